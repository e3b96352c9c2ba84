"""Triggers, matches, fills and ends orders."""

from datetime import date
from decimal import Decimal

from fxterm.sim.forexster.codes import Exec, Fx, Instruction, OrdType, Scope, Status, Tif, Trigger
from fxterm.sim.forexster.links import Links
from fxterm.sim.forexster.liquidity import Entry, Liquidity
from fxterm.sim.forexster.listing import Listing
from fxterm.sim.forexster.order import Order, Orders
from fxterm.sim.forexster.reports import Reports, Trade
from fxterm.sim.ledger import Leg, round_money
from fxterm.sim.quirks import Quirk
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, now

_LAST_LOOK_FAILS = 0.05
_ZERO = Decimal(0)


class Matcher:
    def __init__(
        self, venue: Venue, listing: Listing, liquidity: Liquidity, orders: Orders, reports: Reports, links: Links
    ) -> None:
        self._venue = venue
        self._listing = listing
        self._liquidity = liquidity
        self._orders = orders
        self._reports = reports
        self._links = links
        self._doomed = venue.backlog("busts", self._bust_late)

    def work(self, order: Order, aggressor: bool) -> None:
        """Trade whatever the order can trade now."""
        if not order.ended and order.fill_on_cancel is None:
            if not order.waits_for_trigger:
                self._match(order, aggressor)
            elif self._stop_reached(order):
                self._trigger(order)
                self._match(order, aggressor=True)
        if not order.ended and order.terms.get(Tag.TimeInForce) == Tif.IOC:
            self.end(order, Status.CANCELED)

    def force(self, order: Order, amount: Decimal | None, aggressor: bool) -> None:
        """Fill an amount of the dealt currency wherever the market is, but never through the order's limit."""
        if order.waits_for_trigger:
            self._trigger(order)
        book = self._opposite(order)
        fallback = Entry("", self._liquidity.mid(order.instrument(self._listing)), _ZERO, self._venue.lps[0])
        entry = book[0] if book else fallback
        price = entry.price
        if order.limit is not None and (not aggressor or _overshoot(order, price) > 0):
            price = order.limit
        self.pass_over(order)
        dealt = min(amount or order.leaves, order.leaves)
        self._fill(order, entry, price, aggressor, dealt, order.dealt_in_term)

    def play_scripted_race(self, order: Order) -> None:
        """Make the fill that a script wants to beat a request to the book."""
        amount = order.fill_on_cancel
        order.fill_on_cancel = None
        if amount is not None and not order.ended:
            self.force(order, amount, aggressor=False)

    def race(self, order: Order, quirk: Quirk) -> None:
        """Perhaps fill a limit order while a request about it is under way."""
        quirks = self._venue.quirks
        if order.ended or order.terms[Tag.OrdType] != OrdType.LIMIT or not quirks.strikes(quirk):
            return
        restricted = order.has(Instruction.ALL_OR_NONE) or Tag.MinQty in order.terms or Fx.MatchIncrement in order.terms
        self.force(order, None if restricted else quirks.racing_amount(order.leaves), aggressor=False)

    def pass_over(self, order: Order) -> None:
        """Keep the order from trading with the book as it stands, which a script has overruled."""
        order.taken = {_mark(each): each.size for each in self._opposite(order)}

    def end(self, order: Order, status: Status, extra: Fields = (), *, with_sibling: bool = True) -> None:
        order.end(status)
        self._orders.save(order)
        self._reports.event(order, Exec(status), extra)
        if with_sibling and (sibling := self._orders.working_sibling(order)):
            self.end(sibling, status)

    def expire(self) -> bool:
        """End the orders whose time is up, and say whether there were any."""
        moment, today = now(), self._listing.trade_date()
        due = [
            order
            for order in self._orders.working()
            if (order.expires_at or moment) < moment or min(order.last_day or today, order.near or today) < today
        ]
        for order in due:
            if not order.ended:
                self.end(order, Status.EXPIRED)
        return bool(due)

    def bust(self, exec_id: str) -> None:
        """A working order works the busted amount again. A finished one stays finished."""
        order, row = self._reports.order_of(exec_id), self._venue.ledger.fills[exec_id]
        base, term, price = (Decimal(row[name]) for name in ("base_amount", "term_amount", "price"))
        self._count(order, Leg(base, term, price, date.fromisoformat(row["value_date"])), -1)
        if order.ended == Status.FILLED:
            order.ended = Status.CANCELED
        self._orders.save(order)
        self._venue.ledger.bust(exec_id)
        self._reports.bust(order, exec_id, row["lp"])
        if (stop := self._orders.working_sibling(order)) and stop.is_stop_leg and not order.ended:
            self._reports.resized(stop, self._links.resize_stop_leg(stop, order))

    def _bust_late(self, _: Message, row: Row) -> None:
        if not self._venue.ledger.fills[row["exec_id"]]["busted"]:
            self.bust(row["exec_id"])

    def _opposite(self, order: Order) -> list[Entry]:
        book = self._liquidity.side(order.instrument(self._listing), bids=not order.buys)
        return [each for each in book if each.scope != Scope.LAST_LOOK or not order.has(Instruction.NO_ROUTING)]

    def _stop_reached(self, order: Order) -> bool:
        # By default a stop watches its own side of the book, so that a widening spread does not set it off.
        watched = order.terms.get(Fx.TriggerPriceType) or (Trigger.BID if order.buys else Trigger.OFFER)
        book = self._liquidity.side(order.instrument(self._listing), bids=watched == Trigger.BID)
        stop = Decimal(order.terms[Fx.StopPx])
        return bool(book) and (book[0].price >= stop if order.buys else book[0].price <= stop)

    def _trigger(self, order: Order) -> None:
        kind = OrdType.MARKET if order.limit is None else OrdType.LIMIT
        order.change([(Tag.OrdType, kind)])
        self._orders.save(order)
        self._reports.event(order, Exec.NEW, [(Tag.Text, f"Stop triggered: now a {kind.name.lower()} order")])

    def _match(self, order: Order, aggressor: bool) -> None:
        book = self._opposite(order)
        order.taken = {mark: order.taken[mark] for mark in map(_mark, book) if mark in order.taken}
        for entry in book:
            if order.ended:
                break
            # A resting order that the market comes through deals at its own price.
            passive = not aggressor and _overshoot(order, entry.price) < 0
            price = order.limit if passive and order.limit is not None else entry.price
            wanted = order.base_leaves(self._near_rate(order, price))
            amount = _matchable(order, entry, wanted)
            if not amount or (entry.scope == Scope.LAST_LOOK and self._venue.chance(_LAST_LOOK_FAILS)):
                continue
            order.taken[_mark(entry)] = order.taken.get(_mark(entry), _ZERO) + amount
            if amount == wanted:
                self._fill(order, entry, price, aggressor, order.leaves, order.dealt_in_term)
            else:
                self._fill(order, entry, price, aggressor, amount, in_term=False)

    def _near_rate(self, order: Order, price: Decimal) -> Decimal:
        if order.near is None or order.far is None:
            return price
        return self._liquidity.spot_rate(order.pair) + self._liquidity.points(order.pair, order.near)

    def _trade(self, order: Order, entry: Entry, price: Decimal, aggressor: bool, near: Leg) -> Trade:
        pair, far = order.pair, None
        spot = None if order.near is None else entry.spot or self._liquidity.spot_rate(pair)
        if order.near is not None and order.instrument(self._listing) == self._listing.spot(pair):
            spot = price
        if order.far is not None:
            currency, amount = (pair.term, near.term_amount) if order.dealt_in_term else (pair.base, near.base_amount)
            far = Leg.dealt(pair, currency, amount, near.price + price, order.far)
        return Trade(self._venue.ids.next(), entry.firm or "", aggressor, near, far, spot)

    def _fill(
        self, order: Order, entry: Entry, price: Decimal, aggressor: bool, amount: Decimal, in_term: bool
    ) -> None:
        pair, day = order.pair, order.instrument(self._listing).near
        near = Leg.dealt(pair, pair.term if in_term else pair.base, amount, self._near_rate(order, price), day)
        trade = self._trade(order, entry, price, aggressor, near)
        self._count(order, near, 1)
        if order.leaves <= 0:
            order.end(Status.FILLED)
        self._orders.save(order)
        self._venue.ledger.fill(trade.exec_id, order.cl_ord_id, pair, order.buys, trade.firm, near, trade.far)
        if self._venue.quirks.strikes(Quirk.BUST):
            self._doomed.hold(trade.exec_id, Message([]), self._venue.quirks.delay(), exec_id=trade.exec_id)

        sibling = self._orders.working_sibling(order)
        if sibling and sibling.is_stop_leg and not order.ended:
            # Renewed first, because the fill's report names the new stop.
            previous = self._links.resize_stop_leg(sibling, order)
            self._reports.trade(order, trade)
            self._reports.resized(sibling, previous)
        else:
            self._reports.trade(order, trade)
            if sibling:
                self.end(sibling, Status.CANCELED, with_sibling=False)
        for each in self._links.cover(order, near.term_amount if order.reports_in_term else near.base_amount):
            self.work(each, aggressor=True)

    def _count(self, order: Order, leg: Leg, sign: int) -> None:
        order.done, order.joint = order.done.plus(leg, sign), order.joint.plus(leg, sign)
        if order.sibling is not None:
            sibling = self._orders.get(order.sibling)
            sibling.joint = order.joint
            self._orders.save(sibling)


def _mark(entry: Entry) -> str:
    return f"{entry.key} {entry.price} {entry.size}"


def _overshoot(order: Order, price: Decimal) -> Decimal:
    """How much worse than the order's limit a price is; negative if it is better."""
    if order.limit is None:
        return _ZERO
    return price - order.limit if order.buys else order.limit - price


def _matchable(order: Order, entry: Entry, wanted: Decimal) -> Decimal:
    """The base amount that both sides' restrictions allow, which may be nothing."""
    amount = min(wanted, entry.size - order.taken.get(_mark(entry), _ZERO))
    if order.limit is not None and (overshoot := _overshoot(order, entry.price)) > 0:
        if order.terms.get(Fx.AvgPxLimit) != "Y":
            return _ZERO
        saved = (order.limit * order.done.base - order.done.value) * (1 if order.buys else -1)
        amount = min(amount, saved // overshoot)
    steps = [step for step in (entry.increment, order.terms.decimal(Fx.MatchIncrement)) if step]
    for step in sorted(steps):
        amount -= amount % step
    own_minimum = wanted if order.has(Instruction.ALL_OR_NONE) else min(order.terms.decimal(Tag.MinQty) or 0, wanted)
    their_minimum = entry.size if entry.all_or_none else entry.min_qty or 0
    if amount < max(own_minimum, their_minimum) or any(amount % step for step in steps):
        return _ZERO
    return amount if round_money(amount, order.pair.base) > 0 else _ZERO
