"""The positions and cash flows. They are stored in the journal with each fill, so that starting up replays nothing."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from fxterm.desk.journal.writer import Journal
from fxterm.desk.portfolio.position_store import PositionStore
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar
from fxterm.domain.fills import Fill
from fxterm.domain.flows import Flow, FlowKey, movements, summed
from fxterm.domain.ledger import Ledger
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair
from fxterm.domain.positions import Position, PositionEntry, PositionKey, RunningPosition


class PositionBook:
    """Keeps the positions and cash flows up to date with the fills.

    Any thread may read it, because its tables are replaced and never changed in place.
    """

    def __init__(
        self, *, journal: Journal, calendar: Calendar, clock: Clock, day: date, excluded_venues: Collection[str] = ()
    ) -> None:
        """Load the stored positions, or rebuild them from the fills. Fills at `excluded_venues` do not count."""
        self._journal = journal
        self._calendar = calendar
        self._clock = clock
        self._excluded_venues = excluded_venues
        self._store = PositionStore(journal)
        self._tallies: dict[PositionKey, RunningPosition] = {}
        self._nets: tuple[object, dict[tuple[Pair, str | None], Decimal]] = (None, {})  # for those tallies
        self._by_pair: tuple[object, dict[Pair, list[Position]]] = (None, {})  # likewise
        self.flows: dict[FlowKey, Flow] = {}
        self.day = day
        if not self._load():
            self._rebuild()

    @property
    def positions(self) -> list[Position]:
        return [tally.position for tally in self._tallies.values()]

    @property
    def by_pair(self) -> Mapping[Pair, Sequence[Position]]:
        """Each pair's positions. It returns the same object until one changes."""
        tallies, by_pair = self._by_pair
        if tallies is not self._tallies:
            tallies = self._tallies
            by_pair = {}
            for key, tally in tallies.items():
                by_pair.setdefault(key.pair, []).append(tally.position)
            self._by_pair = (tallies, by_pair)
        return by_pair

    def net(self, pair: Pair, account: str | None = None) -> Decimal:
        """The net amount of the base currency over all value dates, in one account or in all."""
        tallies, nets = self._nets
        if tallies is not self._tallies:
            tallies = self._tallies
            nets = {}
            for key, tally in tallies.items():
                for owner in (None, key.account):
                    nets[key.pair, owner] = nets.get((key.pair, owner), ZERO) + tally.position.base
            self._nets = (tallies, nets)
        return nets.get((pair, account), ZERO)

    def book(self, fill: Fill, *, undo: bool = False) -> None:
        """Add a fill to the positions, or with `undo` take it out again."""
        self._journal.assert_lock_held()
        if fill.venue in self._excluded_venues:
            return
        for move in movements(fill, self._calendar):
            self._add_flow(move.key.aged(self.day), move.flow.reversed() if undo else move.flow)
            if undo:
                self._change(move.position, move.entry, None)
            else:
                self._change(move.position, None, move.entry)

    def advance_to(self, today: date) -> None:
        """Move on to that trading day, and let each forward that has matured join spot."""
        self._journal.assert_lock_held()
        if today != self.day:
            self._begin(today)
        for key, tally in tuple(self._tallies.items()):
            if self._has_matured(key):
                self._store.save_tally(tally, matured=True)
                self._change(key.spot, None, tally.position.matured(), without=key)

    def _begin(self, today: date) -> None:
        went_back = today < self.day
        self.day = today
        if went_back:
            self._rebuild()
        else:
            self._keep_flows(self.flows.items())

    def _load(self) -> bool:
        """Load the stored positions.

        Return False if there are none, they count other venues, or the clock has gone back.
        """
        try:
            basis = self._store.basis()
            if basis is None or basis[0] > self.day or basis[1] != self._excluded_text:
                return False
            self.flows = self._store.flows()
        except (ValueError, ArithmeticError):
            return False
        self._tallies = {tally.position.key: tally for tally in self._store.open_tallies()}
        if basis[0] < self.day:
            self._keep_flows(self.flows.items())
        return True

    def _rebuild(self) -> None:
        self._journal.catch_up()
        fills = self._journal.load(Fill, "SELECT body FROM fills WHERE state = 'filled' ORDER BY id")
        counted = (fill for fill in fills if fill.venue not in self._excluded_venues)
        ledger = Ledger(counted, self._calendar, self._clock.now())
        self._store.empty()
        for key, entries in ledger.entries.items():
            for entry in entries:
                self._store.save_entry(key, entry)
        for tally in ledger.matured.values():
            self._store.save_tally(tally, matured=True)
        for tally in ledger.open.values():
            self._store.save_tally(tally, matured=False)
        self._tallies = ledger.open
        self._keep_flows(ledger.flows.items())

    @property
    def _excluded_text(self) -> str:
        return " ".join(sorted(self._excluded_venues))

    def _keep_flows(self, flows: Iterable[tuple[FlowKey, Flow]]) -> None:
        self.flows = summed(flows, lambda key: key.aged(self.day))
        self._store.replace_flows(self.flows)
        self._store.save_basis(self.day, self._excluded_text)

    def _add_flow(self, key: FlowKey, flow: Flow) -> None:
        total = self.flows.get(key, Flow()).plus(flow)
        self.flows = {**self.flows, key: total}
        self._store.save_flow(key, total)

    def _has_matured(self, key: PositionKey) -> bool:
        return key.value_date is not None and key.value_date <= self._calendar.spot_at(key.pair, self._clock.now())

    def _change(
        self,
        key: PositionKey,
        old: PositionEntry | None,
        new: PositionEntry | None,
        *,
        without: PositionKey | None = None,
    ) -> None:
        """Put `new` in the place of `old`. The position `without` goes in the same step, so no reader counts both."""
        before = self._tallies.get(key)
        if before is None and key.value_date:
            stored = self._store.matured_tally(key)
            if stored.last_place or self._has_matured(key):
                self._change_matured(stored, old, new)
                return
        tally = self._changed(before or RunningPosition(Position(*key)), old, new)
        self._store.save_tally(tally, matured=False)
        others = {each: kept for each, kept in self._tallies.items() if each != without}
        self._tallies = others | {key: tally}

    def _change_matured(self, before: RunningPosition, old: PositionEntry | None, new: PositionEntry | None) -> None:
        after = self._changed(before, old, new)
        self._store.save_tally(after, matured=True)
        self._change(after.position.key.spot, before.position.matured(), after.position.matured())

    def _changed(self, tally: RunningPosition, old: PositionEntry | None, new: PositionEntry | None) -> RunningPosition:
        key = tally.position.key
        place = ""
        change = Flow()
        if old:
            place = old.place
            change = Flow(-old.base, -old.term)
            self._store.drop_entry(key, place)
        if new:
            place = new.place
            change = change.plus(Flow(new.base, new.term))
            self._store.save_entry(key, new)
        if new and not old and place > tally.last_place:
            return tally.after(new)
        if adjusted := tally.adjusted(old, new):
            return adjusted
        return tally.restated(place, change.base, change.term, self._store.newest_first(key))
