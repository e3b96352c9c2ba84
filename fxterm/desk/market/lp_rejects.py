"""LPs that keep refusing orders on a price that they go on showing."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from fxterm.domain.book import Book, Level, no_worse
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest

_IN_A_ROW = 3
_LEFT_OUT_FOR = 30.0  # seconds after the last refusal
_REMEMBERED_FOR = 300.0

# Who gave a price: an LP at a venue, or where the venue names none, the price itself.
PriceSource = tuple[str, str | Decimal]


def source_of(level: Level) -> PriceSource:
    return level.venue, level.lp or level.price


def source_asked(request: OrderRequest) -> PriceSource | None:
    return (request.venue, request.quote.lp or request.quote.price) if request.quote else None


def was_rejected_at_live_price(order: Order, books: Iterable[Book]) -> bool:
    """Whether it got nothing from a price that is still there. A price that it only missed has gone."""
    request = order.request
    if order.committed_qty or request.quote is None:
        return False
    side = request.base_side
    levels = (level for book in books for level in book.against(side) if source_of(level) == source_asked(request))
    return any(no_worse(side, level.price, request.quote.price) for level in levels)


class _Run(NamedTuple):
    """One source's refusals in a row."""

    length: int
    last_at: float


class LpRejects:
    """Counts them. `_runs` is replaced and never changed in place, so anyone may read it."""

    def __init__(self) -> None:
        self._runs: dict[tuple[Instrument, Side, PriceSource], _Run] = {}

    def answered(self, order: Order, books: Iterable[Book], now: float) -> None:
        source = source_asked(order.request)
        if source is None:
            return
        key = (order.request.instrument, order.request.base_side, source)
        runs = {each: run for each, run in self._runs.items() if now - run.last_at < _REMEMBERED_FOR}
        if order.filled:
            runs.pop(key, None)
        elif was_rejected_at_live_price(order, books):
            runs[key] = _Run(runs.get(key, _Run(0, now)).length + 1, now)
        self._runs = runs

    def persistent(self, instrument: Instrument, now: float) -> set[tuple[Side, PriceSource]]:
        return {
            (side, source)
            for (each, side, source), run in self._runs.items()
            if each == instrument and run.length >= _IN_A_ROW and now - run.last_at < _LEFT_OUT_FOR
        }
