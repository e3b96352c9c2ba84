"""The commands, and splitting a line into one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fxterm.config import limits
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.text import require_printable

_WORD = re.compile(r'(?:[^\s"]|"[^"]*")+|"')
ORDER_OPTIONS = ("venue", "ccy", "tif", "tenor", "lp", "account", "stop", "expire")


class Verb(NamedTuple):
    usage: str
    help: str
    least: int = 0
    most: int = 0
    options: tuple[str, ...] = ()
    open_ended: bool = False  # a venue's capabilities declare further options


_ORDER = "AMOUNT PAIR PRICE [venue= ccy= tif= tenor= lp= account= stop= expire= …]"
VERBS = {
    "buy": Verb(_ORDER, "Buy; PRICE is a limit, quote, sweep, mkt or peg", 3, 3, ORDER_OPTIONS, True),
    "sell": Verb(_ORDER, "Sell; PRICE is a limit, quote, sweep, mkt or peg", 3, 3, ORDER_OPTIONS, True),
    "rfs": Verb(
        "AMOUNT PAIR TENOR[/TENOR] [side= ccy= far= lp= venue= account=]",
        "Request a stream for a forward, or with two tenors a swap",
        *(3, 3, ("side", "ccy", "far", "lp", "venue", "account")),
    ),
    "deal": Verb(
        "buy|sell [Rn] [lp= amount= far= ccy=]",
        "Deal on the open request's best quote",
        *(1, 2, ("lp", "amount", "far", "ccy"), True),
    ),
    "amend": Verb(
        "ID [price= amount= stop= tif= expire= …]",
        "Change a working order; amount= is the new total",
        *(1, 1, ("price", "amount", "stop", "tif", "expire"), True),
    ),
    "cancel": Verb("ID|Rn|PAIR|all [venue= side=]", "Cancel orders, or a request", 1, 1, ("venue", "side")),
    "flatten": Verb("[PAIR] [venue=]", "Deal spot to bring a pair's net position to zero", 0, 1, ("venue",)),
    "settle": Verb(
        "ID REASON… [price= amount=]", "Close an unknown order, and record why", 2, 100, ("price", "amount")
    ),
    "status": Verb("[ID]", "Ask the venues where orders stand", 0, 1),
    "kill": Verb("", "Cancel everything everywhere, and block new orders"),
    "resume": Verb("", "Allow new orders after kill"),
    "reconnect": Verb("[VENUE]", "Log on again where a connection has stopped itself", 0, 1),
    "watch": Verb(
        "PAIR [TENOR] [venue= depth= …]", "Subscribe, and show in the ladder", 1, 2, ("venue", "tenor"), True
    ),
    "unwatch": Verb("PAIR [TENOR] [venue=]", "Unsubscribe", 1, 2, ("venue", "tenor")),
    "curve": Verb("[PAIR]", "Stream swap points by tenor", 0, 1),
    "alert": Verb("PAIR [above|below] PRICE, or clear", "Raise an alarm when the mid gets there", 0, 3),
    "amount": Verb("AMOUNT", "Set the ticket's amount", 1, 1),
    "arm": Verb("", "Let b and s deal at one key"),
    "disarm": Verb("", "End one-key dealing"),
    "ack": Verb("", "Acknowledge alarms"),
    "filter": Verb(
        "[pair= venue= side= lp= state= day= from= to=]",
        "Filter the blotter; with nothing, clear the filter",
        options=("pair", "venue", "side", "lp", "state", "day", "from", "to"),
    ),
    "sort": Verb("time|pair|venue|side|amount|lp|state [up|down]", "Sort the blotter", 1, 2),
    "export": Verb("csv|json [FILE]", "Write the filtered fills to a new file", 1, 2),
    "log": Verb("[order= type= venue=]", "Show FIX messages", options=("order", "type", "venue")),
    "pnl": Verb("CURRENCY", "Show P&L in that currency", 1, 1),
    "theme": Verb("NAME", "Change the colours", 1, 1),
    "help": Verb("", "Show keys and commands"),
    "quit": Verb("", "Log out and leave"),
}


@dataclass(frozen=True)
class Command:
    """The verb and the options' names are in lower case. Everything else is as typed."""

    verb: str
    args: tuple[str, ...]
    options: Mapping[str, str]

    def option(self, name: str) -> str:
        return self.options.get(name, "")

    @property
    def venue(self) -> str:
        return "" if self.option("venue").lower() == "all" else self.option("venue").lower()

    @property
    def extras(self) -> dict[str, str]:
        return {name: value for name, value in self.options.items() if name not in VERBS[self.verb].options}


def parse(text: str) -> Command:
    if len(text) > limits.COMMAND_CHARS:
        raise Refusal(f"A command is at most {limits.COMMAND_CHARS} characters.")
    words = _WORD.findall(require_printable(text, "The command"))
    if not words:
        raise Refusal("Type a command, or help.")
    if '"' in words:
        raise Refusal("A quotation mark is not closed.")
    name = words[0].lower()
    if name not in VERBS:
        raise Refusal(f"'{words[0][:20]}' is not a command.{suggest(name, VERBS) or ' Type help.'}")
    verb, args, options = VERBS[name], [], {}
    for word in words[1:]:
        key, equals, value = word.partition("=")
        key, value = key.lower(), value.replace('"', "").strip()
        if not equals or '"' in key:
            args.append(word.replace('"', ""))
        elif key in options:
            raise Refusal(f"{key}= is given twice.")
        elif not (key and value):
            raise Refusal(f"'{word[:30]}' is incomplete. Write name=value, with no spaces.")
        elif key not in verb.options and not verb.open_ended:
            raise Refusal(f"{name} has no {key}= option.{suggest(key, verb.options)}")
        else:
            options[key] = value
    if name in ("buy", "sell") and len(args) == 2:
        raise Refusal("The PRICE is missing: give a limit price, quote, sweep or mkt.")
    if not verb.least <= len(args) <= verb.most:
        problem = f"'{args[verb.most][:20]}' is one word too many. " if len(args) > verb.most else ""
        raise Refusal(f"{problem}Write: {name} {verb.usage}".rstrip())
    return Command(name, tuple(args), options)


def write(verb: str, *args: object, **options: object) -> str:
    """The line that parses back to these parts. Empty ones are left out."""

    def word(value: object) -> str:
        text = str(value).replace('"', "")
        return f'"{text}"' if " " in text or "=" in text else text

    named = (f"{name}={word(value)}" for name, value in options.items() if value)
    return " ".join((verb, *(word(arg) for arg in args if arg not in ("", None)), *named))
