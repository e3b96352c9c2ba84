"""Watching the market for the held orders. It runs at every tick, and as prices arrive."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.calm import Calm
from fxterm.desk.algos.children import is_awaited
from fxterm.desk.algos.firing import Firing
from fxterm.desk.algos.late_fills import LateFills
from fxterm.desk.algos.protection import Protection
from fxterm.desk.journal.records import Records
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.market.tripwires import Tripwires
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning import exits, prices, schedules
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.book import Book
from fxterm.domain.clock import Clock
from fxterm.domain.custody import Custody, Duty
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import State
from fxterm.fix.turns import TURNS


class Watcher:
    """A held order fires only on a live price at a venue that can take it. Call under the desk's lock."""

    def __init__(
        self,
        *,
        store: OrderStore,
        records: Records,
        market: Market,
        tripwires: Tripwires,
        pricer: Pricer,
        venues: Venues,
        firing: Firing,
        protection: Protection,
        switch: TradingSwitch,
        alarms: Alarms,
        clock: Clock,
    ) -> None:
        self._store = store
        self._records = records
        self._market = market
        self._tripwires = tripwires
        self._pricer = pricer
        self._venues = venues
        self._firing = firing
        self._protection = protection
        self._switch = switch
        self._alarms = alarms
        self._clock = clock
        self._books: dict[Instrument, Sequence[Book]] = {}
        self._tops: dict[tuple[object, ...], Decimal | None] = {}
        self._told_unknown: set[int] = set()
        self._late_fills = LateFills(records, alarms)
        self._looked_at: Mapping[int, Order] = {}  # the live orders, which are replaced whenever one changes
        self._calm = Calm(market, ())
        self._turn = 0
        self.is_busy = False  # some order is held, so prices matter

    def look(self) -> None:
        self._late_fills.look()
        self._looked_at = self._records.live
        held = [order for order in self._looked_at.values() if order.custody and order.expects_children]
        if not (held or self.is_busy):
            return
        self.is_busy = bool(held)
        self._market.need("held orders", {order.request.instrument for order in held})
        self._firing.keep_only({order.id for order in held})
        self._calm = Calm(self._market, held)
        self._turn += 1
        priced = held
        if not self._protection.unprotected:  # whatever leaves most of them unprotected is found in any turn
            priced = [*self._calm.stirred(), *self._calm.in_turn(self._turn)]
        self._protection.update(self._attend(held, {order.id for order in priced}))
        self._tripwires.lay(self._calm.levels())

    def glance(self) -> None:
        """Between ticks. If only prices have changed, it passes over the orders that they are far from."""
        if self._records.live is self._looked_at:
            stirred = self._calm.stirred()
            self._attend(stirred, {order.id for order in stirred})
        else:
            self.look()

    def _attend(self, held: Sequence[Order], priced: set[int]) -> dict[int, str]:
        """Only for those to be `priced` is a book read. Returns, for each of them that could not fire, why not."""
        self._books = {}
        self._tops = {}
        unprotected = {}
        for each in held:
            order = self._kept_up(self._records.current(each.id))
            obstacle = self._act(order) if order and order.id in priced else None
            if obstacle:
                unprotected[each.id] = obstacle
        return unprotected

    def _kept_up(self, order: Order) -> Order | None:
        """The order in step with its entries and its sibling, or None if it has ended."""
        if not order.expects_children:
            return None
        custody = _custody(order)
        before = order
        entries = self._entries(order)
        if entries:
            order = exits.following(order, entries)
        sibling = self._records.get(custody.sibling) if custody.sibling else None
        if sibling and sibling.claimed != custody.sibling_claim:
            order = replace(order, custody=replace(_custody(order), sibling_claim=sibling.claimed))
        if order != before:
            order = self._store.update(order, "followed")
        if custody.triggered:
            self._halt(entries, order)
        if self._has_ended(order, sibling, may_grow=any(map(self._may_deal, entries))):
            self._end(order)
            self._late_fills.expect(entry.id for entry in entries)
            return None
        self._tell_unknown(order)
        return order

    def _entries(self, order: Order) -> list[Order]:
        return [entry for number in _custody(order).entries for entry in self._chain(number)]

    def _chain(self, order_id: int | None) -> list[Order]:
        """An entry, and the orders that amendments have put in its place."""
        chain = []
        while order_id and (order := self._records.get(order_id)):
            chain.append(order)
            order_id = order.replaced_by
        return chain

    def _may_deal(self, entry: Order) -> bool:
        """A parent ends with its children, though one of them may still be owed a fill."""
        return bool(entry.is_live or entry.amendment) or any(number in self._records.live for number in entry.children)

    def _halt(self, entries: Sequence[Order], stop_loss: Order) -> None:
        """A stop-loss that has fired would undo at once whatever more they dealt."""
        for entry in entries:
            if entry.unclaimed:
                text = f"#{entry.id} deals no more, because its stop-loss, #{stop_loss.id}, has fired."
                self._alarms.sound(text, entry.id)
            if entry.expects_children:
                self._store.close_parent(entry.id)

    def _has_ended(self, order: Order, sibling: Order | None, *, may_grow: bool) -> bool:
        custody = _custody(order)
        if self._is_out_of_time(order):
            return not self._is_in_flight(order)  # whose answer decides what is left
        if sibling and custody.duty is Duty.OCO and not sibling.expects_children and not sibling.is_live:
            return True
        if may_grow or order.unclaimed:
            return False
        # What an open child has claimed may yet come back to be dealt.
        family = (*order.children, *(sibling.children if sibling else ()))
        return not any(number in self._records.live for number in family)

    def _is_out_of_time(self, order: Order) -> bool:
        schedule = _custody(order).schedule
        if schedule:
            return schedule.paused_at is None and self._clock.now() >= schedule.ends_at
        return order.request.expire_at is not None and self._clock.now() >= order.request.expire_at

    def _end(self, order: Order) -> None:
        undone = order.unclaimed
        is_expired = bool(undone) and self._is_out_of_time(order)
        self._store.close_parent(order.id, expired=is_expired)
        name = f"#{order.id}, {words.headline(order.request)},"
        if is_expired and (_custody(order).schedule or _custody(order).triggered):
            self._alarms.sound(
                f"{name} has run out of time with {short(undone)} {order.request.ccy} NOT dealt.", order.id
            )
        lost = order.claimed - order.filled
        if lost >= 1 and not self._records.current(order.id).is_live:
            text = f"{name} has ended with {short(lost)} {order.request.ccy} NOT dealt"
            self._alarms.sound(f"{text}: what was settled or busted is never sent again. Check the position.", order.id)

    def _tell_unknown(self, order: Order) -> None:
        if order.state is not State.UNKNOWN:
            self._told_unknown.discard(order.id)
        elif order.id not in self._told_unknown:
            self._told_unknown.add(order.id)
            text = f"#{order.id}, {words.headline(order.request)}, sent an order that has had no answer."
            self._alarms.sound(f"{text} That amount is NOT sent again. Check with the venue.", order.id)

    def _act(self, order: Order) -> str | None:
        """Returns why it could not fire, if that is so."""
        custody = _custody(order)
        if custody.waiting or not order.unclaimed or (custody.schedule and custody.schedule.paused_at):
            return None
        request = order.request
        top = self._top(request)
        if top is None:
            return f"there is no live {request.instrument} price that it could deal on"
        if request.stop is not None and not custody.triggered:
            order = self._watch_stop(order, top)
        if self._switch.obstacle:
            return self._switch.obstacle
        amount = order.unclaimed
        if custody.schedule:
            order = self._keep_time(order)
            amount = min(amount, _due(order))
        elif not (_custody(order).triggered or (request.stop is None and prices.is_reached(request, top))):
            return None
        if amount >= 1 and not self._is_in_flight(order):
            self._firing.work(order, amount, top)
            if not self._records.current(order.id).expects_children:
                self._late_fills.expect(entry.id for entry in self._entries(order))
        return None

    def _watch_stop(self, order: Order, top: Decimal) -> Order:
        request = order.request
        assert request.stop is not None
        if prices.is_reached(request, top):
            TURNS.claim()
            text = f"the {prices.side_name(request)} was {words.rate(request.pair, top)}"
            fired = replace(order, custody=replace(_custody(order), triggered=True))
            return self._store.update(fired, "triggered", text, warn=True)
        level = prices.trailing_level(request, top, loosest=request.stop) if request.trail else request.stop
        if level != request.stop:
            order = replace(order, request=replace(request, stop=level))
            self._store.amend_record(order)
        return order

    def _keep_time(self, order: Order) -> Order:
        custody = _custody(order)
        assert custody.schedule is not None
        if self._is_in_flight(order):  # what it leaves is carried into the next slice
            return order
        schedule = schedules.advanced(order, custody.schedule, self._clock.now())
        if schedule is not custody.schedule:
            order = replace(order, custody=replace(custody, schedule=schedule))
            self._store.amend_record(order)
        return order

    def _is_in_flight(self, order: Order) -> bool:
        live = self._records.live
        return any(is_awaited(live[number]) for number in order.children if number in live)

    def _top(self, request: OrderRequest) -> Decimal | None:
        instrument = request.instrument
        key = (instrument, request.base_side, request.venue, request.lps, request.amount, request.ccy)
        if key not in self._tops:
            if instrument not in self._books:
                self._books[instrument] = self._market.books(instrument)
            names = [name for name in request.venues if name in self._venues and self._pricer.can_trade(name)]
            self._tops[key] = prices.top_for(request, self._books[instrument], names)
        return self._tops[key]


def _custody(order: Order) -> Custody:
    assert order.custody is not None
    return order.custody


def _due(order: Order) -> Decimal:
    """What is left of a slice waits for the next one if no venue would take so little."""
    schedule = _custody(order).schedule
    assert schedule is not None
    due = schedule.target - order.claimed
    return due if due >= schedule.least or not schedule.slices_left else ZERO
