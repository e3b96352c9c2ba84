"""Pursuing cancels: a cancel is sent again until the order has ended, with an alarm while it has not."""

import math
from dataclasses import dataclass, replace

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import Worker
from fxterm.domain.back_off import BackOff
from fxterm.domain.clock import Clock
from fxterm.domain.orders import Order
from fxterm.domain.pairs import Pair
from fxterm.domain.states import OrderState

_RETRY = BackOff(0.25, 15.0)  # after a refusal
_RETRY_UNKNOWN = BackOff(0.25, 300.0)  # for an order that the venue says it does not have
_GRACE = 1.0  # a refusal is often "too late", with the fill just behind it
_MASS_CANCEL_WAIT = 2.0
_REMINDER = BackOff(60.0, 3600.0)  # between alarms


@dataclass
class _Pursuit:
    """The attempts so far to cancel one order. Times are monotonic."""

    retry_at: float
    alarm_at: float
    sent: int = 0
    refusals: int = 0
    alarms: int = 0
    refusal: str = ""  # the venue's latest reason


class CancelPursuit:
    """Sends and resends the cancel of every order that is marked as cancelling.

    `Order.cancelling` is stored and outlasts a restart. The state here only times the attempts. Neither the risk gate
    nor a failing journal blocks a cancel.
    """

    def __init__(
        self, *, cache: OrderCache, venues: Venues, worker: Worker, ids: WireIds, alarms: Alarms, bus: Bus, clock: Clock
    ) -> None:
        self._cache = cache
        self._venues = venues
        self._worker = worker
        self._ids = ids
        self._alarms = alarms
        self._bus = bus
        self._clock = clock
        self._pursuits: dict[int, _Pursuit] = {}
        self.overdue: frozenset[int] = frozenset()  # the orders that have had their alarm, and are still open

    def start(self, order: Order, *, mass_cancelled: bool = False) -> None:
        """Pursue the cancel of an order that is marked as cancelling."""
        self._pursuits.pop(order.id, None)
        pursuit = self._pursuit(order)
        if mass_cancelled:
            pursuit.retry_at = min(pursuit.retry_at, self._clock.monotonic() + _MASS_CANCEL_WAIT)
        else:
            self.send(order)

    def send(self, order: Order) -> None:
        """Queue an OrderCancelRequest, if the venue's trading session is ready."""
        venue = self._venues.get(order.request.venue)
        if venue is None or not venue.is_ready(Role.TRADING):
            return
        pursuit = self._pursuit(order)
        pursuit.sent += 1
        pursuit.retry_at = self._clock.monotonic() + venue.config.answer_timeout
        amendment = order.amendment
        if amendment and amendment.unanswered and venue.capabilities.amend_changes_cl_ord_id and pursuit.sent % 2 == 0:
            order = replace(order, cl_ord_id=amendment.cl_ord_id)  # the venue may know it by either id
        cancel_id = self._ids.new()
        self._cache.register_id(order, cancel_id, IdPurpose.CANCEL)
        self._worker.queue_message(venue.sessions[Role.TRADING], venue.dialect.cancel_request(cancel_id, order))

    def send_all(self, venue: Venue) -> None:
        """Send each of a venue's pending cancels: after a logon, or when a mass cancel has been lost or refused."""
        for order in self._cancelling():
            if order.request.venue == venue.name:
                self.send(order)

    def mass_cancel(self, venue: Venue, pair: Pair | None) -> bool:
        """Queue an OrderMassCancelRequest. Returns False if the venue has no such message, or is down."""
        message = venue.dialect.mass_cancel_request(self._ids.new(), pair)
        if message is None or not venue.is_ready(Role.TRADING):
            return False
        self._worker.queue_message(venue.sessions[Role.TRADING], message)
        return True

    def refused(self, order: Order, reason: str) -> None:
        """The venue has refused the cancel: back off, and bring the alarm forward."""
        now = self._clock.monotonic()
        pursuit = self._pursuit(order)
        back_off = _RETRY_UNKNOWN if order.state is OrderState.UNKNOWN else _RETRY
        pursuit.retry_at = now + back_off.after(pursuit.refusals)
        pursuit.refusals += 1
        pursuit.refusal = reason
        if not pursuit.alarms:
            pursuit.alarm_at = min(pursuit.alarm_at, now + _GRACE)

    def order_changed(self, order: Order, before: Order) -> None:
        """Resend the cancel at once if what stood in its way has gone."""
        has_new_cl_ord_id = order.cl_ord_id != before.cl_ord_id
        amendment_answered = bool(before.amendment and before.amendment.cl_ord_id) and order.amendment is None
        was_refused = self._pursuit(order).refusals > 0
        in_doubt = before.state is OrderState.UNKNOWN or (before.state is OrderState.SENT and was_refused)
        turned_up = in_doubt and order.state in (OrderState.WORKING, OrderState.PARTIAL)
        if has_new_cl_ord_id or turned_up or (amendment_answered and was_refused):
            self.send(order)
        if turned_up:
            pursuit = self._pursuit(order)
            pursuit.alarm_at = min(pursuit.alarm_at, pursuit.retry_at)

    def tick(self, now: float) -> None:
        wanted = self._cancelling()
        self._pursuits = {order.id: self._pursuit(order) for order in wanted}
        for order in wanted:
            pursuit = self._pursuits[order.id]
            if now >= pursuit.alarm_at:
                self._alarm(order, pursuit, now)
            if now >= pursuit.retry_at:
                self.send(order)
        overdue = frozenset(order_id for order_id, pursuit in self._pursuits.items() if pursuit.alarms)
        if overdue != self.overdue:
            self.overdue = overdue
            self._bus.changed()

    def _alarm(self, order: Order, pursuit: _Pursuit, now: float) -> None:
        name = order.request.venue
        venue = self._venues.get(name)
        pursuit.alarm_at = now + _REMINDER.after(pursuit.alarms)
        pursuit.alarms += 1
        if venue is None:
            why = f"{name} is not in sessions.toml, so its cancel cannot go"
        elif down := venue.session_obstacle(Role.TRADING):
            why = f"{down}. The cancel goes at the next logon"
        elif pursuit.refusal and order.state is OrderState.UNKNOWN:
            why = f"{name} cannot find it to cancel it. Check with the venue, then type: settle {order.id} REASON"
            pursuit.alarm_at = math.inf  # the top line counts it as unknown until then
        elif pursuit.refusal:
            why = f"{name} refused its cancel ({pursuit.refusal}). The cancel is being sent again"
        else:
            why = f"its cancel has had no answer in {venue.config.answer_timeout:g} s, and is being sent again"
        self._alarms.sound(f"#{order.id} may still be working: {why}.", order.id, cause=f"{name} cancel {why}")

    def _cancelling(self) -> list[Order]:
        return [order for order in self._cache.outstanding.values() if order.cancelling and order.state.is_open]

    def _pursuit(self, order: Order) -> _Pursuit:
        if order.id not in self._pursuits:
            venue = self._venues.get(order.request.venue)
            due = self._clock.monotonic() + (venue.config.answer_timeout if venue else _GRACE)
            self._pursuits[order.id] = _Pursuit(retry_at=due, alarm_at=due)
        return self._pursuits[order.id]
