"""Execution reports: what they say, and which connection gets them when."""

from dataclasses import dataclass
from decimal import Decimal

from fxterm.sim.checks import OTHER, Rejected
from fxterm.sim.forexster.codes import DROP_COPY, TRADING, Exec, Fx, Product, Status, Tif
from fxterm.sim.forexster.liquidity import Liquidity
from fxterm.sim.forexster.listing import Listing
from fxterm.sim.forexster.order import Order, Orders, Totals
from fxterm.sim.forexster.rules import terms_of
from fxterm.sim.ledger import Leg
from fxterm.sim.quirks import Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value, as_text, now

TRADES_REPLAYED = 200
NO_ORDER = "NONE"
_STATUS_EXEC_ID = "0"
_PENDING = (Exec.PENDING_NEW, Exec.PENDING_CANCEL, Exec.PENDING_REPLACE)
_CONTRA_FIRM, _ENTERING_TRADER = "17", "36"
_NOTHING_DONE: Fields = [(Tag.LeavesQty, 0), (Tag.CumQty, 0), (Tag.AvgPx, 0)]


@dataclass(frozen=True)
class Trade:
    exec_id: str
    firm: str
    aggressor: bool
    near: Leg
    far: Leg | None
    spot: Decimal | None  # for outrights and swaps


class Reports:
    def __init__(self, venue: Venue, listing: Listing, liquidity: Liquidity, orders: Orders) -> None:
        self._venue = venue
        self._listing = listing
        self._liquidity = liquidity
        self._orders = orders
        self._held = venue.store.table("held")
        self._trades = venue.store.table("trades")
        self._present: set[str] = set()

    def event(self, order: Order, kind: Exec, extra: Fields = ()) -> None:
        if kind in _PENDING and self._venue.quirks.strikes(Quirk.SKIP_PENDING):
            return
        self.deliver("8", self._describe(order, kind, extra))

    def resized(self, order: Order, previous_id: str) -> None:
        """The venue replaced an order of its own. Section 6.7 promises OrigClOrdID only in answer to a request."""
        if self._venue.quirks.strikes(Quirk.BARE_RESIZE):
            self.event(order, Exec.REPLACED)
        else:
            self.event(order, Exec.REPLACED, [(Tag.OrigClOrdID, previous_id)])

    def trade(self, order: Order, trade: Trade) -> None:
        near, far, in_term = trade.near, trade.far, order.reports_in_term
        details: list[tuple[int, Value]] = [
            (Tag.ExecID, trade.exec_id),
            (Tag.SettlDate, near.value_date),
            (Tag.TradeDate, self._listing.trade_date(order.pair)),
            (Tag.LastQty, near.term_amount if in_term else near.base_amount),
            (Tag.LastPx, near.price),
            (Fx.CalculatedCcyLastQty, near.base_amount if in_term else near.term_amount),
        ]
        if trade.spot is not None:
            details += [(Tag.LastSpotRate, trade.spot), (Tag.LastForwardPoints, near.price - trade.spot)]
        if trade.spot is not None and far is not None:
            details += [
                (Tag.OrderQty2, far.term_amount if in_term else far.base_amount),
                (Fx.CalculatedCcyLastQty2, far.base_amount if in_term else far.term_amount),
                (Tag.LastForwardPoints2, far.price - trade.spot),
            ]
        aggressor = (Fx.AggressorIndicator, "Y" if trade.aggressor else "N")
        fields = self._describe(order, Exec.TRADE, [*details, aggressor], trade.firm)
        self._publish(trade.exec_id, fields, {"order": order.key, "details": as_text(details)})

    def order_of(self, exec_id: str) -> Order:
        return self._orders.get(self._trades[exec_id]["order"])

    def bust(self, order: Order, exec_id: str, firm: str) -> None:
        own_id = self._venue.ids.next()
        details: Fields = [*self._trades[exec_id]["details"], (Tag.ExecID, own_id), (Fx.ExecRefID, exec_id)]
        self._publish(own_id, self._describe(order, Exec.BUST, details, firm), {})

    def status(self, role: str, order: Order) -> None:
        extra: Fields = [(Tag.ExecID, _STATUS_EXEC_ID), (Tag.TransactTime, None)]
        self._venue.send(role, "8", self._describe(order, Exec.STATUS, extra))

    def unknown_order(self, role: str, request: Message) -> None:
        fields = _refusal(request, _STATUS_EXEC_ID, Exec.STATUS, Rejected("Unknown Order", OTHER))
        self._venue.send(role, "8", fields)

    def rejection(self, request: Message, reason: Rejected) -> None:
        self.deliver("8", _refusal(request, self._venue.ids.next(), Exec.REJECTED, reason))

    def deliver(self, msg_type: str, fields: Fields) -> None:
        """Forexster numbers what happened in the client's absence after the next Logon, not before it."""
        if TRADING in self._present:
            self._venue.report(TRADING, msg_type, fields)
        else:
            self._held.put(self._venue.ids.next(), {"type": msg_type, "fields": as_text(fields)})

    def on_logon(self, role: str) -> None:
        self._present.add(role)
        if role == TRADING:
            for key, row in list(self._held.items()):
                self._venue.report(TRADING, row["type"], row["fields"])
                self._held.delete(key)
        elif role == DROP_COPY:
            self._replay()

    def on_logout(self, role: str) -> None:
        self._present.discard(role)

    def _publish(self, exec_id: str, fields: Fields, memo: dict[str, object]) -> None:
        copied = DROP_COPY in self._present
        day = self._listing.trade_date().isoformat()
        self._trades.put(exec_id, {"fields": as_text(fields), "day": day, "copied": copied, **memo})
        if copied:
            self._venue.report(DROP_COPY, "8", fields)
        self.deliver("8", fields)

    def _replay(self) -> None:
        """Today's latest trades and busts again, and any others that the drop copy has never had."""
        today = self._listing.trade_date().isoformat()
        latest = set(list(self._trades)[-TRADES_REPLAYED:])
        for exec_id, row in list(self._trades.items()):
            if not row["copied"]:
                self._trades.put(exec_id, row | {"copied": True})
                self._venue.report(DROP_COPY, "8", row["fields"])
            elif exec_id in latest and row["day"] == today:
                self._venue.send(DROP_COPY, "8", row["fields"])

    def _describe(self, order: Order, kind: Exec, extra: Fields, firm: str | None = None) -> Fields:
        fields: dict[int, Value] = {
            Tag.OrderID: order.order_id,
            Tag.ClOrdID: order.cl_ord_id,
            Tag.OrigClOrdID: None,
            Tag.ExecID: self._venue.ids.next(),
            Tag.ExecType: kind,
            Tag.OrdStatus: kind if kind in _PENDING else order.reported_status,
            Fx.CFICode: Product.SPOT,
            Tag.TimeInForce: Tif.DAY,
            **dict(order.terms.fields),
            Tag.SettlDate: order.instrument(self._listing).near,
            Tag.LeavesQty: self._leaves(order),
            Tag.CumQty: _quantity(order, order.done),
            Tag.AvgPx: order.done.average,
            Fx.GrossTradeAmt: None if order.reports_in_term else order.done.term,
            Tag.TransactTime: now(),
        }
        if order.sibling is not None:
            fields[Fx.OcoOrderID] = self._orders.get(order.sibling).order_id
            fields[Fx.OcoCumQty] = _quantity(order, order.joint)
            fields[Fx.OcoAvgPx] = order.joint.average
        fields.update(extra)
        parties = [(order.trader, _ENTERING_TRADER), *([(firm, _CONTRA_FIRM)] if firm else [])]
        group: list[tuple[int, Value]] = [(Tag.NoPartyIDs, len(parties))]
        for name, role in parties:
            group += [(Tag.PartyID, name), (Tag.PartyIDSource, "D"), (Tag.PartyRole, role)]
        return [*fields.items(), *group]

    def _leaves(self, order: Order) -> Decimal:
        if Fx.CashOrderQty not in order.terms:
            return order.leaves
        # What is left is a term amount, but it is reported in the base currency, so it is an estimate.
        limit = None if order.far else order.limit
        return order.base_leaves(limit or self._liquidity.spot_rate(order.pair))


def _quantity(order: Order, totals: Totals) -> Decimal:
    return totals.term if order.reports_in_term else totals.base


def _refusal(request: Message, exec_id: str, kind: Exec, reason: Rejected) -> Fields:
    return [
        (Tag.OrderID, NO_ORDER),
        (Tag.ClOrdID, request[Tag.ClOrdID]),
        (Tag.ExecID, exec_id),
        (Tag.ExecType, kind),
        (Tag.OrdStatus, Status.REJECTED),
        (Tag.OrdRejReason, reason.code),
        *((tag, value or None) for tag, value in terms_of(request).fields),
        *_NOTHING_DONE,
        (Tag.Text, reason.text),
    ]
