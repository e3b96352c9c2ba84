"""Cancels and amendments."""

from decimal import Decimal

from fxterm.sim.checks import Rejected
from fxterm.sim.ctrader import rules
from fxterm.sim.ctrader.codes import TRADING, VOLUME_STEP, OrdType, Status
from fxterm.sim.ctrader.matching import Matching
from fxterm.sim.ctrader.order import Order
from fxterm.sim.ctrader.orders import Orders
from fxterm.sim.ctrader.refusals import not_found, refuse, repeated_id
from fxterm.sim.ctrader.reports import Reports
from fxterm.sim.quirks import Quirk
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message, text

_CANCEL = "F"
_AMEND = "G"
_DELAYS = {_CANCEL: Quirk.DELAY_CANCEL, _AMEND: Quirk.DELAY_AMEND}
_RACES = {_CANCEL: Quirk.FILL_ON_CANCEL, _AMEND: Quirk.FILL_ON_AMEND}
_REFUSALS = {_CANCEL: Quirk.REFUSE_CANCEL, _AMEND: Quirk.REFUSE_AMEND}


class Changes:
    """There are no pending states, so a request that takes its time does so in silence."""

    def __init__(self, venue: Venue, orders: Orders, matching: Matching, reports: Reports) -> None:
        self._venue = venue
        self._orders = orders
        self._matching = matching
        self._reports = reports
        self._under_way = venue.backlog("changes", self._finish)

    def cancel(self, request: Message) -> None:
        cl_ord_id = request[Tag.ClOrdID]
        if cl_ord_id in self._venue.ledger or cl_ord_id in self._orders.cancel_ids:
            self._refuse(request, repeated_id())
            return
        self._orders.cancel_ids.put(cl_ord_id, {})
        self._begin(request)

    def amend(self, request: Message) -> None:
        cl_ord_id = request[Tag.ClOrdID]
        if not self._venue.ledger.receive(cl_ord_id):
            refuse(self._venue, TRADING, request, repeated_id())  # the row stays its first owner's
            return
        self._enter_amendment(request)
        if cl_ord_id in self._orders.cancel_ids:
            self._refuse(request, repeated_id())
        else:
            self._begin(request)

    def _enter_amendment(self, request: Message) -> None:
        facts: Row = {
            "status": "pending_replace",
            "total": text(Decimal(request[Tag.OrderQty]).normalize()),
            "amends": request[Tag.OrigClOrdID],
        }
        order = self._target(request) or self._orders.find(request[Tag.OrigClOrdID])
        if order is not None:
            facts["amends"] = order.cl_ord_id
            facts["order_id"] = order.order_id
            self._orders.name(order, request[Tag.ClOrdID])
        self._venue.ledger.note(request[Tag.ClOrdID], facts)

    def _begin(self, request: Message) -> None:
        quirks = self._venue.quirks
        order = self._target(request)
        if order is not None:
            self._fill_as_scripted(order)
        if order is None or not order.working:
            self._refuse_as_unknown(request)
        elif order.order_id in self._under_way or self._matching.is_executing(order):
            self._refuse_as_busy(request, order)
        elif quirks.strikes(_DELAYS[request.type]):
            self._under_way.hold(order.order_id, request, quirks.delay())
        else:
            self._finish(request, {})

    def _finish(self, request: Message, _: Row) -> None:
        order = self._target(request)
        if order is not None:
            self._fill_by_chance(order, _RACES[request.type])
        if order is None or not order.working:
            self._refuse_as_unknown(request)
        elif self._venue.quirks.strikes(_REFUSALS[request.type]):
            self._refuse_as_busy(request, order)
        elif request.type == _CANCEL:
            order.status = Status.CANCELED
            self._orders.save(order)
            self._reports.canceled(order, request)
        else:
            self._replace(order, request)

    def _replace(self, order: Order, request: Message) -> None:
        try:
            rules.amend(order, request)
        except Rejected as reason:
            self._refuse(request, reason)
            return
        self._orders.save(order)
        self._venue.ledger.mark(request[Tag.ClOrdID], "replaced")
        self._reports.replaced(order, request)
        self._matching.work(order)

    def _target(self, request: Message) -> Order | None:
        """The OrderID decides, if there is one. An amendment's ClOrdID in 41 spoils the request even so."""
        name = request[Tag.OrigClOrdID]
        named = self._orders.find(name)
        order = named
        if Tag.OrderID in request:
            order = self._orders.get(request[Tag.OrderID])
        if order is not None and named is not None and order.cl_ord_id != name:
            return None
        return order

    def _fill_as_scripted(self, order: Order) -> None:
        amount = order.fill_on_cancel
        if order.working and amount is not None:
            order.fill_on_cancel = None
            self._matching.force(order, amount)

    def _fill_by_chance(self, order: Order, race: Quirk) -> None:
        quirks = self._venue.quirks
        if order.working and order.type == OrdType.LIMIT and quirks.strikes(race):
            self._matching.force(order, quirks.racing_amount(order.unfilled, VOLUME_STEP))

    def _refuse_as_unknown(self, request: Message) -> None:
        """The answer is the same whether the order filled, ended or never was."""
        self._refuse(request, not_found(request[Tag.OrigClOrdID]))

    def _refuse_as_busy(self, request: Message, order: Order) -> None:
        self._note_refusal(request)
        self._reports.busy(order, request)

    def _refuse(self, request: Message, reason: Rejected) -> None:
        self._note_refusal(request)
        refuse(self._venue, TRADING, request, reason)

    def _note_refusal(self, request: Message) -> None:
        if request.type == _AMEND:
            self._venue.ledger.mark(request[Tag.ClOrdID], "rejected")
