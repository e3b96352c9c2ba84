"""Fills orders against the book, and ends those that have run out."""

from decimal import Decimal

from fxterm.sim.account import Account
from fxterm.sim.book import Book, Level
from fxterm.sim.ctrader.codes import VOLUME_STEP, Exec, OrdType, Status
from fxterm.sim.ctrader.order import Order
from fxterm.sim.ctrader.orders import Orders
from fxterm.sim.ctrader.reports import Reports
from fxterm.sim.errors import SimError
from fxterm.sim.ledger import Leg, running_id
from fxterm.sim.quirks import Quirk
from fxterm.sim.script import Outcome
from fxterm.sim.store import Row
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message, now

LONGEST_EXECUTION_SECONDS = 0.5


class Matching:
    """Executes orders that have been acknowledged."""

    def __init__(self, venue: Venue, book: Book, orders: Orders, account: Account, reports: Reports) -> None:
        self._venue = venue
        self._book = book
        self._orders = orders
        self._account = account
        self._reports = reports
        self._late = venue.backlog("executions", self._execute_late)

    def is_executing(self, order: Order) -> bool:
        return order.order_id in self._late

    def start(self, order: Order, outcome: Outcome) -> None:
        """Give a new order its first chance to deal."""
        quirks = self._venue.quirks
        forced = None
        if outcome.do in ("fill", "partial"):
            forced = outcome.amount or order.amount
        deals = forced is not None or bool(self._reachable(order))
        if deals and quirks.strikes(Quirk.LATE_FILL):
            seconds = quirks.delay(LONGEST_EXECUTION_SECONDS)
            self._late.hold(order.order_id, Message([]), seconds, order_id=order.order_id, forced=forced)
        else:
            self._execute(order, forced)

    def work_all(self) -> None:
        self.expire()
        for order in self._orders.working():
            if not self.is_executing(order):
                self.work(order)

    def work(self, order: Order) -> None:
        """Take what the book offers, a fill for each level. Only a limit order rests after that."""
        self._forget_vanished_levels(order)
        levels = self._reachable(order)
        for level in levels:
            if order.working:
                order.taken = [*order.taken, level.key]
                self.fill(order, min(level.size, order.unfilled), level.price)
        triggered = order.type == OrdType.STOP and bool(levels)
        if order.working and (triggered or order.type == OrdType.MARKET):
            self._end(order, Status.CANCELED)

    def expire(self) -> None:
        moment = now()
        for order in self._orders.working():
            if order.expires_at is not None and order.expires_at <= moment and not self.is_executing(order):
                self._end(order, Status.EXPIRED)

    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        order = self._orders.find(cl_ord_id)
        if order is None or not order.working:
            raise SimError(f"ctrader has no working order {cl_ord_id}")
        if amount is not None and not 0 < amount <= order.unfilled:
            raise SimError(f"{cl_ord_id} has {order.unfilled} left, so {amount} cannot be filled")
        self.force(order, amount or order.unfilled)

    def force(self, order: Order, amount: Decimal) -> None:
        """Fill wherever the market is, but never through the order's limit."""
        price = order.within_limit(self._book.best_price(order.pair, order.buys))
        self.fill(order, min(amount, order.unfilled), price)

    def fill(self, order: Order, amount: Decimal, price: Decimal) -> None:
        leg = self.record(order, amount, price)
        self._reports.trade(order, leg.base_amount, price)

    def record(self, order: Order, amount: Decimal, price: Decimal) -> Leg:
        """Put a fill on the order, the position and the ledger, and tell nobody."""
        pair = order.pair
        amount = amount.normalize()
        change = amount if order.buys else -amount
        order.position_id = self._account.apply(order.position_id, pair, change, price)
        order.filled += amount
        order.value += amount * price
        order.status = Status.PARTIALLY_FILLED if order.unfilled else Status.FILLED
        self._orders.save(order)
        leg = Leg.dealt(pair, pair.base, amount, price, value_date=None)
        self._venue.ledger.fill(exec_id(order), order.cl_ord_id, pair, order.buys, "", leg, order_id=order.order_id)
        return leg

    def _execute_late(self, _: Message, row: Row) -> None:
        order = self._orders.get(row["order_id"])
        if order is None or not order.working:
            return
        forced = None
        if row["forced"] is not None:
            forced = Decimal(row["forced"])
        self._execute(order, forced)

    def _execute(self, order: Order, forced: Decimal | None) -> None:
        forced = forced or self._short_measure(order)
        if forced is not None:
            order.unmatched = True
            self.force(order, forced)
        if order.working:
            self.work(order)

    def _short_measure(self, order: Order) -> Decimal | None:
        """About half of a market order, if that is all that it is to get."""
        half = order.amount / 2 // VOLUME_STEP * VOLUME_STEP
        if order.type != OrdType.MARKET or not half or not self._reachable(order):
            return None
        if not self._venue.quirks.strikes(Quirk.PART_FILL):
            return None
        return half

    def _reachable(self, order: Order) -> list[Level]:
        """The levels that the order can take now, best first."""
        if order.unmatched or order.fill_on_cancel is not None:
            return []
        levels = self._book.dealable(order.pair, order.buys)
        if not levels or order.waits_for_trigger(levels[0].price):
            return []
        within_limit = [each for each in levels if order.within_limit(each.price) == each.price]
        return [each for each in within_limit if each.key not in order.taken]

    def _forget_vanished_levels(self, order: Order) -> None:
        """Dealing does not use the book up, so an order takes a level only once while it stands."""
        if not order.taken:
            return
        standing = {each.key for each in self._book.dealable(order.pair, order.buys)}
        if not standing.issuperset(order.taken):
            order.taken = [key for key in order.taken if key in standing]
            self._orders.store(order)

    def _end(self, order: Order, status: Status) -> None:
        order.status = status
        self._orders.save(order)
        self._reports.event(order, Exec(status))


def exec_id(order: Order) -> str:
    """The ledger's name for the order's latest fill, made of what its report shows."""
    return running_id(order.order_id, order.filled)
