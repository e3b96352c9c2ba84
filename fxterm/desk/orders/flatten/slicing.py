"""The next order that goes towards closing a position."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_DOWN, Decimal

from fxterm.desk.orders.plan import Closing, Plan
from fxterm.desk.orders.planner import Planner
from fxterm.desk.risk.gate import RiskGate
from fxterm.domain import words
from fxterm.domain.book import Book, Level, best_level, no_worse
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO

Taken = Mapping[tuple[str, str, Decimal], Decimal]  # what earlier slices have had of each quote
_HEADROOM = Decimal("0.99")  # of max_order, so that a move in the dollar rate does not put a slice over it


def identity(level: Level) -> tuple[str, str, Decimal]:
    return level.venue, level.quote_id or level.lp, level.price


class Slicer:
    """A slice is as much as max_order and the book allow."""

    def __init__(self, *, planner: Planner, gate: RiskGate) -> None:
        self._planner = planner
        self._gate = gate

    def next_slice(self, closing: Closing, amount: Decimal, books: Sequence[Book], taken: Taken) -> Plan:
        request = replace(closing.request, amount=min(amount, self._largest(closing, amount)))
        own = [book for book in books if book.venue in closing.venues]
        usable = [_usable(book, closing, taken) for book in own]
        side = request.base_side
        if closing.worst is not None and best_level(own, side) and not best_level(usable, side):
            raise Refusal(f"There is no price at {words.rate(request.pair, closing.worst)} or better.")
        there = self._planner.most_dealable(request, usable)
        if 0 < there < request.amount:
            request = replace(request, amount=there)
        return self._planner.plan(request, usable)

    def _largest(self, closing: Closing, amount: Decimal) -> Decimal:
        most = self._gate.largest_order(closing.request.ccy)
        if most is None or amount <= most:
            return amount
        most *= _HEADROOM
        two_digits = Decimal(1).scaleb(max(0, most.adjusted() - 1))
        return max(Decimal(1), (most / two_digits).to_integral_value(ROUND_DOWN) * two_digits + ZERO)


def _usable(book: Book, closing: Closing, taken: Taken) -> Book:
    side = closing.request.base_side
    levels = []
    for level in book.against(side):
        left = level.size - taken.get(identity(level), ZERO)
        if left > 0 and (closing.worst is None or no_worse(side, level.price, closing.worst)):
            levels.append(level._replace(size=left))
    if side.sign > 0:
        return book._replace(offers=tuple(levels))
    return book._replace(bids=tuple(levels))
