"""Working out which of our requests a BusinessMessageReject from cTrader refers to, since it gives only an id."""

import re
from collections import deque

from fxterm.domain.orders import Order
from fxterm.fix.identify import Rejection
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, whole_number
from fxterm.venues.ctrader.codes import NOT_FOUND, ONLY_FOR_NEW_ORDERS
from fxterm.venues.ctrader.tags import Tag
from fxterm.venues.events import ExecKind, ExecutionReport, OrdersListed, VenueEvent, VenueRemark

_REMEMBERED = 5000
_NONE_TO_LIST = re.compile("not.found|no.order", re.IGNORECASE)


class PendingRequests:
    """Remembers our recent new orders, status requests and mass status requests.

    A status request has no id but its order's ClOrdID, so its rejection must not pass for the order's own.
    """

    def __init__(self) -> None:
        self._asked_about: deque[str] = deque(maxlen=_REMEMBERED)
        self._unanswered: deque[str] = deque(maxlen=_REMEMBERED)  # new orders
        self._lists: deque[str] = deque(maxlen=_REMEMBERED)
        self._listing = ""
        self._listed: set[str] = set()

    def logged_on(self) -> None:
        """Forget the unanswered orders, because no rejection from an earlier logon can come now."""
        self._unanswered.clear()

    def placed(self, cl_ord_id: str) -> None:
        self._unanswered.append(cl_ord_id)

    def asked_about(self, order: Order) -> None:
        self._asked_about.append(order.cl_ord_id)
        if order.acknowledged and order.cl_ord_id in self._unanswered:
            self._unanswered.remove(order.cl_ord_id)

    def asked_for_list(self, request_id: str) -> None:
        self._lists.append(request_id)

    def listed(self, report: Incoming) -> list[VenueEvent]:
        """Return OrdersListed if this execution report completes the answer to a mass status request."""
        request_id = report.get(Tag.MassStatusReqID)
        total = whole_number(report.get(Tag.TotNumReports))
        if not (request_id and total):
            return []
        if request_id != self._listing:
            self._listing = request_id
            self._listed = set()
        self._listed.add(report.get(Tag.OrderID))
        return [OrdersListed(request_id)] if len(self._listed) >= total else []

    def meaning(self, rejection: Rejection) -> list[VenueEvent] | None:
        """The events that a reject stands for. None if it only refuses an order, a cancel, an amendment or a stream."""
        kind, subject, reason = rejection
        if subject in self._lists and kind in ("", Msg.OrderMassStatusRequest):
            if _NONE_TO_LIST.search(reason):
                return [OrdersListed(subject)]
            return [VenueRemark(f"refused to list its orders: {reason}")]
        if kind == Msg.NewOrderSingle:
            return None
        if NOT_FOUND in reason:
            return [ExecutionReport(ExecKind.NOT_FOUND, subject, text=reason)]
        is_about_the_order = subject in self._unanswered and reason.startswith(ONLY_FOR_NEW_ORDERS)
        may_be_about_status = not kind and subject in self._asked_about and not is_about_the_order
        if kind == Msg.OrderStatusRequest or may_be_about_status:
            return [VenueRemark(f"refused a status request: {reason}")]
        return None
