"""Fills and busts: what each does to the order, the position and the ledger."""

from decimal import Decimal

from fxterm.sim.account import Account
from fxterm.sim.errors import SimError
from fxterm.sim.ledger import Leg, running_id
from fxterm.sim.quirks import Quirk
from fxterm.sim.standard.codes import Status
from fxterm.sim.standard.instruments import Instruments
from fxterm.sim.standard.order import Order, Trade
from fxterm.sim.standard.orders import Orders
from fxterm.sim.standard.reports import Reports
from fxterm.sim.store import Row
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message


class Trades:
    def __init__(
        self, venue: Venue, instruments: Instruments, orders: Orders, account: Account, reports: Reports
    ) -> None:
        self._venue = venue
        self._instruments = instruments
        self._orders = orders
        self._account = account
        self._reports = reports
        self._told_as = venue.store.table("exec_ids")  # by the ledger's id for a fill, its ExecID
        self._busts = venue.backlog("busts", self._bust_if_possible)

    def fill(self, order: Order, amount: Decimal, price: Decimal, lp: str, is_last: bool = False) -> None:
        """Deal part of an order. `is_last` says that whatever then remains is about to be cancelled."""
        pair, quirks = order.pair, self._venue.quirks
        trade = Trade(amount.normalize(), price, self._instruments.value_date(pair))
        self._apply(order, trade.amount, price)
        order.fills += 1
        order.status = Status.PARTIALLY_FILLED if order.unfilled else Status.FILLED
        if is_last and order.working and quirks.strikes(Quirk.FILLED_WITH_LEAVES):
            order.status = Status.CANCELED
        self._orders.save(order)
        key = running_id(order.order_id, order.filled)
        if key in self._venue.ledger.fills:  # a bust has let the order reach this total a second time
            key = f"{key}-{order.fills}"
        leg = Leg.dealt(pair, pair.base, trade.amount, price, trade.value_date)
        self._venue.ledger.fill(key, order.cl_ord_id, pair, order.buys, lp, leg, order_id=order.order_id)
        self._told_as.put(key, {"exec_id": self._reports.trade(order, trade)})
        if not order.working and quirks.strikes(Quirk.BUST):
            self._busts.hold(key, Message([]), quirks.delay(), exec_id=key)

    def bust(self, key: str) -> None:
        """Withdraw a fill. A working order can fill that amount again, and a filled one becomes cancelled."""
        order = self._bustable(key)
        if order is None:
            raise SimError(f"{self._venue.name} has no fill {key} that it can bust")
        row = self._venue.ledger.fills[key]
        trade = Trade(Decimal(row["base_amount"]), Decimal(row["price"]))
        self._apply(order, -trade.amount, trade.price)
        if order.status == Status.FILLED:
            order.status = Status.CANCELED
        elif order.working and not order.filled:
            order.status = Status.NEW
        self._orders.save(order)
        self._venue.ledger.bust(key)
        self._reports.busted(order, trade, self._told_as[key]["exec_id"])

    def _apply(self, order: Order, amount: Decimal, price: Decimal) -> None:
        order.position_id = self._account.apply(order.position_id, order.pair, order.signed(amount), price)
        order.filled += amount
        order.value += amount * price

    def _bustable(self, key: str) -> Order | None:
        row = self._venue.ledger.fills.get(key)
        if row is None or row["busted"]:
            return None
        return self._orders.get(row["order_id"])

    def _bust_if_possible(self, _: Message, row: Row) -> None:
        if self._bustable(row["exec_id"]) is not None:
            self.bust(row["exec_id"])
