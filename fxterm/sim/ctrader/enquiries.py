"""Questions about orders and positions."""

from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal

from fxterm.sim.account import Account, Position
from fxterm.sim.checks import Rejected, label, one_of
from fxterm.sim.ctrader.codes import TRADING, CtTag, Fault
from fxterm.sim.ctrader.order import Order, rounded_average
from fxterm.sim.ctrader.orders import Orders
from fxterm.sim.ctrader.refusals import not_found, refuse
from fxterm.sim.ctrader.reports import Reports
from fxterm.sim.ctrader.symbols import Symbols
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message

_ALL_ORDERS = "7"
_FOUND = "0"
_NONE_FOUND = "2"


@dataclass(frozen=True)
class Enquiries:
    """Answers them, and changes nothing."""

    venue: Venue
    symbols: Symbols
    orders: Orders
    account: Account
    reports: Reports

    def status(self, request: Message) -> None:
        cl_ord_id = request[Tag.ClOrdID]
        order = self.orders.find(cl_ord_id)
        if order is None or order.cl_ord_id != cl_ord_id:
            refuse(self.venue, TRADING, request, not_found(cl_ord_id))
        else:
            self.reports.status(order)

    def mass_status(self, request: Message) -> None:
        try:
            self.reports.mass_status(self._listed(request), request[CtTag.MassStatusReqID])
        except Rejected as reason:
            refuse(self.venue, TRADING, request, reason)

    def positions(self, request: Message) -> None:
        request_id = request[CtTag.PosReqID]
        wanted = request.get(CtTag.PosMaintRptID)
        positions = [each for each in self.account.positions() if wanted in (None, each.id)]
        for position in positions:
            self.venue.send(TRADING, "AP", self._describe(position, request_id, len(positions)))
        if not positions:
            fields: Fields = [
                (CtTag.PosReqID, request_id),
                (CtTag.TotalNumPosReports, 0),
                (CtTag.PosReqResult, _NONE_FOUND),
            ]
            self.venue.send(TRADING, "AP", fields)

    def _listed(self, request: Message) -> list[Order]:
        one_of(request, CtTag.MassStatusReqType, (_ALL_ORDERS,), Fault.INVALID_REQUEST)
        orders = self.orders.working()
        if CtTag.IssueDate in request:
            cutoff = _cutoff(request)
            orders = [each for each in orders if each.created_at < cutoff]
        if not orders:
            raise Rejected("No order is working.", Fault.ORDER_NOT_FOUND)
        return orders

    def _describe(self, position: Position, request_id: str, count: int) -> Fields:
        return [
            (Tag.Symbol, self.symbols.by_pair[position.pair].id),
            (CtTag.PosReqID, request_id),
            (CtTag.PosMaintRptID, position.id),
            (CtTag.TotalNumPosReports, count),
            (CtTag.PosReqResult, _FOUND),
            (CtTag.SettlPrice, rounded_average(position.price, position.pair)),
            (CtTag.NoPositions, 1),
            (CtTag.LongQty, max(position.amount, Decimal(0))),
            (CtTag.ShortQty, max(-position.amount, Decimal(0))),
        ]


def _cutoff(request: Message) -> datetime:
    """IssueDate is a date by its type, and a time in the specification's example."""
    moment = request.time(CtTag.IssueDate)
    if moment is not None:
        return moment
    try:
        return datetime.strptime(request[CtTag.IssueDate], "%Y%m%d").replace(tzinfo=UTC)
    except ValueError:
        raise Rejected(f"{label(CtTag.IssueDate)} is neither a date nor a time.", Fault.INVALID_REQUEST) from None
