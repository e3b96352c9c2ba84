"""What a verb's arguments could be, for completion."""

from collections.abc import Iterable

from fxterm.commands.verb import Suggester
from fxterm.desk.door import Door
from fxterm.domain.numbers import short


def one_of(*words: str) -> Suggester:
    return lambda door: words


def amounts(door: Door) -> Iterable[str]:
    return (short(amount) for amount in door.config.ui.amounts)


def pairs(door: Door) -> Iterable[str]:
    """Those that are watched come first."""
    return (str(instrument.pair) for instrument in (*door.market.watched(), *door.market.listed()))


def orders(door: Door) -> Iterable[str]:
    return (str(order.id) for order in door.orders.live())


def venues(door: Door) -> Iterable[str]:
    return door.config.venues
