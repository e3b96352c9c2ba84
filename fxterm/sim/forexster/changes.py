"""Cancels and replacements (sections 6.2 to 6.4). Each is taken in as pending, and then carried out or refused."""

from fxterm.sim.checks import Rejected
from fxterm.sim.forexster.codes import CancelFault, Exec, Status
from fxterm.sim.forexster.links import Links
from fxterm.sim.forexster.matching import Matcher
from fxterm.sim.forexster.order import Order, Orders
from fxterm.sim.forexster.reports import NO_ORDER, Reports
from fxterm.sim.forexster.rules import Rules
from fxterm.sim.quirks import Quirk
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message

_CANCEL = "F"


class Changes:
    """The requests that are about one working order."""

    def __init__(
        self, venue: Venue, orders: Orders, rules: Rules, links: Links, reports: Reports, matcher: Matcher
    ) -> None:
        self.cancel_ids = venue.store.table("cancel_ids")
        self._venue = venue
        self._orders = orders
        self._rules = rules
        self._links = links
        self._reports = reports
        self._matcher = matcher
        self._under_way = venue.backlog("changes", self._finish)

    def cancel(self, role: str, message: Message) -> None:
        if not self._venue.require(role, message, Tag.ClOrdID, Tag.OrigClOrdID):
            return
        repeated = self._used(message[Tag.ClOrdID])
        self.cancel_ids.put(message[Tag.ClOrdID], {})
        try:
            order = self._target(message, repeated)
            self._rules.check_same_order(order, message)
        except Rejected as reason:
            self._refuse(message, reason)
            return
        self._begin(order, message, Exec.PENDING_CANCEL, Quirk.DELAY_CANCEL)

    def replace(self, role: str, message: Message) -> None:
        if not self._venue.require(role, message, Tag.ClOrdID, Tag.OrigClOrdID):
            return
        cl_ord_id = message[Tag.ClOrdID]
        repeated = self._used(cl_ord_id)
        first = self._venue.ledger.receive(cl_ord_id)
        try:
            order = self._target(message, repeated)
            self._rules.replacement(order, message)
        except Rejected as reason:
            if first and not self._orders.find(cl_ord_id):
                self._venue.ledger.mark(cl_ord_id, "rejected")
            self._refuse(message, reason)
            return
        self._venue.ledger.mark(cl_ord_id, "pending_replace")
        self._begin(order, message, Exec.PENDING_REPLACE, Quirk.DELAY_AMEND)

    def _begin(self, order: Order, message: Message, pending: Exec, delay: Quirk) -> None:
        order.pending = pending
        self._reports.event(order, pending, _request_ids(message))
        if self._venue.quirks.strikes(delay):
            self._orders.save(order)
            self._under_way.hold(order.key, message, self._venue.quirks.delay(), order=order.key)
        else:
            self._finish(message, {"order": order.key})

    def _finish(self, message: Message, notes: Row) -> None:
        order = self._orders.get(notes["order"])
        cancels = message.type == _CANCEL
        self._matcher.race(order, Quirk.FILL_ON_CANCEL if cancels else Quirk.FILL_ON_AMEND)
        order.pending = None
        try:
            _check_current(order, message)
            if self._venue.quirks.strikes(Quirk.REFUSE_CANCEL if cancels else Quirk.REFUSE_AMEND):
                raise Rejected("The order is being matched")
            if cancels:
                self._matcher.end(order, Status.CANCELED, _request_ids(message))
            else:
                self._replace(order, message)
        except Rejected as reason:
            self._orders.save(order)
            if not cancels:
                self._venue.ledger.mark(message[Tag.ClOrdID], "rejected")
            self._refuse(message, reason)

    def _replace(self, order: Order, message: Message) -> None:
        draft = self._rules.replacement(order, message)
        order.terms = draft.terms
        order.expires_at = draft.expires_at
        order.last_day = draft.last_day
        order.taken = {}
        previous_id = self._orders.rename(order, self._venue.ids.next(), message[Tag.ClOrdID])
        replaced = [(order, previous_id)]
        stop = self._orders.working_sibling(order)
        if stop and stop.is_stop_leg:
            self._links.follow(stop, order, message)
            replaced.append((stop, self._links.resize_stop_leg(stop, order)))
        for each, previous in replaced:
            self._reports.event(each, Exec.REPLACED, [(Tag.OrigClOrdID, previous)])
        for each, _ in replaced:
            self._matcher.work(each, aggressor=True)

    def _used(self, cl_ord_id: str) -> bool:
        return cl_ord_id in self._venue.ledger or cl_ord_id in self.cancel_ids

    def _target(self, message: Message, repeated: bool) -> Order:
        """The working order that a cancel or a replacement is about."""
        if repeated:
            raise Rejected("", CancelFault.DUPLICATE)
        order = self._orders.find(message[Tag.OrigClOrdID])
        if order is None or order.forgotten:
            raise Rejected("", CancelFault.UNKNOWN_ORDER)
        self._matcher.play_scripted_race(order)
        _check_current(order, message)
        if order.pending:
            raise Rejected("", CancelFault.PENDING)
        return order

    def _refuse(self, message: Message, reason: Rejected) -> None:
        order = self._orders.find(message[Tag.OrigClOrdID])
        known = order if order is not None and not order.forgotten else None
        fields: Fields = [
            (Tag.OrderID, known.order_id if known else NO_ORDER),
            *_request_ids(message),
            (Tag.OrdStatus, known.reported_status if known else Status.REJECTED),
            (Tag.CxlRejResponseTo, "1" if message.type == _CANCEL else "2"),
            # Only the catch-all reason comes with a text.
            (Tag.CxlRejReason, CancelFault.OTHER if reason.text else reason.code),
            (Tag.Text, reason.text or None),
        ]
        self._reports.deliver("9", fields)


def _check_current(order: Order, message: Message) -> None:
    if order.ended:
        raise Rejected("", CancelFault.TOO_LATE)
    if order.cl_ord_id != message[Tag.OrigClOrdID]:
        raise Rejected(f"That order has been replaced by {order.cl_ord_id}")


def _request_ids(message: Message) -> Fields:
    return [(Tag.ClOrdID, message[Tag.ClOrdID]), (Tag.OrigClOrdID, message[Tag.OrigClOrdID])]
