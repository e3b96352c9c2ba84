"""Matches orders against the book, and ends those that have run out."""

from dataclasses import dataclass
from decimal import Decimal

from fxterm.sim.account import Account
from fxterm.sim.book import Book, Level
from fxterm.sim.errors import SimError
from fxterm.sim.quirks import Quirk
from fxterm.sim.script import Outcome
from fxterm.sim.standard.codes import Status, TimeInForce
from fxterm.sim.standard.instruments import Instruments
from fxterm.sim.standard.order import Order
from fxterm.sim.standard.orders import Orders
from fxterm.sim.standard.reports import Reports
from fxterm.sim.standard.trades import Trades
from fxterm.sim.venue import Venue
from fxterm.sim.wire import now


@dataclass(frozen=True)
class Matching:
    """Executes orders that have been acknowledged."""

    venue: Venue
    instruments: Instruments
    book: Book
    orders: Orders
    account: Account
    trades: Trades
    reports: Reports

    def start(self, order: Order, outcome: Outcome) -> None:
        """Give a new order its first chance to deal."""
        forced = None
        if outcome.do in ("fill", "partial"):
            forced = outcome.amount or order.amount
        elif outcome.do == "fill_on_cancel" and not order.immediate:
            order.fill_on_cancel = outcome.amount or order.amount
        else:
            forced = self._short_measure(order)
        order.unmatched = forced is not None or order.fill_on_cancel is not None
        self.orders.store(order)
        if forced is not None and (forced >= order.amount or order.time_in_force != TimeInForce.FOK):
            self.force(order, forced)
        if order.working:
            self.work(order)

    def work_all(self) -> None:
        self.expire()
        for order in self.orders.working():
            self.work(order)

    def work(self, order: Order) -> None:
        """Take what the book offers, with a fill for each level."""
        if order.overshoots(self.account.amount(order.position_id)):
            self.end(order, Status.CANCELED, "The position is smaller than the order")
            return
        self._follow_market(order)
        levels = self._reachable(order)
        if order.time_in_force == TimeInForce.FOK and sum(each.size for each in levels) < order.unfilled:
            levels = []
        for level in levels:
            if order.working:
                order.taken = [*order.taken, level.key]
                is_last = order.immediate and level is levels[-1]
                self.trades.fill(order, min(level.size, order.unfilled), level.price, level.lp, is_last)
        if order.working and order.immediate:
            self.end(order, Status.CANCELED)

    def expire(self) -> None:
        for order in self.orders.working():
            is_past_time = order.expires_at is not None and order.expires_at <= now()
            is_past_day = order.last_day is not None and order.last_day < self.venue.market.trade_date(order.pair)
            if is_past_time or is_past_day:
                self.end(order, Status.EXPIRED)

    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        order = self.orders.find(cl_ord_id)
        if order is None or not order.working:
            raise SimError(f"{self.venue.name} has no working order {cl_ord_id}")
        if amount is not None and not 0 < amount <= order.unfilled:
            raise SimError(f"{cl_ord_id} has {order.unfilled:f} left, so {amount} cannot be filled")
        self.force(order, amount or order.unfilled)

    def force(self, order: Order, amount: Decimal) -> None:
        """Fill wherever the market is, but never through the order's limit."""
        price = order.within_limit(self.book.best_price(order.pair, order.buys))
        self.trades.fill(order, min(amount, order.unfilled), price, self.venue.lps[0], order.immediate)

    def end(self, order: Order, status: Status, reason: str | None = None, silent: bool = False) -> None:
        order.status = status
        self.orders.save(order)
        if not silent:
            self.reports.ended(order, reason)

    def _short_measure(self, order: Order) -> Decimal | None:
        """About half of an immediate order, if that is all that it is to get."""
        step = self.instruments.step(order.pair)
        half = order.amount / 2 // step * step
        if not order.immediate or order.time_in_force == TimeInForce.FOK or not half or not self._reachable(order):
            return None
        return half if self.venue.quirks.strikes(Quirk.PART_FILL) else None

    def _follow_market(self, order: Order) -> None:
        """Trigger a stop. Dealing does not use the book up, so an order takes a level only once while it stands."""
        levels = self.book.dealable(order.pair, order.buys)
        if order.waiting and not order.unmatched and levels and order.is_triggered_by(levels[0].price):
            order.triggered = True
            self.orders.store(order)
        standing = {each.key for each in levels}
        if not standing.issuperset(order.taken):
            order.taken = [key for key in order.taken if key in standing]
            self.orders.store(order)

    def _reachable(self, order: Order) -> list[Level]:
        """The levels that the order can take now, best first."""
        if order.unmatched or order.waiting:
            return []
        levels = self.book.dealable(order.pair, order.buys)
        return [each for each in levels if order.within_limit(each.price) == each.price and each.key not in order.taken]
