"""What becomes of orders when answers do not come: timeouts, disconnections and restarts."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from functools import partial

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache
from fxterm.desk.market.subscriptions import Subscriptions
from fxterm.desk.oms import stable_ids
from fxterm.desk.oms.amending import Amender
from fxterm.desk.oms.answer_timer import AnswerTimer
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.oms.sending import Sender
from fxterm.desk.oms.store import OrderStore, after_event
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venue, Venues, order_role
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import Worker
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import grouped
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState, StateEvent
from fxterm.venues.events import ExecutionReport

_EXPIRY_GRACE = timedelta(minutes=1)


class Recovery:
    """Marks an order as unknown when its answer does not come, and asks the venue for its status where it can.

    No answer means unknown, never rejected.
    """

    def __init__(
        self,
        *,
        store: OrderStore,
        cache: OrderCache,
        venues: Venues,
        subscriptions: Subscriptions,
        switch: TradingSwitch,
        sender: Sender,
        amender: Amender,
        canceller: Canceller,
        pursuit: CancelPursuit,
        timer: AnswerTimer,
        worker: Worker,
        ids: WireIds,
        alarms: Alarms,
        bus: Bus,
        clock: Clock,
    ) -> None:
        self._store = store
        self._cache = cache
        self._venues = venues
        self._subscriptions = subscriptions
        self._switch = switch
        self._sender = sender
        self._amender = amender
        self._canceller = canceller
        self._pursuit = pursuit
        self._timer = timer
        self._worker = worker
        self._ids = ids
        self._alarms = alarms
        self._bus = bus
        self._clock = clock
        self._outlived: set[int] = set()  # orders that have been marked unknown once for outliving their expiry

    def restarted(self) -> None:
        """Deal with the orders that were in progress when fxterm last stopped."""
        self._total_old_chains()
        for order in self._cache.open_at_venues():
            if order.state is OrderState.QUEUED:
                self._sender.deny(order.id, "fxterm stopped first")
            else:
                self._after_outage(order, "fxterm stopped")
        for order in tuple(self._cache.outstanding.values()):
            if order.expects_children and not order.is_synthetic:
                self._store.close_parent(order.id)
                text = f"#{order.id}, {words.headline(order.request)}, was cut short when fxterm stopped."
                self._alarms.sound(f"{text} Check the position.", order.id)
        for order in tuple(self._cache.recent.values()):
            if order.amendment and not order.state.is_open:
                self._amender.drop(order.id, "fxterm stopped first")

    def _total_old_chains(self) -> None:
        """Fill in `Order.earlier`, which an older journal lacks: what the orders replaced by amendments dealt."""
        for order in self._cache.open_at_venues():
            venue = self._venues.get(order.request.venue)
            if venue is None or venue.capabilities.amends or order.earlier or order.request.is_immediate:
                continue
            if earlier := sum(old.dealt for old in self._cache.predecessors(order)):
                self._store.update_quietly(replace(order, earlier=Decimal(earlier)))

    def disconnected(self, venue: Venue, role: Role) -> None:
        for order in self._open_on(venue, role):
            if order.state is not OrderState.QUEUED:
                self._after_outage(order, "the connection dropped")

    def _after_outage(self, order: Order, cause: str) -> None:
        """Mark as unanswered or unknown whatever a disconnection or a restart has left in doubt."""
        venue = self._venues.get(order.request.venue)
        amendment = order.amendment
        if amendment and amendment.is_by_cancelling:
            order = self._amender.drop(order.id, f"{cause}, so only its cancel stands")
        elif amendment and not amendment.unanswered:
            order = replace(order, amendment=replace(amendment, unanswered=True), note="the amend is unanswered")
            self._store.update(order, "no answer", warn=True)
        if order.state is OrderState.SENT or order.request.is_immediate:
            self.mark_unknown(order, f"{cause} before the answer")
        elif venue and not venue.dialect.survives_disconnection(order.request):
            self.mark_unknown(order, f"{cause}; the venue should have killed it")

    def connected(self, venue: Venue, role: Role) -> None:
        """After a logon: ask for the orders' status, and send the cancels that are waiting."""
        orders = self._open_on(venue, role)
        if role is Role.TRADING:
            venue.trading_since = self._clock.monotonic()
            if not venue.capabilities.reconciles:
                self._send_status_requests(venue, orders, everything=True)
            if self._switch.killed:
                self._pursuit.mass_cancel(venue, None)
            self._pursuit.send_all(venue)
        for order in orders:
            if order.cancelling:
                continue
            if self._switch.killed and not order.request.is_immediate:
                self._canceller.cancel(order.id)  # the switch was stored, but the journal missed the cancel
            elif wanted := venue.dialect.required_stream(order.request):
                self._subscriptions.permission(venue, wanted)

    def request_status(self, order_id: int | None) -> None:
        """Ask, for the trader, about one order, or about all orders at every venue."""
        orders = [self._cache.current(order_id)] if order_id else []
        if orders and orders[0].is_parent:
            raise Refusal(
                f"No venue knows #{orders[0].id}. Ask about one of the orders that it has sent, or type status."
            )
        asked = []
        venues = self._venues.chosen(orders[0].request.venue if orders else "")
        for venue in venues:
            if venue.is_ready(Role.TRADING) and self._send_status_requests(venue, orders, everything=not orders):
                asked.append(venue.name)
        if not asked:
            down = filter(None, (venue.session_obstacle(Role.TRADING) for venue in venues))
            raise Refusal("; ".join(("No connected venue takes that status request", *down)) + ".")
        self._bus.say(Severity.INFO, f"Asked {' and '.join(asked)} for order status.")

    def _send_status_requests(self, venue: Venue, orders: list[Order], *, everything: bool) -> bool:
        """Returns False if the venue takes no status requests."""
        messages = [venue.dialect.status_request(order) for order in orders if not self._sender.is_unsent(order)]
        if everything or not any(messages):
            messages.insert(0, venue.dialect.mass_status_request(self._ids.new()))
        for message in messages:
            self._worker.queue_message(venue.sessions[Role.TRADING], message)
        return any(messages)

    def on_execution_report(
        self, order: Order, before: Order | None, report: ExecutionReport, *, about_cancel: bool
    ) -> None:
        """Follow up an execution report that has been applied. `before` is None unless the order was outstanding."""
        refuses_cancel = about_cancel and report.kind.is_refusal
        if order.state is OrderState.UNKNOWN:
            self._timer.stop(order.id)
        elif order.is_outstanding and not (refuses_cancel and self._timer.is_running(order.id)):
            self._timer.start(order.id)
        working = order.state in (OrderState.WORKING, OrderState.PARTIAL) and not order.request.is_immediate
        if order.amendment and not order.state.is_open:
            self._worker.call(partial(self._amender.place_remainder, order.id))
        elif order.cancelling and before:
            if refuses_cancel:
                self._pursuit.refused(order, report.text or "no reason given")
            self._pursuit.order_changed(order, before)
        elif working and before and stable_ids.has_outgrown_amendment(order, before, report):
            why = "a fill crossed its amendment, and the venue has added the two"
            text = f"#{order.id} is being CANCELLED: {why}, so it is now {words.headline(order.request)}."
            self._alarms.sound(text, order.id)
            self._pursuit.start(self._store.update(replace(order, cancelling=True), "cancel"))
        elif working and before is None and (order.cancelling or not order.origin):
            self._alarms.sound(
                f"#{order.id} had ended, but is working again: {words.headline(order.request)}.", order.id
            )
            self._check_reopened(order)
        elif (
            working
            and self._switch.killed
            and not (before and before.state in (OrderState.WORKING, OrderState.PARTIAL))
        ):
            self._alarms.sound(f"#{order.id} is working although trading is killed. Type kill to cancel it.", order.id)

    def _check_reopened(self, order: Order) -> None:
        """Ask for a reopened order's status, because the execution report that reopened it may have been old."""
        venue = self._venues[order.request.venue]
        if order.cancelling:
            self._pursuit.start(order)
        if venue.is_ready(Role.TRADING):
            self._worker.queue_message(venue.sessions[Role.TRADING], venue.dialect.status_request(order))

    def never_arrived(self, venue: Venue, wire_id: str) -> None:
        """We gap-filled a message of ours. The venue may have read it all the same, so an order stays unknown."""
        found = self._cache.find(venue.name, wire_id)
        if found is None or not found.order.state.is_open:
            return
        order, purpose = found
        if purpose is IdPurpose.CANCEL and order.cancelling:
            self._pursuit.send(order)
        elif (
            purpose is IdPurpose.ORDER
            and order.state in (OrderState.SENT, OrderState.UNKNOWN)
            and not order.venue_order_id
        ):
            note = "probably never arrived: the venue asked for it again, and we do not resend"
            self._store.update(after_event(order, StateEvent.SILENCE, note=note), "no answer")

    def tick(self, now: float) -> None:
        for order_id, waited in self._timer.waits(now):
            order = self._cache.outstanding.get(order_id)
            venue = self._venues.get(order.request.venue) if order else None
            if order is None or venue is None:
                self._timer.stop(order_id)
            elif self._worker.outbox.holds(order_id):  # the venue cannot answer what it has yet to get
                self._timer.start(order_id)
            elif waited >= venue.config.answer_timeout:
                self._timer.stop(order_id)
                self._overdue(venue, order)
        self._check_expiries(now)

    def _check_expiries(self, now: float) -> None:
        """Mark as unknown an order that has outlasted its expiry. A sequence reset can lose its final message."""
        self._outlived &= self._cache.outstanding.keys()
        for order in self._cache.open_at_venues():
            venue = self._venues.get(order.request.venue)
            if (
                venue is None
                or order.id in self._outlived
                or order.state not in (OrderState.WORKING, OrderState.PARTIAL)
            ):
                continue
            if not venue.is_ready(Role.TRADING) or now - venue.trading_since < venue.config.answer_timeout:
                continue
            end = venue.dialect.ends_by(order)
            if end and self._clock.now() > end + _EXPIRY_GRACE:
                self._outlived.add(order.id)
                self.mark_unknown(
                    order, f"it should have ended at {end:%Y-%m-%d %H:%M} UTC, but the venue has not said so"
                )
                self._send_status_requests(venue, [order], everything=False)

    def _overdue(self, venue: Venue, order: Order) -> None:
        """The venue has not answered in time: mark what is in doubt, test the session, and ask for the status."""
        wait = f"{venue.config.answer_timeout:g} s"
        role = order_role(order.request)
        amendment = order.amendment
        if order.missing:
            amount = f"{grouped(round(order.missing, 2))} {order.request.ccy}"
            self._alarms.sound(
                f"#{order.id}: {venue.name} counts {amount} as filled, but sent no fill for it.", order.id
            )
        if not order.state.is_open or not venue.is_ready(role):
            return
        if order.state is OrderState.SENT or order.request.is_immediate:
            self.mark_unknown(order, f"still pending after {wait}" if order.acknowledged else f"no answer in {wait}")
        elif order.cancelling:
            if amendment and amendment.is_by_cancelling:
                self._amender.drop(order.id, f"its cancel was not confirmed in {wait}")
            elif amendment and not amendment.unanswered:
                self._store.update(replace(order, amendment=replace(amendment, unanswered=True)), "no answer")
        elif amendment and not amendment.unanswered:
            late = replace(order, amendment=replace(amendment, unanswered=True), note=f"amend unanswered for {wait}")
            self._store.update(late, "no answer", warn=True)
        else:
            return
        session = venue.sessions[role]
        self._worker.queue_message(session, session.test_request())
        if role is Role.TRADING:
            self._send_status_requests(venue, [order], everything=False)

    def expects_answers(self) -> bool:
        """Whether a connected venue is about to answer an order, an amendment or a cancel."""
        for order in self._cache.open_at_venues():
            venue = self._venues.get(order.request.venue)
            is_changing = order.cancelling or order.is_amendment_awaited
            is_asked = order.is_awaited or order.state is OrderState.SENT or is_changing
            if is_asked and order.state is not OrderState.UNKNOWN and venue and venue.is_ready(Role.TRADING):
                return True
        return False

    def mark_unknown(self, order: Order, note: str) -> None:
        if order.state is not OrderState.UNKNOWN:
            self._store.update(after_event(order, StateEvent.SILENCE, note=note), "no answer")

    def _open_on(self, venue: Venue, role: Role) -> list[Order]:
        orders = self._cache.open_at_venues()
        return [order for order in orders if order.request.venue == venue.name and order_role(order.request) is role]
