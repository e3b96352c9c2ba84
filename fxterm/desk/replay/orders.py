"""Following one venue's orders through a log, by the rules that the desk books fills with."""

from dataclasses import replace
from datetime import datetime

from fxterm.desk.oms import running_totals
from fxterm.desk.oms.store import after_event, counted
from fxterm.desk.oms.terms import as_stated, has_pair_and_side
from fxterm.desk.oms.transitions import advanced
from fxterm.desk.replay.scratch import Scratch
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState
from fxterm.fix.wire import Unreadable
from fxterm.venues.events import ExecKind, ExecutionReport
from fxterm.venues.execution_reports import by_order_id

_STATING_TERMS = (ExecKind.REPLACED, ExecKind.RESTATED)


class OrderReplay:
    """Makes orders and fills of one venue's messages."""

    def __init__(self, venue: str, scratch: Scratch) -> None:
        self._venue = venue
        self._scratch = scratch

    def lookup(self, name: str) -> OrderRequest | None:
        order = self._scratch.find(self._venue, name)
        return order.request if order else None

    def placed(self, cl_ord_id: str, request: OrderRequest, now: datetime) -> None:
        """Start an order from a NewOrderSingle, unless it repeats one that is still open."""
        old = self._scratch.find(self._venue, cl_ord_id)
        if not (old and old.state.is_open):
            self._scratch.save(Order(0, request, OrderState.SENT, now, cl_ord_id), cl_ord_id)

    def apply(self, report: ExecutionReport, now: datetime) -> bool:
        """Returns False if the report is for no order that the log describes. Raises Unreadable."""
        order = self._find(report)
        if order is None and report.terms and report.kind is not ExecKind.NOT_FOUND:
            order = self._scratch.save(Order(0, report.terms, OrderState.SENT, now, report.cl_ord_id))
        if order is None:
            return False
        names = (report.cl_ord_id, by_order_id(report.venue_order_id) if report.venue_order_id else "")
        refuses_a_change = report.kind is ExecKind.REJECTED and report.cl_ord_id != order.cl_ord_id
        if refuses_a_change or report.kind in (ExecKind.CHANGE_REFUSED, ExecKind.NOT_FOUND):
            self._scratch.save(replace(order, note=f"{report.kind}: {report.text}"), *names)
            return True
        order = replace(order, venue_order_id=report.venue_order_id or order.venue_order_id)
        if report.kind in _STATING_TERMS and report.terms:
            request = as_stated(order.request, report.terms)
            order = replace(order, request=request, cl_ord_id=report.cl_ord_id or order.cl_ord_id)
        before = order
        order = self._after_bust(order, report) if report.busted_exec_id else self._after_report(order, report)
        self._scratch.save(order, *names)
        if report.terms and not has_pair_and_side(report.terms, order.request):
            raise Unreadable(f"its pair or its side is not that of order {order.id}, whose ids it has")
        if order.missing > before.missing:
            raise Unreadable(f"it counts {grouped(order.missing)} {order.request.ccy} as filled, with no fill for it")
        return True

    def _find(self, report: ExecutionReport) -> Order | None:
        """A log can span days, so an ended order's ClOrdID or OrderID may have gone to a new one."""
        by_venue = self._scratch.find(self._venue, by_order_id(report.venue_order_id))
        if by_venue and (report.has_stable_order_id or by_venue.state.is_open or not report.cl_ord_id):
            return by_venue
        order = self._scratch.find(self._venue, report.cl_ord_id)
        order = order or self._scratch.find(self._venue, report.orig_cl_ord_id)
        if order is None or order.state.is_open or not (order.venue_order_id and report.venue_order_id):
            return order
        return order if by_venue and by_venue.id == order.id else None

    def _after_report(self, order: Order, report: ExecutionReport) -> Order:
        implied: ExecutionReport | None = report
        if report.running and order.busted:
            implied = running_totals.with_fill_after_bust(order, self._scratch.fills_of(order), report)
        elif report.running:
            implied = running_totals.with_fill(order, [], report)
        fill = implied.fill if implied else None
        if fill and not report.running and self._is_repeat(order, fill):
            fill = None
        if fill:
            order = self._with_fill(order, fill)
        order = replace(order, reported=max(order.reported, report.total_in(order.request) or ZERO))
        asked = replace(order, cancelling=True)  # a log need not have our side, so who cancelled is not known
        return advanced(asked, replace(report, fill=fill))

    def _is_repeat(self, order: Order, fill: Fill) -> bool:
        named = (old for old in self._scratch.fills_with_exec_id(fill.exec_id) if old.venue == fill.venue)
        return any(old.order_id == order.id or (old.same_terms(fill) and old.time == fill.time) for old in named)

    def _after_bust(self, order: Order, report: ExecutionReport) -> Order:
        fills = self._scratch.fills_of(order)
        named = [fill for fill in fills if fill.exec_id == report.busted_exec_id]
        old = running_totals.fill_taken_back(fills, report) or (named[-1] if named else None)
        if old is None:
            raise Unreadable(f"it takes back trade {report.busted_exec_id}, which is not in the log")
        if old.busted or (report.fill and old.exec_id == report.fill.exec_id and old.same_terms(report.fill)):
            return order
        self._scratch.save_fill(replace(old, busted=True))
        order = counted(order, old, -1)
        lost = old.dealt_amount(order.request.ccy)
        if report.fill:
            order = self._with_fill(order, replace(report.fill, first_id=old.first_id or old.id))
            lost = max(ZERO, lost - report.fill.dealt_amount(order.request.ccy))
        return after_event(order, None, busted=order.busted + lost, note=f"fill {old.exec_id}: {report.kind}")

    def _with_fill(self, order: Order, fill: Fill) -> Order:
        self._scratch.save_fill(replace(fill, order_id=order.id, account=fill.account or order.request.account))
        return counted(order, fill, 1)
