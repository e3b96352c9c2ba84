"""Telling which of our messages a refusal is for, when several have the same ClOrdID."""

from collections import deque
from dataclasses import replace

from fxterm.domain.orders import Order
from fxterm.fix.identify import Rejection
from fxterm.fix.tags import Msg
from fxterm.venues.events import ExecKind, ExecutionReport, VenueAlarm, VenueEvent, VenueRemark
from fxterm.venues.reasons import with_advice

_REMEMBERED = 5000
_STATUS_REQUESTS = (Msg.OrderStatusRequest, Msg.OrderMassStatusRequest)


class OwnRequests:
    """Remembers the recent requests that went under an order's own ClOrdID.

    A status request always does, and at some venues so does a cancel. Its refusal must not pass for the order's.
    """

    def __init__(self) -> None:
        self._asked_about: deque[str] = deque(maxlen=_REMEMBERED)
        self._cancels: dict[str, str] = {}  # by the order's ClOrdID: the id that the desk gave its latest cancel
        self._acknowledged: dict[str, bool] = {}

    def asked_about(self, order: Order) -> None:
        self._asked_about.append(order.cl_ord_id)

    def cancelling(self, order: Order, cancel_id: str) -> None:
        self._cancels[order.cl_ord_id] = cancel_id
        self._acknowledged[order.cl_ord_id] = order.acknowledged
        if len(self._cancels) > _REMEMBERED:
            oldest = next(iter(self._cancels))
            del self._cancels[oldest]
            del self._acknowledged[oldest]

    def as_meant(self, report: ExecutionReport, kind: str) -> ExecutionReport:
        """The report under its cancel's id, if it refuses a cancel that went under the order's."""
        cancel_id = self._cancels.get(report.cl_ord_id)
        if report.kind is ExecKind.ACCEPTED and cancel_id:
            self._acknowledged[report.cl_ord_id] = True
        could_end_the_order = report.kind is ExecKind.REJECTED and self._acknowledged.get(report.cl_ord_id)
        if cancel_id and (kind == Msg.OrderCancelReject or could_end_the_order):
            return replace(report, cl_ord_id=cancel_id, orig_cl_ord_id=report.cl_ord_id)
        return report

    def meaning(self, rejection: Rejection) -> list[VenueEvent] | None:
        """The events that a reject stands for. None if it only refuses an order, a cancel, an amendment or a stream."""
        kind, subject, reason = rejection
        if kind == Msg.SecurityListRequest:
            return [VenueRemark(f"has no security list: {reason}", is_problem=False)]
        if kind == Msg.OrderCancelRequest and subject in self._cancels:
            return [ExecutionReport(ExecKind.CHANGE_REFUSED, self._cancels[subject], subject, text=reason)]
        if kind in _STATUS_REQUESTS or (not kind and subject in self._asked_about):
            advice = "if it takes none, change orders.status_requests in its profile"
            return [VenueAlarm(f"rejected our status request: {with_advice(reason, advice)}.")]
        return None
