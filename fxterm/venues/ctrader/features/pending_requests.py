"""Working out which of our requests a BusinessMessageReject from cTrader refers to, since it gives only an id."""

import re
from collections import deque

from fxterm.domain.orders import Order
from fxterm.fix.identify import NO_REASON, Rejection
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming
from fxterm.venues.ctrader.codes import NOT_FOUND, ONLY_FOR_NEW_ORDERS, ORDER_ADVICE
from fxterm.venues.ctrader.tags import Tag
from fxterm.venues.events import ExecKind, ExecutionReport, OrdersListed, VenueEvent, VenueRemark
from fxterm.venues.order_list import OrderList
from fxterm.venues.reasons import with_advice

_REMEMBERED = 5000
_NONE_TO_LIST = re.compile("not.found|no.order", re.IGNORECASE)


class PendingRequests:
    """Remembers the ids of our recent requests. Every client of the account may get the answers to any client's.

    A status request has no id but its order's ClOrdID, so its rejection must not pass for the order's own.
    """

    def __init__(self) -> None:
        self._sent: deque[str] = deque(maxlen=_REMEMBERED)  # of every kind
        self._asked_about: deque[str] = deque(maxlen=_REMEMBERED)
        self._unanswered: deque[str] = deque(maxlen=_REMEMBERED)  # new orders
        self._lists: deque[str] = deque(maxlen=_REMEMBERED)
        self._anothers_orders: deque[str] = deque(maxlen=_REMEMBERED)  # those that the venue has acknowledged
        self._order_list = OrderList()

    def logged_on(self) -> None:
        """Forget the unanswered orders, because no rejection from an earlier logon can come now."""
        self._unanswered.clear()

    def sent(self, request_id: str) -> str:
        """Remember the id of a request, and return it. A message that is built only to be checked has none."""
        if request_id:
            self._sent.append(request_id)
        return request_id

    def is_another_clients(self, request_id: str) -> bool:
        """Whether the id is not one of ours. A dialect that only reads a log has sent nothing, and cannot tell."""
        return bool(request_id and self._sent) and request_id not in self._sent

    def placed(self, cl_ord_id: str) -> None:
        self._unanswered.append(self.sent(cl_ord_id))

    def asked_about(self, order: Order) -> None:
        self._asked_about.append(self.sent(order.cl_ord_id))
        if order.acknowledged and order.cl_ord_id in self._unanswered:
            self._unanswered.remove(order.cl_ord_id)

    def asked_for_list(self, request_id: str) -> None:
        self._lists.append(self.sent(request_id))

    def acknowledged(self, cl_ord_id: str) -> None:
        """Remember another client's order, because a reject may yet end it."""
        if self.is_another_clients(cl_ord_id):
            self._anothers_orders.append(cl_ord_id)

    def listed(self, report: Incoming) -> list[VenueEvent]:
        """Return OrdersListed if this execution report completes the answer to a mass status request."""
        return [] if self.is_another_clients(report.get(Tag.MassStatusReqID)) else self._order_list.ended_by(report)

    def meaning(self, rejection: Rejection) -> list[VenueEvent] | None:
        """The events that a reject stands for. None if it only refuses an order, a cancel, an amendment or a stream."""
        kind, subject, reason = rejection
        if self.is_another_clients(subject):
            ends_its_order = subject in self._anothers_orders and reason.startswith(ONLY_FOR_NEW_ORDERS)
            return None if ends_its_order else [refusal_of_another_client(reason)]
        if kind == Msg.OrderMassStatusRequest and self._lists and not subject:  # it gave only RefSeqNum
            subject = self._lists[-1]
        if subject in self._lists and kind in ("", Msg.OrderMassStatusRequest):
            if reason == NO_REASON or _NONE_TO_LIST.search(reason):
                return [OrdersListed(subject)]
            return [VenueRemark(f"refused to list its orders: {reason}")]
        if kind != Msg.NewOrderSingle and NOT_FOUND in reason:
            return [ExecutionReport(ExecKind.NOT_FOUND, subject, text=reason)]
        is_about_the_order = subject in self._unanswered and reason.startswith(ONLY_FOR_NEW_ORDERS)
        may_be_about_status = not kind and subject in self._asked_about and not is_about_the_order
        if kind == Msg.OrderStatusRequest or may_be_about_status:
            return [VenueRemark(f"refused a status request: {reason}")]
        if is_about_the_order and (advice := ORDER_ADVICE.get(reason.partition(":")[0])):
            return [ExecutionReport(ExecKind.REJECTED, subject, text=with_advice(reason, advice))]
        return None


def refusal_of_another_client(reason: str) -> VenueRemark:
    return VenueRemark(f"refused a request from another client of the account: {reason}", is_problem=False)
