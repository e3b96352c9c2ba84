"""Execution reports for streamed and limit orders (section 11.7), with the ledger kept in step."""

from datetime import date
from decimal import Decimal

from fxterm.sim.fxspotstream.instruments import value_date
from fxterm.sim.fxspotstream.order import Order
from fxterm.sim.fxspotstream.protocol import TRADING, trader_fields
from fxterm.sim.ledger import Leg
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message, Value, now

PENDING_NEW, NEW, PARTIAL, FILLED = "A", "0", "1", "2"
PENDING_CANCEL, CANCELED, REJECTED, EXPIRED = "6", "4", "8", "C"
LEDGER_STATUS = {
    NEW: "new",
    PARTIAL: "partially_filled",
    FILLED: "filled",
    CANCELED: "canceled",
    REJECTED: "rejected",
    EXPIRED: "expired",
}
_ECHOED = (
    Tag.Account,
    Tag.ClOrdID,
    Tag.Symbol,
    Tag.Side,
    Tag.OrderQty,
    Tag.OrdType,
    Tag.Price,
    Tag.Currency,
    Tag.TimeInForce,
    Tag.MDEntryID,
    Tag.TargetStrategy,
)

Report = dict[int, Value]


class Reports:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue

    def refuse(self, message: Message, reason: str, code: str | None = None) -> None:
        """Reject an order that the venue did not take in at all."""
        report = self._report(message, self._venue.ids.next("O"), REJECTED)
        self._venue.report(TRADING, "8", list((report | {Tag.OrdRejReason: code, Tag.Text: reason}).items()))

    def status(self, order: Order, status: str, reason: str | None = None, cancel_id: str | None = None) -> None:
        extra: Report = {Tag.Text: reason}
        if cancel_id is not None:
            extra |= {Tag.ClOrdID: cancel_id, Tag.OrigClOrdID: order.cl_ord_id}
        self._send(order, status, extra)

    def fill(
        self,
        order: Order,
        quantity: Decimal,
        price: Decimal,
        lp: str,
        spot: Decimal | None = None,
        day: date | None = None,
    ) -> None:
        venue, instrument = self._venue, order.instrument
        day = day or value_date(venue.market, instrument.pair, instrument.tenor)
        order.filled += quantity
        order.cost += quantity * price
        order.lp = lp
        extra: Report = {
            Tag.SecondaryOrderID: f"{lp}/{order.order_id[1:]}",
            Tag.SecondaryExecID: venue.ids.next(f"{lp}#"),
            Tag.LastQty: quantity,
            Tag.LastPx: price,
            Tag.SettlDate: day,
            Tag.TradeDate: venue.market.trade_date(instrument.pair),
        }
        if instrument.is_forward:
            spot = price - venue.market.points(instrument.pair, day) if spot is None else spot
            extra |= {Tag.SettlType: instrument.tenor, Tag.LastSpotRate: spot, Tag.LastForwardPoints: price - spot}
        exec_id = self._send(order, PARTIAL if order.leaves else FILLED, extra)
        leg = Leg.dealt(instrument.pair, order.currency, quantity, price, day)
        venue.ledger.fill(exec_id, order.cl_ord_id, instrument.pair, order.buys_base, lp, leg)

    def _send(self, order: Order, status: str, extra: Report) -> str:
        report = self._report(order.message, order.order_id, status) | {
            Tag.Currency: order.currency,
            # A cancel still reports the unfilled part as LeavesQty; only a rejection reports none (section 11.8).
            Tag.LeavesQty: 0 if status == REJECTED else order.leaves,
            Tag.CumQty: order.filled,
            Tag.AvgPx: round(order.cost / order.filled, 8).normalize() if order.filled else 0,
            Tag.LastMkt: None if status == PENDING_NEW else order.lp,
        }
        if status != PENDING_CANCEL:
            state = LEDGER_STATUS[NEW if status == PENDING_NEW else status]
            self._venue.ledger.update(order.cl_ord_id, state, order.order_id, order.quantity, order.filled)
        self._venue.report(TRADING, "8", [*(report | extra).items(), *trader_fields(order.trader)])
        return str(report[Tag.ExecID])

    def _report(self, message: Message, order_id: str, status: str) -> Report:
        report: Report = {
            Tag.OrderID: order_id,
            Tag.ExecID: self._venue.ids.next("E"),
            Tag.ExecType: status,
            Tag.OrdStatus: status,
        }
        report |= {tag: message.get(tag) or None for tag in _ECHOED}
        report[Tag.OrderQty] = message.decimal(Tag.OrderQty) or 0
        report[Tag.Price] = message.decimal(Tag.Price)
        report[Tag.Currency] = message.get(Tag.Currency) or message[Tag.Symbol][:3]
        report |= dict.fromkeys((Tag.LastQty, Tag.LastPx, Tag.LeavesQty, Tag.CumQty, Tag.AvgPx), 0)
        return report | {Tag.TransactTime: now()}
