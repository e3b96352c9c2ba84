"""Execution reports and cancel rejects. No report has an ExecID, and tags go in numeric order."""

from decimal import Decimal

from fxterm.sim.ctrader.codes import BUY, SELL, TRADING, CtTag, Exec
from fxterm.sim.ctrader.order import Order
from fxterm.sim.ctrader.rules import PRICE_TAGS
from fxterm.sim.ctrader.symbols import Symbols
from fxterm.sim.quirks import Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value

_BROKER_OPTION = "0"
_STATUS_REPLACED = "5"
_RESPONSE_TO = {"F": "1", "G": "2"}


class Reports:
    """Tells the client what has become of an order."""

    def __init__(self, venue: Venue, symbols: Symbols) -> None:
        self._venue = venue
        self._symbols = symbols

    def event(self, order: Order, kind: Exec, extra: Fields = ()) -> None:
        self._venue.report(TRADING, "8", self._describe(order, kind, extra))

    def trade(self, order: Order, amount: Decimal, price: Decimal) -> None:
        extra: list[tuple[int, Value]] = [(Tag.LastQty, amount)]
        if self._venue.quirks.strikes(Quirk.LAST_PX):
            extra.append((Tag.LastPx, price))
        self.event(order, Exec.TRADE, extra)

    def rejection(self, order: Order, reason: str) -> None:
        self.event(order, Exec.REJECTED, [(Tag.Text, reason or None), (Tag.OrdRejReason, _BROKER_OPTION)])

    def canceled(self, order: Order, request: Message) -> None:
        self.event(order, Exec.CANCELED, _ids(order, request))

    def replaced(self, order: Order, request: Message) -> None:
        extra = _ids(order, request)
        if self._venue.quirks.strikes(Quirk.STATUS_REPLACED):
            extra.append((Tag.OrdStatus, _STATUS_REPLACED))
        self.event(order, Exec.REPLACED, extra)

    def status(self, order: Order) -> None:
        kind = Exec.STATUS
        if self._venue.quirks.strikes(Quirk.STATUS_AS_NEW):
            kind = Exec.NEW
        self._venue.send(TRADING, "8", self._describe(order, kind, [(Tag.ClOrdID, order.cl_ord_id)]))

    def mass_status(self, orders: list[Order], request_id: str) -> None:
        extra: Fields = [(CtTag.MassStatusReqID, request_id), (CtTag.TotNumReports, len(orders))]
        for order in orders:
            self._venue.send(TRADING, "8", self._describe(order, Exec.STATUS, extra))

    def busy(self, order: Order, request: Message) -> None:
        fields: Fields = [
            (Tag.ClOrdID, request[Tag.ClOrdID]),
            (Tag.OrderID, order.order_id),
            (Tag.OrdStatus, order.status),
            (Tag.OrigClOrdID, order.cl_ord_id),
            (Tag.Text, "Order is under execution"),
            (Tag.CxlRejResponseTo, _RESPONSE_TO[request.type]),
        ]
        self._venue.send(TRADING, "9", fields)

    def _describe(self, order: Order, kind: Exec, extra: Fields) -> Fields:
        fields: dict[int, Value] = {
            Tag.AvgPx: order.average,
            Tag.CumQty: order.filled,
            Tag.OrderID: order.order_id,
            Tag.OrderQty: order.amount,
            Tag.OrdStatus: order.status,
            Tag.OrdType: order.type,
            Tag.Side: BUY if order.buys else SELL,
            Tag.Symbol: self._symbols.by_pair[order.pair].id,
            Tag.TimeInForce: order.time_in_force,
            Tag.TransactTime: order.changed_at,
            Tag.ExecType: kind,
            Tag.LeavesQty: self._leaves(order),
            CtTag.Designation: order.label,
            CtTag.PosMaintRptID: order.position_id,
        }
        if order.price is not None:
            fields[PRICE_TAGS[order.type]] = order.price
        if order.expires_at is not None:
            fields[Tag.ExpireTime] = order.expires_at.strftime("%Y%m%d-%H:%M:%S")
        fields.update(extra)
        if Tag.ClOrdID not in fields:
            fields[Tag.ClOrdID] = self._cl_ord_id(order)
        return [(tag, fields[tag]) for tag in sorted(fields)]

    def _cl_ord_id(self, order: Order) -> str | None:
        if order.latest_id is not None and self._venue.quirks.strikes(Quirk.LATEST_ID):
            return order.latest_id
        return order.cl_ord_id

    def _leaves(self, order: Order) -> Decimal:
        if order.working:
            return order.unfilled
        if order.unfilled and self._venue.quirks.strikes(Quirk.LEAVES_WHEN_DONE):
            return order.unfilled
        return Decimal(0)


def _ids(order: Order, request: Message) -> list[tuple[int, Value]]:
    return [(Tag.ClOrdID, request[Tag.ClOrdID]), (Tag.OrigClOrdID, order.cl_ord_id)]
