"""Planning the next child orders of a parent."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_DOWN, Decimal

from fxterm.desk.planning.plan import ExecutionConstraints, OrderPlan
from fxterm.desk.planning.venue_orders import VenueOrderPlanner, Widener
from fxterm.desk.risk.gate import RiskGate
from fxterm.domain import words
from fxterm.domain.book import Book, Level, best_level, no_worse
from fxterm.domain.book_dates import same_dates
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import OrderRequest

Taken = Mapping[tuple[str, str, Decimal], Decimal]  # what earlier slices have had of each quote
_HEADROOM = Decimal("0.99")  # of max_order, so that a move in the dollar rate does not put a slice over it


def identity(level: Level) -> tuple[str, str, Decimal]:
    """What tells one quote from another when counting how much has been taken from it."""
    return level.venue, level.quote_id or level.lp, level.price


class Slicer:
    """Plans a parent's next slice.

    A slice is as large as the order size limit and the book allow, and no larger than the position while only reducing
    orders may go.
    """

    def __init__(self, *, planner: VenueOrderPlanner, gate: RiskGate) -> None:
        self._planner = planner
        self._gate = gate

    def next_slice(
        self,
        constraints: ExecutionConstraints,
        amount: Decimal,
        books: Sequence[Book],
        taken: Taken,
        part_of: Collection[int] = (),
        widen: Widener | None = None,
    ) -> OrderPlan:
        request = replace(constraints.request, amount=amount)
        request = replace(request, amount=min(amount, self._largest(request, part_of)))
        connected = self._planner.venues_now(request, constraints.venues)
        own = [book for book in books if book.venue in constraints.venues and book.venue in connected]
        side = request.base_side
        best = best_level(own, side)
        has_credible = best is not None
        if (
            constraints.worst is None and best and (collar := self._gate.limits_for(request, part_of).collar)
        ):  # a level beyond it would refuse them all
            constraints = replace(constraints, worst=best.price * (1 + collar * side.sign))
        usable = [_usable(book, constraints, taken, credible_only=has_credible) for book in own]
        if constraints.worst is not None and has_credible and not best_level(usable, side):
            raise Refusal(f"There is no price at {words.rate(request.pair, constraints.worst)} or better.")
        if self._gate.is_restricted and not request.instrument.is_swap:
            room = self._room(request, usable)
            if 0 < room < request.amount:
                request = replace(request, amount=room)
        there = self._planner.most_dealable(request, usable)
        if 0 < there < request.amount:
            request = replace(request, amount=there)
        return self._planner.plan(request, usable, part_of=part_of, widen=widen)

    def _room(self, request: OrderRequest, books: Sequence[Book]) -> Decimal:
        """The amount that would bring the position to flat.

        A term amount is worked out at the lowest price that it may deal at, which moves the most of the base currency.
        """
        room = self._gate.largest_reduction(request)
        if not request.in_term:
            return room
        levels = [level for book in books for level in book.against(request.base_side) if level.open_to_us]
        whole = [level.price for level in levels if level.size >= room]
        rate = min((level.price for level in levels), default=ZERO)
        if whole and request.base_side is Side.SELL:
            rate = max(whole)
        return (room * rate).to_integral_value(ROUND_DOWN)

    def _largest(self, request: OrderRequest, part_of: Collection[int]) -> Decimal:
        """The amount, or a round amount just under the order size limit if it is over that."""
        most = self._gate.largest_order(request, part_of)
        if most is None or request.amount <= most:
            return request.amount
        most *= _HEADROOM
        two_digits = Decimal(1).scaleb(max(0, most.adjusted() - 1))
        return max(Decimal(1), (most / two_digits).to_integral_value(ROUND_DOWN) * two_digits + ZERO)


def _usable(book: Book, constraints: ExecutionConstraints, taken: Taken, *, credible_only: bool) -> Book:
    """The book with only the levels that the constraints allow, less what earlier slices have taken."""
    side = constraints.request.base_side
    levels = []
    for level in book.against(side):
        left = level.size - taken.get(identity(level), ZERO)
        if (
            left > 0
            and not (credible_only and level.is_discredited)
            and same_dates(level.dates, constraints.dates)
            and (constraints.worst is None or no_worse(side, level.price, constraints.worst))
        ):
            levels.append(level._replace(size=left))
    if side.sign > 0:
        return book._replace(offers=tuple(levels))
    return book._replace(bids=tuple(levels))
