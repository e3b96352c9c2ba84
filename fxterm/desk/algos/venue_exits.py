"""Shrinking and cancelling the exits that rest at venues, as their position shrinks."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.stop_monitor import StopMonitor
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.oms.amending import Amender
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.oms.resent_fills import ResentFills
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning.plan import Portion
from fxterm.desk.planning.synthetic import SyntheticPlanner
from fxterm.desk.planning.venue_orders import VenueOrderPlanner
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.portfolio.exit_allocation import ExitAllocation, linked
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState
from fxterm.domain.back_off import BackOff
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState

_MOST_AMENDMENTS = 2
_PAUSE = BackOff(0.5, 1.0)
_REPLACEMENT_STATE = AlgoState(has_account=True)


@dataclass
class _Shrinking:
    """The attempts so far to amend one exit down from a given size."""

    size: Decimal
    tries: int = 0
    not_before: float = 0.0
    has_told: bool = False
    is_kept: bool = False  # too large, because the desk is stopping


class VenueExits:
    """Keeps the total of a position's exits at venues no larger than the position.

    An exit that its venue will not shrink is cancelled, and replaced by a synthetic order.
    """

    def __init__(
        self,
        *,
        closing: ClosingCalculator,
        allocation: ExitAllocation,
        stop_monitor: StopMonitor,
        resent_fills: ResentFills,
        planner: VenueOrderPlanner,
        synthetic_planner: SyntheticPlanner,
        amender: Amender,
        canceller: Canceller,
        store: OrderStore,
        cache: OrderCache,
        venues: Venues,
        switch: TradingSwitch,
        alarms: Alarms,
        clock: Clock,
    ) -> None:
        self._closing = closing
        self._allocation = allocation
        self._stop_monitor = stop_monitor
        self._resent_fills = resent_fills
        self._planner = planner
        self._synthetic_planner = synthetic_planner
        self._amender = amender
        self._canceller = canceller
        self._store = store
        self._cache = cache
        self._venues = venues
        self._switch = switch
        self._alarms = alarms
        self._clock = clock
        self._shrinking: dict[Hashable, _Shrinking] = {}

    def one_of_each_position(self) -> Iterator[Order]:
        """One resting exit for each position that has any."""
        resting = [order for order in self._cache.outstanding.values() if order.is_resting_exit]
        keys = {order.contingency_key for order in resting}
        self._shrinking = {key: each for key, each in self._shrinking.items() if key in keys}
        seen: set[int] = set()
        for order in resting:
            if order.id not in seen:
                seen.update(other.id for other in self._allocation.at_venues(order.request))
                yield order

    def trim(self, request: OrderRequest) -> None:
        """Shrink or cancel the resting exits that exceed the position which the request would close."""
        for legs, size, share in self._excess(request):
            if self._resent_fills.may_yet_grow(request):
                return
            self._stop_monitor.cutting(legs)
            if share:
                self._shrink(legs, size, share)
            else:
                self._cancel(legs)

    def _oversized(self) -> Iterator[tuple[Order, Decimal]]:
        """Each resting exit that exceeds its share of its position, with that share."""
        for order in self.one_of_each_position():
            for legs, _, share in self._excess(order.request):
                yield from ((leg, share) for leg in legs if self._allocation.size(leg) > share)

    def has_more_to_try(self) -> bool:
        """Whether an exit is still too large, and its next amendment or its cancel is due in a moment."""
        states = (self._shrinking.get(order.contingency_key) for order, _ in self._oversized())
        return any(state and state.tries and not state.is_kept for state in states)

    def tell_of_oversized(self) -> None:
        """Raise an alarm for each exit that a stopping desk leaves too large."""
        for order, share in self._oversized():
            if state := self._shrinking.get(order.contingency_key):
                state.has_told = True
            self._alarms.sound_once(f"{_exceeds(order, share)}. It could open a position.", order.id)

    def _excess(self, request: OrderRequest) -> Iterator[tuple[list[Order], Decimal, Decimal]]:
        """As `_too_large`, for the resting exits of the position that the request would close."""
        if self._closing.most_to_close(request) is None:
            return
        exits = _staying(self._allocation.at_venues(request))
        unreported = sum((self._ahead_of_its_fill(legs[0]) for legs in linked(exits)), ZERO)
        yield from self._too_large(exits, self._closing.position(request) + unreported)

    def make_way(self, portions: Sequence[Portion], *, is_stop: bool) -> list[Portion]:
        """Make room for a synthetic exit that is due, and return the portions that it may deal now.

        The same move in the market could fill the exits that rest at venues.
        """
        cleared = []
        waited_for = []
        for constraints, amount in portions:
            request = constraints.request
            if in_the_way := self._give_way(request, amount, is_stop=is_stop):
                room = self._closing.left(request).amount - self._allocation.total(in_the_way)
                amount = min(amount, self._closing.in_dealt(request, room))
                waited_for += [order.id for order in in_the_way]
            if amount >= request.dust:
                cleared.append((constraints, amount))
        if not cleared:
            raise Refusal(f"It waits for the venue to give up {words.numbered(waited_for)}.")
        return cleared

    def _give_way(self, request: OrderRequest, amount: Decimal, *, is_stop: bool) -> list[Order]:
        """Replace the resting exits that do not fit beside this amount, and return all the exits of the same kind.

        They become synthetic orders, so the position stays protected if this amount is not dealt. The kind is stop or
        limit.
        """
        resting = [order for order in self._closing.competing(request) if order.is_resting and not order.is_in_flight]
        alike = [order for order in resting if (order.request.stop is not None) == is_stop]
        in_the_way = [order for order in alike if order.request.reduce or order.cancelling]
        keys = {order.contingency_key for order in in_the_way}
        if exits := [order for order in _staying(resting) if order.contingency_key in keys and order.request.reduce]:
            left = self._closing.left(request).amount - self._closing.in_base(request, amount)
            for legs, size, _ in self._too_large(exits, left):
                self._replace_with_synthetic(legs, size)
        return in_the_way

    def add_synthetic_for(self, order: Order, amount: Decimal, *, has_told: bool = False) -> int:
        """Add a synthetic exit in place of a resting order, for that amount of the base currency, and return its id.

        It does not deal while the venue's order still may.
        """
        request = self._synthetic_planner.replacement_for(order.request, amount)
        synthetic = Order(
            self._cache.next_id(), request, OrderState.WORKING, self._clock.now(), custody=_REPLACEMENT_STATE
        )
        self._store.add(replace(synthetic, expects_children=True), f"Synthetic, in place of #{order.id}")
        if request.stop is not None and not has_told:
            self._stop_monitor.replaced_by_synthetic(synthetic.id, order)
        return synthetic.id

    def _ahead_of_its_fill(self, order: Order) -> Decimal:
        """How much of a venue-made exit is for an entry fill that has yet to arrive.

        A venue may report the exit first.
        """
        entry = self._cache.outstanding.get(order.parent or 0) if order.origin else None
        if entry is None or entry.request.base_side is order.request.base_side:
            return ZERO
        return max(ZERO, self._closing.in_base(order.request, order.request.amount) - entry.seen_base)

    def _too_large(self, exits: Sequence[Order], position: Decimal) -> Iterator[tuple[list[Order], Decimal, Decimal]]:
        """Each OCO group of exits that exceeds its share of the position, with its size and that share."""
        shares = self._allocation.shares(exits, position)
        for legs in linked(exits):
            size = max(map(self._allocation.size, legs))
            if shares[legs[0].id] < size:
                yield legs, size, shares[legs[0].id]

    def _shrink(self, legs: Sequence[Order], size: Decimal, share: Decimal) -> None:
        state = self._shrinking.get(legs[0].contingency_key)
        if state is None or state.size != size:
            state = _Shrinking(size)
            self._shrinking[legs[0].contingency_key] = state
        # Amending the limit of a pair amends its stop too.
        order = min(
            (leg for leg in legs if self._allocation.size(leg) > share), key=lambda leg: leg.request.stop is not None
        )
        venue = self._venues.get(order.request.venue)
        too_large = _exceeds(order, share)
        problem = self._switch.journal_problem  # then no amendment can go, and no synthetic order can fire
        if venue is None or venue.obstacle(Role.TRADING) or order.state is OrderState.UNKNOWN:
            self._tell_once(state, order, f"{too_large}, and cannot be amended now")
        elif problem and _protects_more_than_it_risks(legs, size, share):
            state.tries = 0
            self._tell_once(state, order, f"{too_large}, and cannot be amended while {problem}")
        elif problem:
            self._alarms.sound(f"{too_large}, and {problem}. A synthetic order replaces it.", order.id)
            self._replace_with_synthetic(legs, share, has_told=True)
        elif self._clock.monotonic() < state.not_before or any(map(_is_being_answered, legs)):
            return
        elif state.tries < _MOST_AMENDMENTS:
            state.not_before = self._clock.monotonic() + _PAUSE.after(state.tries)
            state.tries += 1
            self._amend(order, share)
        elif self._switch.is_shutting_down and _protects_more_than_it_risks(legs, size, share):
            state.is_kept = True
        else:
            text = f"{too_large}, and two tries have not shrunk it at {venue.name}."
            self._alarms.sound(f"{text} A synthetic order replaces it.", order.id)
            self._replace_with_synthetic(legs, share, has_told=True)

    def _amend(self, order: Order, share: Decimal) -> None:
        whole = order.whole_request
        excess = order.leaves - self._closing.in_dealt(order.request, share)
        with suppress(Refusal), self._switch.despite_shutdown():
            plan = self._planner.amendment(order, replace(whole, amount=whole.amount - excess))
            self._amender.amend(order, plan, {breach.rule for breach in plan.warnings})

    def _tell_once(self, state: _Shrinking, order: Order, text: str) -> None:
        if not state.has_told:
            state.has_told = True
            self._alarms.sound(f"{text}. It could open a position.", order.id)

    def _replace_with_synthetic(self, legs: Sequence[Order], amount: Decimal, *, has_told: bool = False) -> None:
        """Cancel the legs at their venue, and add synthetic orders for that amount in their place."""
        for leg in legs:
            self.add_synthetic_for(leg, amount, has_told=has_told)
        self._cancel(legs)

    def _cancel(self, legs: Sequence[Order]) -> None:
        for leg in legs:
            with suppress(Refusal):  # it has ended with its sibling
                self._canceller.cancel(leg.id)


def _protects_more_than_it_risks(legs: Sequence[Order], size: Decimal, share: Decimal) -> bool:
    """Whether an oversized stop is better left at its venue, when a synthetic one could not work in its place."""
    return any(leg.request.stop is not None for leg in legs) and share > size - share


def _exceeds(order: Order, share: Decimal) -> str:
    return f"#{order.id} is for more than the {short(share)} {order.request.pair.base} left of its position"


def _staying(orders: Sequence[Order]) -> list[Order]:
    """The orders that are not being cancelled for good."""
    return [order for order in orders if order.amendment or not order.cancelling]


def _is_being_answered(order: Order) -> bool:
    return order.state in (OrderState.QUEUED, OrderState.SENT) or order.is_amendment_awaited
