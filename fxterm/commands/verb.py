"""The types that a command passes through: a Verb is declared, a ParsedLine is typed, and an Action is prepared."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from fxterm.desk.api import DeskApi
from fxterm.desk.commands import Command, Submit
from fxterm.desk.views import Capabilities, Option, Plan, Rfs
from fxterm.domain.book import Book
from fxterm.domain.instruments import Instrument

Suggester = Callable[[DeskApi], Iterable[str]]


class TraderView(Protocol):
    """What the trader is looking at while typing a command. A screen and a shell command each supply one."""

    @property
    def instrument(self) -> Instrument | None: ...
    @property
    def will_confirm(self) -> bool:
        """Whether a confirmation comes before the order is sent, so that the trader sees its worst price."""

    def venue_in_view(self, instrument: Instrument) -> str:
        """The ladder's venue, if the ladder shows this instrument at only one venue. Otherwise it is empty."""

    def books(self, instrument: Instrument) -> Sequence[Book]: ...
    def request(self, number: int | None) -> Rfs | None: ...


class Confirm(Enum):
    """When an action needs a confirmation."""

    NEVER = auto()
    AS_CONFIGURED = auto()
    ALWAYS = auto()


@dataclass(frozen=True)
class Action:
    """A prepared command line: the desk command to send, and its description for the trader.

    Preparing an action changes nothing.
    """

    words: tuple[str, ...]
    command: Command[object] | None = None  # None if the words are the whole answer
    confirm: Confirm = Confirm.NEVER

    @classmethod
    def submitting(cls, plan: Plan) -> "Action":
        """The action that submits a plan. A plan that breaks a soft limit always needs a confirmation."""
        confirm = Confirm.ALWAYS if plan.warnings else Confirm.AS_CONFIGURED
        return cls((*plan.words, *plan.terms), Submit(plan), confirm)

    @property
    def plan(self) -> Plan | None:
        return self.command.plan if isinstance(self.command, Submit) else None


@dataclass(frozen=True, kw_only=True)
class Verb:
    """The declaration of a command's first word: its grammar, help and completion.

    A front end subclasses it for verbs of its own.
    """

    name: str
    help: str
    aliases: tuple[str, ...] = ()  # other words that mean the same
    usage: str = ""
    min_args: int = 0
    max_args: int = 0
    missing: str = ""  # what to say when only the last argument is missing
    amount_at: int | None = None  # the place of AMOUNT, if PAIR follows it. The two may be typed either way round.
    price_at: int | None = None  # the place of PRICE, which may be typed after "at" or "@"
    suggestions: tuple[Suggester, ...] = ()  # for each argument in turn
    options: tuple[str, ...] = ()
    venue_options: Callable[[Capabilities], Iterable[Option]] | None = None  # further options that a venue declares


@dataclass(frozen=True)
class ParsedLine:
    """A parsed command line, with its arguments in the order of the verb's usage.

    The options' names are in lower case, and every other word is as typed.
    """

    verb: Verb
    args: tuple[str, ...]
    options: Mapping[str, str]

    def arg(self, position: int) -> str:
        """The argument at that position, or an empty string if it was left out."""
        return self.args[position] if position < len(self.args) else ""

    def option(self, name: str) -> str:
        return self.options.get(name, "")

    @property
    def venue(self) -> str:
        name = self.option("venue").lower()
        return "" if name == "all" else name

    @property
    def extras(self) -> dict[str, str]:
        """The options that the verb does not declare, which only a venue can know."""
        return {name: value for name, value in self.options.items() if name not in self.verb.options}


@dataclass(frozen=True, kw_only=True)
class DeskVerb(Verb):
    """A verb that needs no screen. Its `prepare` function turns a parsed line into an action."""

    prepare: Callable[[ParsedLine, DeskApi, TraderView], Action]
    deals: bool = False  # it sends an order, so the prices that the trader saw must be fresh
    audited: bool = False  # a refusal goes in the audit trail


def by_name(*verbs: Verb) -> dict[str, Verb]:
    return {verb.name: verb for verb in verbs}
