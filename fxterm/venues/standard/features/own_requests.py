"""Telling which of our messages a refusal is for, when several have the same ClOrdID."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from fxterm.domain.orders import Order
from fxterm.fix.identify import Rejection
from fxterm.fix.tags import Msg
from fxterm.venues.events import ExecKind, ExecutionReport, VenueAlarm, VenueEvent, VenueRemark
from fxterm.venues.reasons import with_advice

_REMEMBERED = 5000
_STATUS_REQUESTS = (Msg.OrderStatusRequest, Msg.OrderMassStatusRequest)
_ANSWERS = (ExecKind.STATUS, ExecKind.NOT_FOUND, ExecKind.REJECTED)


class _Cancel(NamedTuple):
    """The latest cancel of one order."""

    id: str  # that the desk gave it, and that the venue never saw
    is_acknowledged: bool  # the order is, so a rejection is not likely to be its own


class OwnRequests:
    """Remembers the recent requests that went under an order's own ClOrdID.

    A status request always does, and at some venues so does a cancel. Its refusal must not pass for the order's.
    """

    def __init__(self) -> None:
        self._asked_about: deque[str] = deque(maxlen=_REMEMBERED)
        self._awaiting_status: deque[str] = deque(maxlen=_REMEMBERED)  # orders that the venue has acknowledged
        self._cancels: dict[str, _Cancel] = {}  # by the order's ClOrdID

    def asked_about(self, order: Order) -> None:
        self._asked_about.append(order.cl_ord_id)
        if order.acknowledged:
            self._awaiting_status.append(order.cl_ord_id)

    def cancelling(self, order: Order, cancel_id: str) -> None:
        self._cancels[order.cl_ord_id] = _Cancel(cancel_id, order.acknowledged)
        if len(self._cancels) > _REMEMBERED:
            del self._cancels[next(iter(self._cancels))]

    def as_meant(self, report: ExecutionReport, kind: str) -> ExecutionReport:
        """The report as the refusal of a status request or of a cancel, if it may be one and not the order's own."""
        name = report.cl_ord_id
        is_rejection = report.kind is ExecKind.REJECTED
        if kind == Msg.ExecutionReport and report.kind in _ANSWERS and name in self._awaiting_status:
            self._awaiting_status.remove(name)
            if is_rejection:
                return replace(report, kind=ExecKind.NOT_FOUND, status=None)
        cancel = self._cancels.get(name)
        if cancel is None:
            return report
        if report.kind is ExecKind.ACCEPTED:
            self._cancels[name] = cancel._replace(is_acknowledged=True)
        if kind == Msg.OrderCancelReject or (is_rejection and cancel.is_acknowledged):
            return replace(report, cl_ord_id=cancel.id, orig_cl_ord_id=name)
        return report

    def meaning(self, rejection: Rejection) -> list[VenueEvent] | None:
        """The events that a reject stands for. None if it only refuses an order, a cancel, an amendment or a stream."""
        kind, subject, reason = rejection
        if kind == Msg.SecurityListRequest:
            return [VenueRemark(f"has no security list: {reason}", is_problem=False)]
        if kind == Msg.OrderCancelRequest and subject in self._cancels:
            return [ExecutionReport(ExecKind.CHANGE_REFUSED, self._cancels[subject].id, subject, text=reason)]
        if kind in _STATUS_REQUESTS or (not kind and subject in self._asked_about):
            advice = "if it takes none, change orders.status_requests in its profile"
            return [VenueAlarm(f"rejected our status request: {with_advice(reason, advice)}.")]
        return None
