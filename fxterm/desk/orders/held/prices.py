"""The prices of a held order: what it watches, when it fires, and the worst at which it deals."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from fxterm.domain.book import Book, best_level, no_worse
from fxterm.domain.instruments import Side
from fxterm.domain.liquidity import round_against
from fxterm.domain.orders import OrderRequest


def top_for(request: OrderRequest, books: Sequence[Book], venues: Collection[str]) -> Decimal | None:
    """The best live price that the order could deal on: a seller's is the bid."""
    level = best_level((book for book in books if book.venue in venues), request.base_side)
    return level.price if level else None


def side_name(request: OrderRequest) -> str:
    return "offer" if request.base_side is Side.BUY else "bid"


def is_reached(request: OrderRequest, top: Decimal) -> bool:
    """A stop is reached when the market is there or worse, and a limit when it is there or better."""
    if request.stop is not None:
        return no_worse(request.base_side, request.stop, top)
    assert request.price is not None
    return no_worse(request.base_side, top, request.price)


def worst_of(request: OrderRequest) -> Decimal:
    if request.price is not None:
        return request.price
    assert request.stop is not None and request.within is not None
    return worse_by(request, request.stop, request.within.at(request.pair, request.stop))


def trailing_level(request: OrderRequest, top: Decimal) -> Decimal:
    assert request.trail is not None
    return worse_by(request, top, request.trail.at(request.pair, top))


def worse_by(request: OrderRequest, price: Decimal, distance: Decimal) -> Decimal:
    """Rounding never takes it further than the distance."""
    side = request.base_side
    step = request.pair.pip / (1000 if request.instrument.is_swap else 10)
    return price + round_against(distance * side.sign, step, side.opposite)
