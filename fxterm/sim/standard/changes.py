"""Cancels and amendments."""

from fxterm.sim.checks import Rejected
from fxterm.sim.quirks import Quirk
from fxterm.sim.standard.codes import CANCEL, REPLACE, CxlRej, OrdType, Status
from fxterm.sim.standard.matching import Matching
from fxterm.sim.standard.order import Order
from fxterm.sim.standard.orders import Orders
from fxterm.sim.standard.reports import Reports
from fxterm.sim.standard.rules import Rules
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message

_DELAYS = {CANCEL: Quirk.DELAY_CANCEL, REPLACE: Quirk.DELAY_AMEND}
_RACES = {CANCEL: Quirk.FILL_ON_CANCEL, REPLACE: Quirk.FILL_ON_AMEND}
_REFUSALS = {CANCEL: Quirk.REFUSE_CANCEL, REPLACE: Quirk.REFUSE_AMEND}
_TOO_LATE = Rejected("The order has finished", CxlRej.TOO_LATE)


class Changes:
    """Takes one request at a time for each order."""

    def __init__(self, venue: Venue, rules: Rules, orders: Orders, matching: Matching, reports: Reports) -> None:
        self._venue = venue
        self._rules = rules
        self._habits = rules.profile.orders
        self._orders = orders
        self._matching = matching
        self._reports = reports
        self._under_way = venue.backlog("changes", self._finish_late)

    def request(self, request: Message) -> None:
        order = self._target(request)
        if not self._claim_id(request):
            self._reports.cancel_reject(request, order, Rejected("Duplicate ClOrdID", CxlRej.DUPLICATE))
            return
        if order is None:
            self._refuse(request, None, Rejected("Unknown order", CxlRej.UNKNOWN_ORDER))
            return
        self._fill_as_scripted(order)
        objection = self._objection(order, request)
        if objection is not None:
            self._refuse(request, order, objection)
        elif self._venue.quirks.strikes(_DELAYS[request.type]):
            self._put_off(order, request)
        else:
            self._finish(order, request)

    def _target(self, request: Message) -> Order | None:
        if self._habits.finds_by_order_id:
            return self._orders.get(request[Tag.OrderID])
        order = self._orders.find(request.get(Tag.OrigClOrdID) or request[Tag.ClOrdID])
        if order is not None and request.get(Tag.OrderID) not in (None, order.order_id):
            return None
        return order

    def _claim_id(self, request: Message) -> bool:
        """Record the request's ClOrdID, and say whether it is free for this use."""
        cl_ord_id, ledger = request[Tag.ClOrdID], self._venue.ledger
        if not self._habits.cancel_has_own_id:
            return True
        if cl_ord_id in self._orders.cancel_ids:
            return False
        if request.type == CANCEL:
            self._orders.cancel_ids.put(cl_ord_id, {})
            return cl_ord_id not in ledger
        if not ledger.receive(cl_ord_id):
            return False
        ledger.mark(cl_ord_id, "pending_replace")
        return True

    def _objection(self, order: Order, request: Message) -> Rejected | None:
        habits = self._habits
        if not order.working:
            return _TOO_LATE
        if order.order_id in self._under_way:
            return Rejected("Another request about the order is pending", CxlRej.ALREADY_PENDING)
        if not habits.finds_by_order_id and request.get(Tag.OrigClOrdID) not in (None, order.cl_ord_id):
            return Rejected("OrigClOrdID(41) is not the order's latest ClOrdID")
        if order.type not in (habits.cancellable if request.type == CANCEL else habits.replaceable):
            return Rejected("The request is only for limit orders", CxlRej.BROKER_OPTION)
        try:
            self._rules.check_id(request)
            self._rules.check_same_order(order, request)
        except Rejected as reason:
            return Rejected(reason.text, CxlRej.BROKER_OPTION)
        return None

    def _put_off(self, order: Order, request: Message) -> None:
        self._orders.name(order, request[Tag.ClOrdID])
        if self._reports.habits.pending_when_slow or self._is_always_pending(request):
            self._reports.pending(order, request)
        self._under_way.hold(order.order_id, request, self._venue.quirks.delay(), order_id=order.order_id)

    def _finish_late(self, request: Message, row: Row) -> None:
        order = self._orders.get(row["order_id"])
        if order is None:
            self._refuse(request, None, _TOO_LATE)
        else:
            self._finish(order, request)

    def _finish(self, order: Order, request: Message) -> None:
        self._fill_by_chance(order, _RACES[request.type])
        was_told_pending = order.pending is not None
        order.pending = None
        self._orders.store(order)
        if not order.working:
            self._refuse(request, order, _TOO_LATE)
        elif self._venue.quirks.strikes(_REFUSALS[request.type]):
            self._refuse(request, order, Rejected("The order cannot be changed just now", CxlRej.BROKER_OPTION))
        elif request.type == REPLACE:
            self._replace(order, request)
        else:
            if self._is_always_pending(request) and not was_told_pending:
                self._reports.pending(order, request)
            self._cancel(order, request)

    def _cancel(self, order: Order, request: Message) -> None:
        if self._habits.cancel_has_own_id:
            order.cancel_id = request[Tag.ClOrdID]
            self._orders.name(order, order.cancel_id)
        self._matching.end(order, Status.CANCELED)

    def _replace(self, order: Order, request: Message) -> None:
        try:
            self._rules.amend(order, request)
        except Rejected as reason:
            self._refuse(request, order, Rejected(reason.text, CxlRej.BROKER_OPTION))
            return
        previous_id, order.cl_ord_id = order.cl_ord_id, request[Tag.ClOrdID]
        self._venue.ledger.replace(previous_id, order.cl_ord_id)
        self._orders.name(order, order.cl_ord_id)
        self._orders.save(order)
        self._reports.replaced(order, previous_id)
        self._matching.work(order)

    def _is_always_pending(self, request: Message) -> bool:
        return request.type == CANCEL and self._reports.habits.pending_before_cancel

    def _fill_as_scripted(self, order: Order) -> None:
        amount = order.fill_on_cancel
        if order.working and amount is not None:
            order.fill_on_cancel = None
            order.unmatched = False
            self._matching.force(order, amount)

    def _fill_by_chance(self, order: Order, race: Quirk) -> None:
        quirks = self._venue.quirks
        if order.working and order.type == OrdType.LIMIT and quirks.strikes(race):
            self._matching.force(order, quirks.racing_amount(order.unfilled, self._rules.instruments.step(order.pair)))

    def _refuse(self, request: Message, order: Order | None, reason: Rejected) -> None:
        if request.type == REPLACE:
            self._venue.ledger.mark(request[Tag.ClOrdID], "rejected")
        self._reports.cancel_reject(request, order, reason)
