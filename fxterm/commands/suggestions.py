"""The sources of suggestions for completing a verb's arguments."""

from collections.abc import Iterable

from fxterm.commands.verb import Suggester
from fxterm.desk.api import DeskApi
from fxterm.domain.numbers import short


def one_of(*words: str) -> Suggester:
    return lambda api: words


def amounts(api: DeskApi) -> Iterable[str]:
    return (short(amount) for amount in api.config.ui.amounts)


def pairs(api: DeskApi) -> Iterable[str]:
    """Every known pair, with the watched pairs first."""
    return (str(instrument.pair) for instrument in (*api.market.watched(), *api.market.listed()))


def orders(api: DeskApi) -> Iterable[str]:
    return (str(order.id) for order in api.orders.outstanding())


def venues(api: DeskApi) -> Iterable[str]:
    return api.config.venues
