"""Execution reports and cancel rejects."""

from decimal import Decimal

from fxterm.sim.checks import Rejected
from fxterm.sim.fxaggregator.codes import TRADING, Agg, Exec, Status
from fxterm.sim.fxaggregator.order import Order, terms_of
from fxterm.sim.ledger import Leg
from fxterm.sim.quirks import Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value, now

_OTHER_EXEC_TYPE = {Exec.NEW: Exec.REPLACED, Exec.TRADE: Exec.OLD_FILL}


class Reports:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._style = venue.store.table("report_style")

    def set_multiplier(self, symbol: str, value: Decimal | None) -> None:
        multipliers = self._style.get("multipliers", {})
        self._style.put("multipliers", multipliers | {symbol: None if value is None else str(value)})

    def set_exec_types(self, amend: Exec, fill: Exec) -> None:
        self._style.put("exec_types", {"amend": amend, "fill": fill})

    def event(self, order: Order, kind: Exec, extra: Fields = ()) -> None:
        self._venue.report(TRADING, "8", self._describe(order, kind, extra))

    def amended(self, order: Order, previous_id: str) -> None:
        self.event(order, self._exec_type("amend", Exec.NEW), [(Tag.OrigClOrdID, previous_id)])

    def trade(self, order: Order, exec_id: str, leg: Leg) -> None:
        pair = order.pair
        details: Fields = [
            (Tag.ExecID, exec_id),
            (Tag.LastQty, self._quantity(order, leg.base_amount)),
            (Tag.LastPx, leg.price),
            (Tag.SettlDate, leg.value_date),
            (Tag.TradeDate, self._venue.market.trade_date(pair)),
            (Agg.BaseCcy, pair.base),
            (Agg.BaseQty, leg.base_amount),
            (Agg.TermCcy, pair.term),
            (Agg.TermQty, leg.term_amount),
        ]
        self.event(order, self._exec_type("fill", Exec.TRADE), details)

    def status(self, order: Order, request_id: str) -> None:
        self._venue.send(TRADING, "8", self._describe(order, Exec.STATUS, [(Agg.MassStatusReqID, request_id)]))

    def rejection(self, request: Message, reason: Rejected) -> None:
        fields: Fields = [
            (Tag.ClOrdID, request[Tag.ClOrdID]),
            (Tag.ExecID, self._venue.ids.next()),
            (Tag.ExecType, Exec.REJECTED),
            (Tag.OrdStatus, Status.REJECTED),
            (Tag.OrdRejReason, reason.code),
            *terms_of(request).fields,
            (Tag.LeavesQty, 0),
            (Tag.CumQty, 0),
            (Tag.AvgPx, 0),
            (Tag.Text, reason.text),
        ]
        self._venue.report(TRADING, "8", fields)

    def change_refused(self, request: Message, order: Order | None, reason: Rejected) -> None:
        fields: Fields = [
            (Tag.OrderID, order.order_id if order else "NONE"),
            (Tag.ClOrdID, request[Tag.ClOrdID]),
            (Tag.OrigClOrdID, request[Tag.OrigClOrdID]),
            (Tag.OrdStatus, order.status if order else Status.REJECTED),
            (Tag.CxlRejResponseTo, "1" if request.type == "F" else "2"),
            (Tag.OrdRejReason, reason.code),  # where the standard has CxlRejReason
            (Tag.Text, reason.text),
        ]
        self._venue.report(TRADING, "9", fields)

    def _describe(self, order: Order, kind: Exec, extra: Fields) -> Fields:
        fields: dict[int, Value] = {
            Tag.OrderID: order.order_id,
            Tag.ClOrdID: order.cl_ord_id,
            Tag.OrigClOrdID: None,
            Tag.ExecID: self._venue.ids.next(),
            Tag.ExecType: kind,
            Tag.OrdStatus: order.status,
            **dict(order.terms.fields),
            Tag.Currency: order.pair.base,
            Tag.OrderQty: self._quantity(order, order.amount),
            Agg.ContractMultiplier: self._multiplier(order),
            Tag.LeavesQty: self._quantity(order, order.leaves),
            Tag.CumQty: self._quantity(order, order.filled),
            Tag.AvgPx: order.average,
            Tag.TransactTime: now(),
        }
        if kind in (Exec.CANCELED, Exec.EXPIRED) and self._venue.quirks.strikes(Quirk.LEAVES_WHEN_DONE):
            fields[Tag.LeavesQty] = self._quantity(order, order.amount - order.filled)
        fields.update(extra)
        return list(fields.items())

    def _exec_type(self, event: str, usual: Exec) -> Exec:
        if self._venue.quirks.strikes(Quirk.OTHER_EXEC_TYPES):
            return _OTHER_EXEC_TYPE[usual]
        return Exec(self._style.get("exec_types", {}).get(event, usual))

    def _multiplier(self, order: Order) -> Decimal | None:
        value = self._style.get("multipliers", {}).get(order.terms[Tag.Symbol])
        return None if value is None else Decimal(value)

    def _quantity(self, order: Order, base_amount: Decimal) -> Decimal:
        """Orders always come in the base currency. Only reports count in contracts, and they say so with 231."""
        multiplier = self._multiplier(order)
        return base_amount if multiplier is None else base_amount / multiplier
