"""Alarms for a position that has lost its stop, and for a closing order that has opened a position."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from functools import partial

from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.planning import prices
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.domain import words
from fxterm.domain.algo_state import Contingency
from fxterm.domain.clock import Clock
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState

_SETTLING = 0.5  # seconds for the other execution reports of the same event to arrive
_VENUES_EXITS = 1.25  # seconds for a venue to make the stop-loss of a fill
_CLOSING = 4.0  # seconds for a cancel's answer, and for an exit's orders after it


class StopMonitor:
    """Raises an alarm when a position is left without a stop.

    It observes every change to every order, synthetic or at a venue, and checks the position after each change that
    bears on it.
    """

    def __init__(
        self, *, closing: ClosingCalculator, cache: OrderCache, canceller: Canceller, alarms: Alarms, clock: Clock
    ) -> None:
        self._closing = closing
        self._cache = cache
        self._canceller = canceller
        self._alarms = alarms
        self._clock = clock
        self._checks: list[tuple[float, Callable[[], None]]] = []
        self._cut: dict[int, Order] = {}  # stops that were cut, by each order that could add to their position
        self._inherited = [order for order in cache.outstanding.values() if order.is_live_stop]

    def order_changed(self, before: Order, order: Order) -> None:
        if order.request.instrument.is_swap:
            return
        if before.is_live_stop and not order.is_live_stop and not order.cancel_asked:
            has_sibling = not order.is_synthetic and self._cache.siblings(order)
            self._later(_SETTLING if has_sibling else 0, partial(self._stop_gone, before))
        cancelled_by = self._canceller.blanket_cause
        if cancelled_by and before.is_live_stop and order.cancel_asked and not before.cancelling:
            cause = f"{cancelled_by} cancels every stop"
            self._later(_SETTLING, partial(self._tell_if_unprotected, before.request, cause, order.id))
        if _released(order) > _released(before) and before.is_live_stop:
            self._note_cut(before, self._closing.may_have_added(before.request))
        if order.is_parent:
            return
        if order.filled < before.filled:
            self._fill_gone(order)
        elif order.filled > before.filled:
            self._filled(order, order.filled - before.filled)

    def cutting(self, legs: Iterable[Order]) -> None:
        """Note that these exits are being reduced or cancelled at their venue.

        Their entry, an order in flight, or one whose fill we have missed may still add to the position afterwards.
        """
        for stop in (leg for leg in legs if leg.is_live_stop):
            adding = self._closing.competing(replace(stop.request, side=stop.request.side.opposite, reduce=False))
            expected = [order for order in adding if order.is_in_flight or order.id == stop.parent]
            self._note_cut(stop, [*expected, *self._closing.may_have_added(stop.request)])

    def refetched(self) -> None:
        """Check that each position which had a stop at the start still has one, now that lost deals have come back."""
        for stop in self._inherited:
            cause = "fxterm has fetched what its records lacked"
            self._later(_SETTLING, partial(self._tell_if_unprotected, stop.request, cause, stop.id))

    def replaced_by_synthetic(self, synthetic_id: int, resting: Order) -> None:
        """Note that a synthetic stop has replaced a venue's stop. The trader is told if the position stays open."""
        self._later(_CLOSING, partial(self._tell_if_still_synthetic, synthetic_id, resting))

    def tick(self, now: float) -> None:
        due = [check for at, check in self._checks if at <= now]
        self._checks = [(at, check) for at, check in self._checks if at > now]
        for check in due:
            check()

    def _note_cut(self, stop: Order, adding: Iterable[Order]) -> None:
        self._cut = {order_id: each for order_id, each in self._cut.items() if order_id in self._cache.outstanding}
        self._cut |= {order.id: stop for order in adding}

    def _later(self, seconds: float, check: Callable[[], None]) -> None:
        if seconds:
            self._checks.append((self._clock.monotonic() + seconds, check))
        else:
            check()

    def _filled(self, order: Order, amount: Decimal) -> None:
        request = order.request
        if (request.reduce or request.closes) and self._closing.position(request) <= -request.dust:
            self._later(_SETTLING, partial(self._past_flat, order))
        else:
            self._tell_if_unhedged(order)
        if order.booked_to and not request.account:
            self._tell_if_elsewhere(order)
        if stop := self._cut.get(order.id):
            cause = f"#{order.id} has added to it since its stop, #{stop.id}, was cut"
            self._later(_VENUES_EXITS, partial(self._tell_if_unprotected, stop.request, cause, order.id))
        elif "sl" in request.options:
            self._expect_venues_stop(order)
        elif self._has_outlived_its_stop(order):
            cause = f"#{order.id} has dealt {short(amount)} {request.ccy} more since its exits ended"
            self._tell_if_unprotected(_closer_of(order), cause, order.id)

    def _tell_if_unhedged(self, order: Order) -> None:
        """Check the net position after an unattended exit has filled in hedging mode.

        Closing its own position can take the account's net past flat.
        """
        request = order.request
        if not (request.reduce and self._closing.position_id_of(request)):
            return
        parent = self._cache.get(order.parent) if order.parent else None
        is_unattended = parent.is_synthetic if parent else not request.deals_at_once
        if is_unattended:
            cause = f"#{order.parent or order.id} has closed the position that offset it"
            check = partial(self._tell_if_unprotected, replace(_closer_of(order), reduce=False), cause, order.id)
            check()
            self._later(_SETTLING, check)  # the offsetting order may still be in flight

    def _tell_if_elsewhere(self, order: Order) -> None:
        """Tell the trader if the venue booked the fill to an account other than the one in the confirmation."""
        asked = order.request
        there = replace(asked, account=order.booked_to)
        missed = {each.id for each in self._closing.all_competing(asked) if each.request.reduce or each.request.stop}
        missed -= {each.id for each in self._closing.all_competing(there)}
        if missed:
            text = (
                f"{asked.venue} booked #{order.id} to {order.booked_to}, so it closed nothing in the default account."
            )
            self._alarms.sound_once(
                f"{text} {words.numbered(missed)} will go on working. Check both positions.", order.id
            )

    def _tell_if_still_synthetic(self, synthetic_id: int, resting: Order) -> None:
        stop = self._cache.current(synthetic_id)
        if not (stop.uncommitted_qty and stop.expects_children):
            return
        resting = self._cache.current(resting.id)
        if resting.state.is_open and not resting.cancelling:  # its cancel waits for the disk
            self.replaced_by_synthetic(synthetic_id, resting)
            return
        request = stop.request
        text = f"{resting.request.venue} no longer has your stop #{resting.id}, and its position is still open."
        worst = words.rate(request.pair, prices.worst_of(request))
        instead = (
            f"Synthetic stop #{stop.id} replaces it. It works only while fxterm runs, and deals no worse than {worst}."
        )
        self._alarms.sound(f"{text} {instead}", stop.id)

    def _expect_venues_stop(self, entry: Order) -> None:
        """Check shortly that the venue has made a stop-loss for this fill.

        If that stop ends later, `order_changed` deals with it like any other.
        """
        ended = {stop.id for stop in self._venues_stops(entry) if not stop.state.is_open}

        def check() -> None:
            if all(stop.id in ended for stop in self._venues_stops(entry)):
                cause = f"{entry.request.venue} has reported no stop-loss for a fill of #{entry.id}"
                self._tell_if_unprotected(_closer_of(entry), cause, entry.id)

        self._later(_VENUES_EXITS, check)

    def _venues_stops(self, entry: Order) -> list[Order]:
        made = (order for order in self._cache.in_memory() if order.origin == Contingency.STOP_LOSS)
        return [order for order in made if self._cache.root(order) == self._cache.root(entry)]

    def _has_outlived_its_stop(self, order: Order) -> bool:
        """Whether the order is an entry, or an entry's child, whose synthetic stop-loss has ended."""
        for stop in self._cache.recent.values():
            algo_state = stop.algo_state
            if (
                algo_state
                and algo_state.duty is Contingency.STOP_LOSS
                and not stop.expects_children
                and stop.request.pair == order.request.pair
            ):
                entries = (entry for number in algo_state.entries for entry in self._cache.with_successors(number))
                if any(entry.id in (order.id, order.parent) for entry in entries):
                    return True
        return False

    def _past_flat(self, order: Order) -> None:
        request = order.request
        position = self._closing.position(request)
        if position <= -request.dust:
            in_words = _position_in_words(-position * request.base_side.sign, request)
            self._alarms.sound_once(
                f"#{order.id} was to close a position, but has OPENED one: you are {in_words}.", order.id
            )
        else:  # a hedging account's positions were not yet known
            self._tell_if_unhedged(order)

    def _stop_gone(self, before: Order) -> None:
        order = self._cache.current(before.id)
        algo_state = order.algo_state
        if order.is_live_stop or order.cancel_asked or order.is_in_flight or (algo_state and algo_state.waiting):
            return
        if order.amendment and not order.state.is_open:
            self._later(_SETTLING, partial(self._stop_gone, before))
            return
        siblings = self._cache.siblings(order)
        undone = order.request.amount - order.filled - order.missing
        undone -= sum((each.filled for each in siblings if each.is_synthetic), ZERO)
        if undone >= order.request.dust and all(each.state is not OrderState.FILLED for each in siblings):
            fate = f"is {order.state}"
            if order.is_resting and order.state is not OrderState.UNKNOWN:
                fate = "has fired, and has not dealt"
            reason = f" ({order.note})" if order.note else ""
            self._tell_if_unprotected(before.request, f"its stop, #{order.id}, {fate}{reason}", order.id)

    def _fill_gone(self, order: Order) -> None:
        request = order.request
        alike = (each.request for each in self._cache.in_memory() if each.request.base_side is request.base_side)
        had_stop = any(each.stop and (each.pair, each.account) == (request.pair, request.account) for each in alike)
        if had_stop or request.reduce or request.closes:
            self._tell_if_unprotected(
                request, f"a fill of #{order.id}, which had closed it, has been taken back", order.id
            )

    def _tell_if_unprotected(self, closer: OrderRequest, cause: str, order_id: int, *, can_wait: bool = True) -> None:
        """Raise the alarm if stops do not cover the whole position that `closer` would close.

        If closing orders are in flight, they first get a moment to fill.
        """
        left = self._closing.left(closer)
        others = self._closing.all_competing(closer)
        stops = [order for order in others if order.is_live_stop and not order.cancelling]
        unprotected = left.position - sum((self._closing.in_base(order.request, order.leaves) for order in stops), ZERO)
        if unprotected < closer.dust:
            return
        if left.closers and can_wait:
            self._later(_SETTLING, partial(self._tell_if_unprotected, closer, cause, order_id, can_wait=False))
            return
        lack = "has no stop"
        if unprotected < left.position:
            lack = f"has no stop for {short(unprotected)} {closer.pair.base}"
        elif not any(order.request.reduce for order in others):
            lack = "has no exits and no stop"
        in_words = _position_in_words(-left.position * closer.base_side.sign, closer)
        self._alarms.sound_once(f"UNPROTECTED: the position, {in_words}, {lack}: {cause}.", order_id)


def _released(order: Order) -> Decimal:
    """How much a synthetic exit has shrunk with its position."""
    return order.algo_state.released if order.algo_state else ZERO


def _closer_of(entry: Order) -> OrderRequest:
    """A request that would close what the entry has opened."""
    request = entry.request
    account = entry.booked_to or request.account
    return replace(request, side=request.side.opposite, account=account, options={}, reduce=True)


def _position_in_words(net: Decimal, request: OrderRequest) -> str:
    where = f" in {request.account}" if request.account else ""
    return f"{words.position(net, request.pair)} against {request.pair.term}{where}"
