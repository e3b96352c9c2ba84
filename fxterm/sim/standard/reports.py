"""Execution reports and cancel rejects: which are sent for each event."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from fxterm.sim.checks import Rejected
from fxterm.sim.quirks import Quirk
from fxterm.sim.standard.codes import CANCEL, TRADING, CxlRej, Exec, Status, Std
from fxterm.sim.standard.layouts import Layouts
from fxterm.sim.standard.order import Order, Trade
from fxterm.sim.standard.orders import Orders
from fxterm.sim.standard.profile import ExecIds, Facts, ReportHabits
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message, now

_NEW_YORK = ZoneInfo("America/New_York")
_BARE_REJECTION: Facts = {Tag.OrderID: "UNKNOWN", Tag.ExecID: "UNKNOWN", Tag.Symbol: "UNKNOWN", Tag.OrderQty: "0"}


@dataclass(frozen=True)
class Reports:
    venue: Venue
    habits: ReportHabits
    layouts: Layouts
    orders: Orders

    def acknowledged(self, order: Order) -> None:
        strikes = self.venue.quirks.strikes
        facts: Facts = {}
        if strikes(Quirk.PRICE_ON_ACK):
            facts = {Tag.LastPx: self.layouts.indication(order), Tag.LastQty: 0}
        if strikes(Quirk.PENDING_ONLY):
            facts |= {Tag.ExecType: Exec.PENDING_NEW, Tag.OrdStatus: Status.PENDING_NEW}
        elif strikes(Quirk.STATUS_CALCULATED):
            facts[Tag.OrdStatus] = Status.CALCULATED
        self._tell(order, Exec.NEW, facts)

    def rejected(self, request: Message, reason: Rejected) -> None:
        facts = self.layouts.of_no_order(request, Exec.REJECTED)
        facts |= {Tag.OrdRejReason: reason.code, Tag.Text: reason.text, **self.habits.on_rejection}
        if self.habits.exec_ids != ExecIds.FILLS_ONLY:
            facts[Tag.ExecID] = self.venue.ids.next()
        if self.venue.quirks.strikes(Quirk.BARE_REJECT):
            facts |= _BARE_REJECTION
        self.venue.report(TRADING, "8", self.layouts.fields(facts))

    def trade(self, order: Order, trade: Trade) -> str:
        """Tell of a fill, and return the ExecID that it was told under."""
        facts = self._trade_facts(order, trade)
        if order.status == Status.CANCELED:  # the fill ended it short, and no cancel is to follow
            facts |= {Tag.OrdStatus: Status.FILLED, Tag.LeavesQty: self.layouts.quantity(order, order.unfilled)}
        if self.habits.old_fill_types or self.venue.quirks.strikes(Quirk.OTHER_EXEC_TYPES):
            facts[Tag.ExecType] = Exec.PARTIAL_FILL if order.working else Exec.FILL
        if self.habits.tells_fills_twice:
            self._tell(order, Exec.TRADE, facts | {Tag.OrdStatus: Status.STOPPED, Tag.ExecID: self.venue.ids.next()})
        return self._tell(order, Exec.TRADE, facts)

    def busted(self, order: Order, trade: Trade, exec_id: str) -> None:
        self._tell(order, Exec.TRADE_CANCEL, {Std.ExecRefID: exec_id, **self._trade_facts(order, trade)})

    def pending(self, order: Order, request: Message) -> None:
        order.pending = Status.PENDING_CANCEL if request.type == CANCEL else Status.PENDING_REPLACE
        self._tell(order, Exec(order.pending), {Tag.ClOrdID: request[Tag.ClOrdID], Tag.OrigClOrdID: order.cl_ord_id})

    def replaced(self, order: Order, previous_id: str) -> None:
        facts: Facts = {Tag.OrigClOrdID: previous_id}
        if self.habits.status_replaced or self.venue.quirks.strikes(Quirk.STATUS_REPLACED):
            facts[Tag.OrdStatus] = Status.REPLACED
        self._tell(order, Exec.REPLACED, facts)

    def ended(self, order: Order, reason: str | None) -> None:
        """Tell of a cancellation or an expiry."""
        facts: Facts = {Tag.Text: reason}
        if self.venue.quirks.strikes(Quirk.LEAVES_WHEN_DONE):
            facts[Tag.LeavesQty] = self.layouts.quantity(order, order.unfilled)
        self._tell(order, Exec(order.status), facts)

    def cancel_reject(self, request: Message, order: Order | None, reason: Rejected) -> None:
        facts: Facts = {
            Tag.OrderID: "NONE",
            Tag.ClOrdID: request[Tag.ClOrdID],
            Tag.OrigClOrdID: request.get(Tag.OrigClOrdID) or request[Tag.ClOrdID],
            Tag.OrdStatus: Status.REJECTED,
            Tag.CxlRejResponseTo: "1" if request.type == CANCEL else "2",
            Tag.CxlRejReason: reason.code,
            Tag.Text: reason.text,
        }
        if order is not None and not self.habits.bare_cancel_rejects:
            facts[Tag.OrderID] = order.order_id
            facts[Tag.OrdStatus] = order.told_status
        elif order is not None and order.working:
            facts |= {Tag.OrdStatus: Status.NEW, Tag.CxlRejReason: CxlRej.BROKER_OPTION}
        elif self.habits.bare_cancel_rejects:
            facts |= {Tag.CxlRejReason: CxlRej.UNKNOWN_ORDER, Tag.Text: "UNKNOWN_ORDER"}
        self.venue.report(TRADING, "9", list(facts.items()))

    def _trade_facts(self, order: Order, trade: Trade) -> Facts:
        return {
            Tag.LastQty: self.layouts.quantity(order, trade.amount),
            Tag.LastPx: trade.price,
            Tag.SettlDate: trade.value_date,
            Tag.TradeDate: self.venue.market.trade_date(order.pair),
            Tag.SecondaryExecID: self.venue.ids.next("T"),
        }

    def _tell(self, order: Order, exec_type: Exec, more: Facts) -> str:
        order.reports += 1
        self.orders.store(order)
        facts = self.layouts.of_order(order, exec_type) | {Tag.ExecID: self._exec_id(order, exec_type)} | more
        if self.venue.quirks.strikes(Quirk.TERM_CURRENCY):
            facts[Tag.Currency] = order.pair.term
        if self.venue.quirks.strikes(Quirk.LOCAL_TIME):
            facts[Tag.TransactTime] = now().astimezone(_NEW_YORK)
        self.venue.report(TRADING, "8", self.layouts.fields(facts))
        return str(facts[Tag.ExecID])

    def _exec_id(self, order: Order, exec_type: Exec) -> str:
        match self.habits.exec_ids:
            case ExecIds.ORDER_ID:
                return order.order_id
            case ExecIds.FILLS_ONLY if exec_type == Exec.TRADE:
                return f"{order.order_id}_{order.fills - 1}_0"
            case ExecIds.FILLS_ONLY:
                return "0"
            case ExecIds.REUSED if exec_type != Exec.NEW:
                return str(order.reports)
        return self.venue.ids.next()
