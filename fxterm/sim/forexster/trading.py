"""The requests of the trading connection."""

from datetime import datetime
from decimal import Decimal

from fxterm.sim.checks import Rejected
from fxterm.sim.errors import SimError
from fxterm.sim.forexster.changes import Changes
from fxterm.sim.forexster.codes import (
    BUY,
    EITHER_SIDE,
    SELL,
    TRADING,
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
from fxterm.sim.forexster.reports import Reports
from fxterm.sim.forexster.rules import Rules
from fxterm.sim.quirks import Quirk
from fxterm.sim.script import Outcome
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value, as_text, now

_ONE_SYMBOL, _EVERYTHING = "1", "7"


class Trading:
    def __init__(self, venue: Venue, listing: Listing, liquidity: Liquidity, orders: Orders) -> None:
        self._logon = venue.store.table("logon")
        self.reports = Reports(venue, listing, liquidity, orders)
        self._venue = venue
        self._listing = listing
        self._orders = orders
        self._rules = Rules(listing, liquidity)
        self._links = Links(venue.ids, listing, liquidity, orders, self.reports)
        self.matcher = Matcher(venue, listing, liquidity, orders, self.reports, self._links)
        self.changes = Changes(venue, orders, self._rules, self._links, self.reports, self.matcher)

    def note_trader(self, username: str) -> None:
        """Kept on disk, because an order that was put off may be taken up after a restart and before any logon."""
        self._logon.put("trader", {"username": username})

    def new_order(self, role: str, message: Message) -> None:
        if self._venue.require(role, message, Tag.ClOrdID, Tag.Symbol, Tag.Side, Tag.TransactTime, Tag.OrdType):
            received = now()
            self._venue.admit(
                message[Tag.ClOrdID],
                lambda outcome: self._accept(message, received, outcome),
                lambda: self.reports.rejection(message, Rejected("ClOrdID was used before", OrderFault.DUPLICATE)),
            )

    def mass_cancel(self, role: str, message: Message) -> None:
        if not self._scoped(role, message, Tag.ClOrdID, Fx.MassCancelRequestType):
            return
        kind = message[Fx.MassCancelRequestType]
        answer: list[tuple[int, Value]]
        if kind == _ONE_SYMBOL and message.get(Tag.Symbol) not in self._listing.pairs:
            answer = [(Fx.MassCancelResponse, "0"), (Fx.MassCancelRejectReason, "1")]
        else:
            for order in _selected(self._orders.working(), message, kind):
                self.matcher.play_scripted_race(order)
                self.matcher.race(order, Quirk.FILL_ON_CANCEL)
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
        for order in _selected([*self._orders.lately_finished(), *self._orders.working()], message, kind):
            self.reports.status(role, order)

    def cancel_on_disconnect(self) -> None:
        for order in self._orders.working():
            if not order.ended and not order.survives_disconnect:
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
            if message[Tag.ClOrdID] in self.changes.cancel_ids:
                raise Rejected("ClOrdID was used before", OrderFault.DUPLICATE)
            trader = self._logon["trader"]["username"]
            order = self._rules.new_order(message, received, self._venue.ids.next(), trader)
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


def _selected(orders: list[Order], request: Message, kind: str) -> list[Order]:
    return [
        order
        for order in orders
        if (kind == _EVERYTHING or order.terms[Tag.Symbol] == request[Tag.Symbol])
        and request.get(Tag.Side) in (None, EITHER_SIDE, order.terms[Tag.Side])
    ]
