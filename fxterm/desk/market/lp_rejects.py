"""Finding the LPs that keep rejecting orders on a price that they go on showing."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from fxterm.domain.book import Book, Level, no_worse
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest

_IN_A_ROW = 3
_LEFT_OUT_FOR = 30.0  # seconds after the last reject
_REMEMBERED_FOR = 300.0

# Who gave a price: an LP at a venue, or where the venue names none, the price itself.
PriceSource = tuple[str, str | Decimal]


def source_of(level: Level) -> PriceSource:
    return level.venue, level.lp or level.price


def source_asked(request: OrderRequest) -> PriceSource | None:
    return (request.venue, request.quote.lp or request.quote.price) if request.quote else None


def was_rejected_at_live_price(order: Order, books: Iterable[Book]) -> bool:
    """Whether the order got nothing from a price that is still shown. A price that it merely missed has gone."""
    request = order.request
    if order.committed_qty or request.quote is None:
        return False
    side = request.base_side
    levels = (level for book in books for level in book.against(side) if source_of(level) == source_asked(request))
    return any(no_worse(side, level.price, request.quote.price) for level in levels)


class _Streak(NamedTuple):
    """One source's consecutive rejects."""

    length: int
    last_at: float


class LpRejects:
    """Counts each LP's consecutive rejects, by instrument and side.

    Any thread may read it, because `_streaks` is replaced and never changed in place.
    """

    def __init__(self) -> None:
        self._streaks: dict[tuple[Instrument, Side, PriceSource], _Streak] = {}

    def answered(self, order: Order, books: Iterable[Book], now: float) -> None:
        source = source_asked(order.request)
        assert source is not None, "only an order on a quote is an LP's to answer"
        key = (order.request.instrument, order.request.base_side, source)
        streaks = {each: streak for each, streak in self._streaks.items() if now - streak.last_at < _REMEMBERED_FOR}
        if order.filled:
            streaks.pop(key, None)
        elif was_rejected_at_live_price(order, books):
            streaks[key] = _Streak(streaks.get(key, _Streak(0, now)).length + 1, now)
        self._streaks = streaks

    def persistent(self, instrument: Instrument, now: float) -> set[tuple[Side, PriceSource]]:
        """The sources that the reference price leaves out, because they have just rejected several orders in a row."""
        return {
            (side, source)
            for (each, side, source), streak in self._streaks.items()
            if each == instrument and streak.length >= _IN_A_ROW and now - streak.last_at < _LEFT_OUT_FOR
        }
