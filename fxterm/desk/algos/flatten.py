"""Seeing a flatten through: its exits are cancelled first, and each slice goes when the last has been answered."""

from dataclasses import dataclass, field, replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.children import Attempts, ChildDealer
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.records import Records
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.oms.sending import Sender
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning.plan import Flatten, Mandate, Plan
from fxterm.desk.planning.slicing import Slicer
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.portfolio.nets import Nets
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.orders import Order
from fxterm.domain.states import State

_PATIENCE = 10.0  # seconds to wait for a cancel or for a price


@dataclass
class _Run:
    """One account's part of a flatten."""

    parent_id: int
    closing: Mandate
    exits: tuple[int, ...]
    accepted: frozenset[str]  # the soft limits that the trader has accepted
    waiting_since: float
    attempts: Attempts = field(default_factory=Attempts)


class FlattenRunner:
    """It stops, with an alarm, at anything unforeseen. It never deals past flat, and a restart does not resume it."""

    def __init__(
        self,
        *,
        slicer: Slicer,
        sender: Sender,
        canceller: Canceller,
        store: OrderStore,
        records: Records,
        holdings: Holdings,
        market: Market,
        venues: Venues,
        dealer: ChildDealer,
        alarms: Alarms,
        bus: Bus,
        clock: Clock,
    ) -> None:
        self._slicer = slicer
        self._sender = sender
        self._canceller = canceller
        self._store = store
        self._records = records
        self._nets = Nets(holdings=holdings, records=records, venues=venues)
        self._market = market
        self._venues = venues
        self._dealer = dealer
        self._alarms = alarms
        self._bus = bus
        self._clock = clock
        self._runs: list[_Run] = []

    def preview(self, flatten: Flatten) -> list[Plan]:
        """Each account's first slice as it would go now. No exit is cancelled unless there is a price to get out on."""
        books = self._market.books(flatten.closings[0].request.instrument)
        return [self._slicer.next_slice(each, each.request.amount, books, {}) for each in flatten.closings]

    def start(self, plan: Plan, flatten: Flatten) -> Order:
        accepted = frozenset(breach.rule for breach in plan.warnings)
        if any(rule.startswith("uncertain #") for rule in accepted):
            accepted |= {"uncertain", "position"}  # what the gate makes of that doubt, perhaps only at a later slice
        parents = []
        for closing in flatten.closings:
            request = replace(closing.request, venue="+".join(closing.venues), price=closing.worst)
            parents.append(self._sender.open_parent(request, plan.story))
            self._runs.append(_Run(parents[-1].id, closing, flatten.exits, accepted, self._clock.monotonic()))
        for order_id in flatten.exits:
            if self._records.current(order_id).state.is_open:
                self._canceller.cancel(order_id)
        self.tick()
        return parents[0]

    @property
    def is_busy(self) -> bool:
        return bool(self._runs)

    def tick(self) -> None:
        """A pair's accounts take turns, because they would go for the same quotes."""
        busy = set()
        for run in tuple(self._runs):
            pair = run.closing.request.pair
            if pair in busy:
                run.waiting_since = self._clock.monotonic()
            else:
                self._advance(run)
            if run in self._runs:
                busy.add(pair)

    def _advance(self, run: _Run) -> None:
        parent = self._records.current(run.parent_id)
        last_slice = self._dealer.last_sent(run.attempts)
        if any(order.is_live and order.state is not State.UNKNOWN and not order.missing for order in last_slice):
            run.waiting_since = self._clock.monotonic()
        elif unsure := [order for order in last_slice if order.is_live]:
            self._give_up(run, f"#{unsure[0].id} is not accounted for")
        elif not self._left(run, parent):
            self._end(run)
            self._bus.say(Severity.GOOD, f"#{parent.id}: nothing is left to flatten.")
        elif not parent.expects_children:
            self._give_up(run, "it was cancelled")
        elif last_slice and not any(order.filled for order in last_slice):
            self._give_up(run, f"#{last_slice[0].id} was {last_slice[0].state}")
        else:
            self._try_next(run, parent)

    def _try_next(self, run: _Run, parent: Order) -> None:
        waited = self._clock.monotonic() - run.waiting_since
        try:
            self._require_exits_gone(run)
            self._require_no_rival(run)
            plan = self._dealer.plan(parent, run.closing, self._left(run, parent), run.attempts)
            plan.require_accepted(run.accepted)
        except Refusal as refusal:
            if waited > _PATIENCE:
                self._give_up(run, str(refusal).rstrip("."))
            return
        run.waiting_since = self._clock.monotonic()
        self._dealer.send(parent, plan, run.attempts)

    def _require_exits_gone(self, run: _Run) -> None:
        """One that the trader was told may have filled already is not waited for."""
        for order in map(self._records.current, run.exits):
            venue = self._venues.get(order.request.venue)
            is_reachable = venue is not None and venue.is_ready(Role.TRADING) and order.state is not State.UNKNOWN
            is_excused = f"uncertain #{order.id}" in run.accepted and not is_reachable
            if order.state.is_open and not is_excused:
                raise Refusal(f"the cancel of #{order.id} has not been confirmed")

    def _require_no_rival(self, run: _Run) -> None:
        """An order that has gone since, by hand or from a held stop, may be closing the same position."""
        closing = run.closing.request
        for order in self._records.open_at_venues():
            request = order.request
            is_same_way = (request.pair, request.base_side) == (closing.pair, closing.base_side)
            is_unanswered = request.is_immediate or order.state in (State.HELD, State.SENT, State.UNKNOWN)
            if is_same_way and is_unanswered and f"uncertain #{order.id}" not in run.accepted:
                raise Refusal(f"#{order.id} has not been answered")

    def _left(self, run: _Run, parent: Order) -> Decimal:
        """An exit that has filled meanwhile leaves less to do."""
        request = run.closing.request
        net = self._nets.of(request.pair, request.account)
        if run.closing.position_id:
            positions = self._venues[request.venue].positions.of(request.pair)
            net = sum((each.amount for each in positions if each.id == run.closing.position_id), ZERO)
        held = -net * request.base_side.sign
        return max(ZERO, min(held, request.amount - parent.filled))

    def _give_up(self, run: _Run, reason: str) -> None:
        parent = self._records.current(run.parent_id)
        request = parent.request
        text = (
            f"Flatten #{parent.id} has stopped with {grouped(self._left(run, parent))} {request.ccy} to go: {reason}."
        )
        if run.exits:
            text += f" The {request.pair} position's exits have been cancelled, or are being."
        self._end(run)
        self._alarms.sound(text, parent.id)

    def _end(self, run: _Run) -> None:
        self._runs.remove(run)
        self._store.close_parent(run.parent_id)
