"""What a venue can do, as data. The ticket, the command line and the desk read this and never a dialect's name."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from frozendict import frozendict

from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.numbers import parse_amount, parse_price, plain
from fxterm.domain.orders import OrderType, Tif

YES = "yes"
NO = "no"
SWITCH = (YES, NO)
_SPELLINGS = dict.fromkeys(("yes", "y", "true", "on"), YES) | dict.fromkeys(("no", "n", "false", "off"), NO)


@dataclass(frozen=True)
class Option:
    """A venue's own option, which the trader types as `name=value`. `read` checks the value and normalises it."""

    name: str
    help: str
    read: Callable[[str], str] = str
    choices: tuple[str, ...] = ()
    types: tuple[OrderType, ...] = ()  # the order types that take it; empty for all
    rare: bool = True
    amendable: bool = False
    must_fit: bool = False  # it is a size, and must not be above the order's amount
    makes_exit: bool = False  # when the order fills, the venue places an order on the other side
    goes_to_exits: bool = False  # it is copied to the order's synthetic exits
    narrows: bool = False  # a watch option that may leave out the best prices, or some LPs' prices

    @property
    def is_size(self) -> bool:
        return self.read is amount

    def parse(self, text: str) -> str:
        if not self.choices:
            try:
                return self.read(text)
            except Refusal as refusal:
                raise Refusal(f"{self.name}=: {refusal}") from None
        word = text.lower()
        if YES in self.choices:
            word = _SPELLINGS.get(word, text)
        if word not in self.choices:
            raise Refusal(f"{self.name}= takes {' or '.join(self.choices)}, not '{text}'.")
        return word

    def suits(self, order_type: OrderType) -> bool:
        return not self.types or order_type in self.types


def amount(text: str) -> str:
    return plain(parse_amount(text))


def price(text: str) -> str:
    return plain(parse_price(text))


def amounts(text: str) -> str:
    return ",".join(amount(part) for part in text.split(","))


def count(text: str) -> str:
    if not (text.isascii() and text.isdigit() and len(text) < 4):
        raise Refusal(f"'{text}' is not a whole number below 1000.")
    return str(int(text))


DEPTH = Option("depth", "levels a side; 0 for all", count, narrows=True)


def read_options(given: Mapping[str, str], known: Iterable[Option], where: str) -> dict[str, str]:
    options = {option.name: option for option in known}
    for name in given:
        if name not in options:
            raise Refusal(f"{where} has no {name}= option.{suggest(name, options)}")
    return {name: options[name].parse(text) for name, text in given.items()}


@dataclass(frozen=True)
class Capabilities:
    """The order types, options and products that one venue supports."""

    tifs: Mapping[OrderType, tuple[Tif, ...]]  # the order types, each with its default time in force first
    on_disconnect: str  # what becomes of a working order, in words
    term_currency: tuple[OrderType, ...] = ()  # the order types whose amount may be in the term currency
    lp_choice: bool = False
    forwards: bool = False  # streamed
    swaps: bool = False  # streamed
    amends: bool = True
    amends_type: bool = False  # an amendment may make it another type of order
    amend_changes_cl_ord_id: bool = True  # the amendment's ClOrdID becomes the order's
    has_ioc_limits: bool = True  # otherwise an immediate limit rests until we cancel it
    reconciles: bool = False  # after each logon its orders are fetched, and new orders wait for that
    lists_positions: bool = False  # and so are its positions
    lists_symbols_first: bool = False  # its execution reports cannot be read until its security list has come
    has_profile: bool = False  # what fxterm knows of it comes from a file, which may be wrong
    one_band_at_a_time: bool = False  # a second order on an instrument's bands must wait for the first's answer
    options: tuple[Option, ...] = ()
    watch_options: tuple[Option, ...] = (DEPTH,)
    deal_options: tuple[Option, ...] = ()  # when dealing on a request for stream
    request_seconds: int = 0  # how long a request for stream stays open; 0 if there are none
    shortest_request: int = 0  # the fewest seconds that the trader may ask for instead
    request_options: tuple[Option, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "tifs", frozendict(self.tifs))


def yes_or_no(options: Mapping[str, str], name: str, *, default: bool) -> bool:
    """Read a yes-or-no option. What the trader typed outranks the `default` from the config."""
    if name in options:
        return options[name] == YES
    return default
