"""The prices of a synthetic order: the price that it watches, its trigger, and its worst price."""

import math
from collections.abc import Collection, Sequence
from decimal import Decimal
from itertools import islice

from fxterm.domain.book import Book, LeftOut, Level, no_worse
from fxterm.domain.instruments import Side
from fxterm.domain.liquidity import round_against
from fxterm.domain.orders import OrderRequest

_NEAR = Decimal("0.0005")  # of the rate
_WIDENS_OVER = 2.0  # seconds


def top_for(request: OrderRequest, books: Sequence[Book], venues: Collection[str]) -> Decimal | None:
    """The best live price that the order could deal on: the bid for a sale, and the offer for a purchase.

    A price that is off the market is used only if there is no other.
    """
    side = request.base_side
    levels = [book.against(side) for book in books if book.venue in venues and not book.stale]
    for is_off in (False, True):
        tops: list[Decimal] = []
        for each in levels:
            suitable = (level for level in each if (level.left_out is LeftOut.OFF_MARKET) is is_off)
            tops += islice((level.price for level in suitable if _suits(level, request)), 1)
        if tops:
            return min(tops, key=lambda price: price * side.sign)
    return None


def _suits(level: Level, request: OrderRequest) -> bool:
    """Whether the order could deal on the level.

    A level with no LP suits any choice of LPs, because a venue may let an order choose its LP and yet name none in its
    book.
    """
    if not level.open_to_us or level.all_or_none or level.other_date:
        return False
    if request.lps and level.lp and level.lp.upper() not in (lp.upper() for lp in request.lps):
        return False
    return level.min_size * (level.price if request.in_term else 1) <= request.amount


def side_name(request: OrderRequest) -> str:
    return "offer" if request.base_side is Side.BUY else "bid"


def unreached_between(request: OrderRequest, level: Decimal) -> tuple[float, float]:
    """The low and the high, strictly between which no price has reached the order's level."""
    if (request.base_side is Side.SELL) == (request.stop is not None):
        return float(level), math.inf
    return -math.inf, float(level)


def worst_of(request: OrderRequest) -> Decimal:
    """The order's worst price: its limit, or else its stop moved by its max slippage."""
    if request.price is not None:
        return request.price
    assert request.stop is not None and request.within is not None
    return worse_by(request, request.stop, request.within.at(request.pair, request.stop))


def is_near(price: Decimal, reference: Decimal) -> bool:
    return abs(price - reference) <= reference * _NEAR


def widened(request: OrderRequest, market: Decimal, seconds: float, start: Decimal = _NEAR) -> Decimal:
    """The worst price to accept after trying for that long.

    It starts near the market, and soon reaches the order's own.
    """
    worst = worst_of(request)
    near = market * start
    far = (worst - market) * request.base_side.sign
    if far <= near or seconds >= _WIDENS_OVER:
        return worst
    return worse_by(request, market, near + (far - near) * Decimal(seconds / _WIDENS_OVER) ** 2)


def trailing_level(request: OrderRequest, top: Decimal, loosest: Decimal | None = None) -> Decimal:
    """A trailing stop's level with the market at `top`, and no looser than `loosest`."""
    assert request.trail is not None
    level = worse_by(request, top, request.trail.at(request.pair, top))
    if loosest is not None and no_worse(request.base_side, loosest, level):
        return loosest
    return level


def worse_by(request: OrderRequest, price: Decimal, distance: Decimal) -> Decimal:
    """The price moved against the trader by that distance. Rounding never takes it further."""
    side = request.base_side
    step = request.pair.pip / (1000 if request.instrument.is_swap else 10)
    return price + round_against(distance * side.sign, step, side.opposite)
