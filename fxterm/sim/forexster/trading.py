"""The requests of the trading connection."""

from datetime import datetime
from decimal import Decimal

from fxterm.sim.checks import Rejected
from fxterm.sim.errors import SimError
from fxterm.sim.forexster.codes import (
    BUY,
    EITHER_SIDE,
    SELL,
    TRADING,
    CancelFault,
    Exec,
    Fx,
    Instruction,
    OrderFault,
    OrdType,
    Status,
    Tif,
)
from fxterm.sim.forexster.links import Links
from fxterm.sim.forexster.liquidity import Liquidity
from fxterm.sim.forexster.listing import Listing
from fxterm.sim.forexster.matching import Matcher
from fxterm.sim.forexster.order import Order, Orders
from fxterm.sim.forexster.reports import NO_ORDER, Reports
from fxterm.sim.forexster.rules import Rules
from fxterm.sim.script import Outcome
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value, as_text, now

FINISHED_ORDERS_LISTED = 200
_ONE_SYMBOL, _EVERYTHING = "1", "7"


class Trading:
    def __init__(self, venue: Venue, listing: Listing, liquidity: Liquidity, orders: Orders) -> None:
        self.trader = ""
        self.reports = Reports(venue, listing, liquidity, orders)
        self._venue = venue
        self._listing = listing
        self._orders = orders
        self._rules = Rules(listing, liquidity)
        self._links = Links(venue.ids, listing, liquidity, orders, self.reports)
        self._cancel_ids = venue.store.table("cancel_ids")
        self.matcher = Matcher(venue, listing, liquidity, orders, self.reports, self._links)

    def new_order(self, role: str, message: Message) -> None:
        if self._venue.require(role, message, Tag.ClOrdID, Tag.Symbol, Tag.Side, Tag.TransactTime, Tag.OrdType):
            received = now()
            self._venue.admit(
                message[Tag.ClOrdID],
                lambda outcome: self._accept(message, received, outcome),
                lambda: self.reports.rejection(message, Rejected("ClOrdID was used before", OrderFault.DUPLICATE)),
            )

    def cancel(self, role: str, message: Message) -> None:
        if not self._venue.require(role, message, Tag.ClOrdID, Tag.OrigClOrdID):
            return
        repeated = self._used(message[Tag.ClOrdID])
        self._cancel_ids.put(message[Tag.ClOrdID], {})
        try:
            order = self._target(message, repeated)
            self._rules.check_same_order(order, message)
        except Rejected as reason:
            self._refuse_change(message, reason)
            return
        self.reports.event(order, Exec.PENDING_CANCEL, _request_ids(message))
        self.matcher.end(order, Status.CANCELED, _request_ids(message))

    def replace(self, role: str, message: Message) -> None:
        if not self._venue.require(role, message, Tag.ClOrdID, Tag.OrigClOrdID):
            return
        cl_ord_id = message[Tag.ClOrdID]
        repeated = self._used(cl_ord_id)
        first = self._venue.ledger.receive(cl_ord_id)
        try:
            order = self._target(message, repeated)
            draft = self._rules.replacement(order, message)
        except Rejected as reason:
            if first and not self._orders.find(cl_ord_id):
                self._venue.ledger.mark(cl_ord_id, "rejected")
            self._refuse_change(message, reason)
            return
        self.reports.event(order, Exec.PENDING_REPLACE, _request_ids(message))
        order.terms, order.expires_at, order.last_day = draft.terms, draft.expires_at, draft.last_day
        order.taken = {}
        self._orders.rename(order, self._venue.ids.next(), cl_ord_id)
        replaced = [(order, message[Tag.OrigClOrdID])]
        if (stop := self._orders.working_sibling(order)) and stop.is_stop_leg:
            self._links.follow(stop, order, message)
            replaced.append((stop, self._links.resize_stop_leg(stop, order)))
        for each, previous in replaced:
            self.reports.event(each, Exec.REPLACED, [(Tag.OrigClOrdID, previous)])
        for each, _ in replaced:
            self.matcher.work(each, aggressor=True)

    def mass_cancel(self, role: str, message: Message) -> None:
        if not self._scoped(role, message, Tag.ClOrdID, Fx.MassCancelRequestType):
            return
        kind = message[Fx.MassCancelRequestType]
        answer: list[tuple[int, Value]]
        if kind == _ONE_SYMBOL and message.get(Tag.Symbol) not in self._listing.pairs:
            answer = [(Fx.MassCancelResponse, "0"), (Fx.MassCancelRejectReason, "1")]
        else:
            for order in _selected(self._orders.working(), message, kind):
                self._race(order)
            affected = _selected(self._orders.working(), message, kind)
            answer = [(Fx.MassCancelResponse, kind), (Fx.NoAffectedOrders, len(affected))]
            for order in affected:
                answer += [(Tag.OrigClOrdID, order.cl_ord_id), (Fx.AffectedOrderID, order.order_id)]
                if not order.ended:
                    self.matcher.end(order, Status.CANCELED)
        fields: Fields = [
            (Tag.ClOrdID, message[Tag.ClOrdID]),
            (Tag.OrderID, self._venue.ids.next()),
            (Fx.MassCancelRequestType, kind),
            *answer,
            (Tag.Symbol, message.get(Tag.Symbol)),
            (Tag.Side, message.get(Tag.Side)),
            (Tag.TransactTime, now()),
        ]
        self.reports.deliver("r", fields)

    def status(self, role: str, message: Message) -> None:
        if self._venue.require(role, message, Tag.ClOrdID):
            order = self._orders.find(message[Tag.ClOrdID])
            if order is None or order.forgotten:
                self.reports.unknown_order(role, message)
            else:
                self.reports.status(role, order)

    def mass_status(self, role: str, message: Message) -> None:
        if not self._scoped(role, message, Fx.MassStatusReqID, Fx.MassStatusReqType):
            return
        kind = message[Fx.MassStatusReqType]
        if kind == _ONE_SYMBOL and not self._venue.require(role, message, Tag.Symbol):
            return
        finished = [order for order in self._orders.all.values() if order.ended and not order.forgotten]
        for order in _selected([*finished[-FINISHED_ORDERS_LISTED:], *self._orders.working()], message, kind):
            self.reports.status(role, order)

    def cancel_on_disconnect(self) -> None:
        for order in self._orders.working():
            if not order.ended and not order.has(Instruction.SURVIVE):
                self.matcher.end(order, Status.CANCELED, [(Tag.Text, "Canceled on disconnect")])

    def deal_outside_fix(self, symbol: str, buys: bool, amount: Decimal, price: Decimal) -> None:
        """A trade done by hand at the venue's own screen. Only its fill is reported, and no status is kept."""
        order_id = self._venue.ids.next()
        fields: Fields = [
            (Tag.Symbol, symbol),
            (Tag.Side, BUY if buys else SELL),
            (Tag.OrderQty, amount),
            (Tag.OrdType, OrdType.LIMIT),
            (Tag.Price, price),
            (Tag.TimeInForce, Tif.IOC),
        ]
        order = Order(order_id, order_id, f"NonFix:{order_id}", "workstation", Message(as_text(fields)))
        self.matcher.force(order, None, aggressor=False)
        self._orders.forget(order)

    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        order = self._orders.find(cl_ord_id)
        if order is None or order.ended:
            raise SimError(f"forexster has no working order {cl_ord_id}")
        if amount is not None and not 0 < amount <= order.leaves:
            raise SimError(f"{cl_ord_id} has {order.leaves} left, so {amount} cannot be filled")
        self.matcher.force(order, amount, aggressor=False)

    def _accept(self, message: Message, received: datetime, outcome: Outcome) -> None:
        try:
            if message[Tag.ClOrdID] in self._cancel_ids:
                raise Rejected("ClOrdID was used before", OrderFault.DUPLICATE)
            order = self._rules.new_order(message, received, self._venue.ids.next(), self.trader)
            if outcome.do == "reject":
                raise Rejected(outcome.text)
        except Rejected as reason:
            self._venue.ledger.mark(message[Tag.ClOrdID], "rejected")
            self.reports.rejection(message, reason)
            return
        if outcome.do == "fill_on_cancel":
            order.fill_on_cancel = outcome.amount or order.amount
        self._orders.save(order)
        self.reports.event(order, Exec.PENDING_NEW)
        placed = [order, self._links.add_stop_leg(order)] if Fx.OcoStopPx in order.terms else [order]
        for each in placed:
            self.reports.event(each, Exec.NEW)
        if outcome.do == "partial" and order.has(Instruction.ALL_OR_NONE):
            self.matcher.pass_over(order)
        elif outcome.do in ("fill", "partial"):
            self.matcher.force(order, outcome.amount, aggressor=True)
        for each in placed:
            self.matcher.work(each, aggressor=True)
        if not self._venue.is_logged_on(TRADING):  # a scripted delay has outlasted the connection
            self.cancel_on_disconnect()

    def _used(self, cl_ord_id: str) -> bool:
        return cl_ord_id in self._venue.ledger or cl_ord_id in self._cancel_ids

    def _target(self, message: Message, repeated: bool) -> Order:
        """The working order that a cancel or a replacement is about."""
        if repeated:
            raise Rejected("", CancelFault.DUPLICATE)
        order = self._orders.find(message[Tag.OrigClOrdID])
        if order is None or order.forgotten:
            raise Rejected("", CancelFault.UNKNOWN_ORDER)
        self._race(order)
        if order.ended:
            raise Rejected("", CancelFault.TOO_LATE)
        if order.cl_ord_id != message[Tag.OrigClOrdID]:
            raise Rejected(f"That order has been replaced by {order.cl_ord_id}")
        return order

    def _race(self, order: Order) -> None:
        """Play a scripted fill that beats the request to the book."""
        amount, order.fill_on_cancel = order.fill_on_cancel, None
        if amount is not None and not order.ended:
            self.matcher.force(order, amount, aggressor=False)

    def _refuse_change(self, message: Message, reason: Rejected) -> None:
        order = self._orders.find(message[Tag.OrigClOrdID])
        known = order if order is not None and not order.forgotten else None
        fields: Fields = [
            (Tag.OrderID, known.order_id if known else NO_ORDER),
            *_request_ids(message),
            (Tag.OrdStatus, known.status if known else Status.REJECTED),
            (Tag.CxlRejResponseTo, "1" if message.type == "F" else "2"),
            # Only the catch-all reason comes with a text.
            (Tag.CxlRejReason, CancelFault.OTHER if reason.text else reason.code),
            (Tag.Text, reason.text or None),
        ]
        self.reports.deliver("9", fields)

    def _scoped(self, role: str, message: Message, request_id: int, kind: Fx) -> bool:
        """Say whether a mass request has an id and a valid type and side, and send a Reject if not."""
        if not self._venue.require(role, message, request_id, kind):
            return False
        if message.get(kind) not in (_ONE_SYMBOL, _EVERYTHING):
            self._venue.reject_message(role, message, kind, f"{kind.name} must be 1 or 7")
        elif message.get(Tag.Side) not in (None, BUY, SELL, EITHER_SIDE):
            self._venue.reject_message(role, message, Tag.Side, "Side must be 1, 2 or 7")
        else:
            return True
        return False


def _request_ids(message: Message) -> Fields:
    return [(Tag.ClOrdID, message[Tag.ClOrdID]), (Tag.OrigClOrdID, message[Tag.OrigClOrdID])]


def _selected(orders: list[Order], request: Message, kind: str) -> list[Order]:
    return [
        order
        for order in orders
        if (kind == _EVERYTHING or order.terms[Tag.Symbol] == request[Tag.Symbol])
        and request.get(Tag.Side) in (None, EITHER_SIDE, order.terms[Tag.Side])
    ]
