"""The price for an amount, quick enough to work out at every frame."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from fxterm.config.connection import Role
from fxterm.desk.venue import Venue
from fxterm.domain import liquidity
from fxterm.domain.book import Book, Level, usual_date
from fxterm.domain.instruments import Side
from fxterm.domain.liquidity import Need
from fxterm.domain.orders import OrderRequest, OrderType


class Price(NamedTuple):
    average: Decimal
    is_sweep: bool  # no one order covers the amount


def price_for(venues: Mapping[str, Venue], books: Sequence[Book], side: Side, amount: Decimal) -> Price | None:
    """What `quote` would deal that much of the base currency at; failing that, what `sweep` would."""
    by_venue: dict[str, list[Level]] = {}
    for book in books:
        venue = venues[book.venue]
        if not (book.stale or venue.config.read_only or venue.why_not(Role.TRADING)):
            by_venue.setdefault(book.venue, []).extend(level for level in book.against(side) if level.open_to_us)
    if not by_venue:
        return None
    day = usual_date([level for levels in by_venue.values() for level in levels])
    by_venue = {
        name: [level for level in levels if level.value_date in (None, day)] for name, levels in by_venue.items()
    }
    instrument, need = books[0].instrument, Need(side, amount)
    request = OrderRequest(instrument, side, amount, instrument.pair.base, OrderType.QUOTE)
    ways = (way for name, levels in by_venue.items() for way in venues[name].dialect.ways(request, levels, need))
    if slices := liquidity.cheapest(ways, need):
        return Price(liquidity.average(slices, need), is_sweep=False)
    sweep = liquidity.walk((level for levels in by_venue.values() for level in levels), need)
    return Price(liquidity.average(sweep, need), is_sweep=True) if liquidity.total(sweep) == amount else None
