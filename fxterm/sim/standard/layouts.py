"""The fields of an execution report, as a profile writes them."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from fxterm.sim.book import Book
from fxterm.sim.market import tick
from fxterm.sim.standard.codes import BUY, SELL, USUAL_ACCOUNT, Exec, Status, Std
from fxterm.sim.standard.instruments import Instruments
from fxterm.sim.standard.order import Order
from fxterm.sim.standard.profile import Facts, ReportHabits
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields, Message, Value, now

# A report has one of these only if its profile lists the tag.
_BY_PROFILE = (
    Tag.Account,
    Tag.Currency,
    Tag.TimeInForce,
    Tag.ExpireTime,
    Tag.TradeDate,
    Tag.OrdRejReason,
    Tag.SecondaryExecID,
    Std.FXCMPosID,
)
_PADDED_PLACES: dict[int, int] = {
    **dict.fromkeys((Tag.AvgPx, Tag.LastPx), 10),
    **dict.fromkeys((Tag.OrderQty, Tag.CumQty, Tag.LeavesQty, Tag.LastQty), 2),
}
_ZERO = Decimal(0)


@dataclass(frozen=True)
class Layouts:
    habits: ReportHabits
    instruments: Instruments
    book: Book

    def of_order(self, order: Order, exec_type: Exec) -> Facts:
        """What every report says about an order that the venue accepted."""
        facts: Facts = {
            Tag.OrderID: order.order_id,
            Tag.ClOrdID: order.cl_ord_id,
            Tag.ExecID: "0",
            Tag.SecondaryExecID: "0",
            Tag.ExecType: exec_type,
            Tag.OrdStatus: order.told_status,
            Tag.Account: order.account,
            **self.instruments.fields(order.pair),
            Tag.Side: BUY if order.buys else SELL,
            Tag.OrderQty: self.quantity(order, order.amount),
            Tag.OrdType: order.type,
            Tag.Price: order.limit,
            Std.StopPx: order.stop,
            Tag.Currency: order.pair.base,
            Tag.TimeInForce: order.time_in_force,
            Tag.ExpireTime: order.expires_at,
            Tag.LeavesQty: self.quantity(order, order.unfilled) if order.working else _ZERO,
            Tag.CumQty: self.quantity(order, order.filled),
            Tag.AvgPx: self._average(order),
            Tag.TransactTime: now(),
            Std.FXCMPosID: order.position_id,
        }
        if order.cancel_id is not None:
            facts |= {Tag.ClOrdID: order.cancel_id, Tag.OrigClOrdID: order.cl_ord_id}
        if self.habits.pads_numbers:
            facts |= {Tag.LastPx: _ZERO, Tag.LastQty: _ZERO}
        if self.habits.prices_before_fills:
            price = self.indication(order)
            facts |= {Tag.Price: price, Std.StopPx: order.stop or _ZERO, Tag.LastPx: price, Tag.LastQty: _ZERO}
            facts[Tag.AvgPx] = self._average(order) or price
        return facts

    def of_no_order(self, request: Message, exec_type: Exec) -> Facts:
        """What a report says when it has only the request to go by."""
        return {
            Tag.OrderID: "NONE",
            Tag.ClOrdID: request.get(Tag.ClOrdID),
            Tag.ExecID: "0",
            Tag.SecondaryExecID: "0",
            Tag.ExecType: exec_type,
            Tag.OrdStatus: Status.REJECTED,
            Tag.Account: request.get(Tag.Account) or USUAL_ACCOUNT,
            **self.instruments.echo(request),
            Tag.Side: request.get(Tag.Side),
            Tag.OrderQty: request.get(Tag.OrderQty),
            Tag.OrdType: request.get(Tag.OrdType),
            Tag.LeavesQty: _ZERO,
            Tag.CumQty: _ZERO,
            Tag.AvgPx: _ZERO,
            Tag.TransactTime: now(),
        }

    def fields(self, facts: Facts) -> Fields:
        habits = self.habits
        fields = [(tag, self._padded(tag, value)) for tag, value in facts.items() if self._is_shown(tag)]
        if Tag.NoPartyIDs in habits.tags:
            fields += nested_parties(facts[Tag.Account])
        return [*fields, *habits.constants.items()]

    def quantity(self, order: Order, amount: Decimal) -> Decimal:
        return self.instruments.quantity(order.pair, amount)

    def indication(self, order: Order) -> Decimal:
        """The price at which the order can be expected to deal."""
        return order.limit or order.stop or self.book.best_price(order.pair, order.buys)

    def _average(self, order: Order) -> Decimal:
        if not order.filled:
            return _ZERO
        step = tick(order.pair).scaleb(-self.habits.average_digits)
        return (order.value / order.filled).quantize(step, ROUND_HALF_UP).normalize()

    def _is_shown(self, tag: int) -> bool:
        return tag in self.habits.tags or tag not in _BY_PROFILE

    def _padded(self, tag: int, value: Value) -> Value:
        if self.habits.pads_numbers and tag in _PADDED_PLACES and isinstance(value, Decimal):
            return f"{value:.{_PADDED_PLACES[tag]}f}"
        return value


def nested_parties(account: Value) -> Fields:
    """FXCM's Parties group, which has a group of sub ids inside its one entry."""
    return [
        (Tag.NoPartyIDs, 1),
        (Tag.PartyID, "FXCM ID"),
        (Tag.PartyIDSource, "D"),
        (Tag.PartyRole, "3"),
        (Std.NoPartySubIDs, 2),
        (Std.PartySubID, account),
        (Std.PartySubIDType, "10"),
        (Std.PartySubID, "Simulated trader"),
        (Std.PartySubIDType, "22"),
    ]
