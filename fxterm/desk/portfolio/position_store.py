"""The journal's tables of positions, their entries, and flows. All of it follows from the fills."""

import heapq
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from fxterm.desk.journal import schema
from fxterm.desk.journal.writer import Journal
from fxterm.domain.flows import Flow, FlowKey, Flows
from fxterm.domain.numbers import plain
from fxterm.domain.pairs import Pair
from fxterm.domain.positions import Position, PositionEntry, PositionKey, RunningPosition

_PAGE = 128
_AFTER_ALL = "~"


class PositionStore:
    """Reads and writes the journal's tables of positions.

    A read sees every earlier write, even one that the journal has not committed or never can.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._unsaved_entries: dict[PositionKey, dict[str, PositionEntry | None]] = {}
        self._unsaved_tallies: dict[PositionKey, RunningPosition] = {}
        self._emptied = False

    def basis(self) -> tuple[date, str] | None:
        """The trading day that the tables are for, and the venues that they leave out."""
        for day, set_aside in self._journal.query("SELECT day, set_aside FROM basis"):
            return date.fromisoformat(day), set_aside
        return None

    def save_basis(self, day: date, set_aside: str) -> None:
        self._write("DELETE FROM basis")
        self._write("INSERT INTO basis VALUES (?, ?)", str(day), set_aside)

    def empty(self) -> None:
        self._write("DELETE FROM positions")
        self._write("DELETE FROM entries")
        self._emptied = True

    def open_tallies(self) -> list[RunningPosition]:
        return self._journal.load(RunningPosition, "SELECT body FROM positions WHERE NOT matured")

    def matured_tally(self, key: PositionKey) -> RunningPosition:
        if key in self._unsaved_tallies:
            return self._unsaved_tallies[key]
        sql = "SELECT body FROM positions WHERE name = ?"
        found = [] if self._emptied else self._journal.load(RunningPosition, sql, _name(key))
        return found[0] if found else RunningPosition(Position(*key))

    def save_tally(self, tally: RunningPosition, *, matured: bool) -> None:
        key = tally.position.key
        self._write("INSERT OR REPLACE INTO positions VALUES (?, ?, ?)", _name(key), matured, schema.encode(tally))
        self._unsaved_tallies[key] = tally

    def save_entry(self, key: PositionKey, entry: PositionEntry) -> None:
        amounts = map(plain, (entry.base, entry.term, entry.cost))
        self._write("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?)", _name(key), entry.place, *amounts)
        self._unsaved_entries.setdefault(key, {})[entry.place] = entry

    def drop_entry(self, key: PositionKey, place: str) -> None:
        self._write("DELETE FROM entries WHERE position = ? AND place = ?", _name(key), place)
        self._unsaved_entries.setdefault(key, {})[place] = None

    def newest_first(self, key: PositionKey) -> Iterator[PositionEntry]:
        unsaved = self._unsaved_entries.get(key, {})
        stored = (entry for entry in self._stored_entries(key) if entry.place not in unsaved)
        return heapq.merge(stored, sorted(filter(None, unsaved.values()), reverse=True), reverse=True)

    def flows(self) -> dict[FlowKey, Flow]:
        """The stored cash flows. Raises ValueError or ArithmeticError if one is unreadable."""
        flows = {}
        for account, venue, pair, day, value_date, is_forward, base, term in self._journal.query("SELECT * FROM flows"):
            dates = (date.fromisoformat(day), date.fromisoformat(value_date))
            key = FlowKey(account, venue, Pair(pair[:3], pair[4:]), *dates, bool(is_forward))
            flows[key] = Flow(Decimal(base), Decimal(term))
        return flows

    def save_flow(self, key: FlowKey, flow: Flow) -> None:
        names = (key.account, key.venue, str(key.pair), str(key.day), str(key.value_date), key.is_forward)
        self._write("INSERT OR REPLACE INTO flows VALUES (?, ?, ?, ?, ?, ?, ?, ?)", *names, *map(plain, flow))

    def replace_flows(self, flows: Flows) -> None:
        self._write("DELETE FROM flows")
        for key, flow in flows.items():
            self.save_flow(key, flow)

    def _stored_entries(self, key: PositionKey) -> Iterator[PositionEntry]:
        sql = "SELECT place, base, term, cost FROM entries WHERE position = ? AND place < ? ORDER BY place DESC LIMIT ?"
        place = _AFTER_ALL
        while not self._emptied and (rows := self._journal.query(sql, _name(key), place, _PAGE)):
            for place, *amounts in rows:
                yield PositionEntry(place, *map(Decimal, amounts))

    def _write(self, sql: str, *values: object) -> None:
        if self._journal.is_caught_up:
            self._unsaved_entries.clear()
            self._unsaved_tallies.clear()
            self._emptied = False
        self._journal.write(sql, *values)


def _name(key: PositionKey) -> str:
    return f"{key.pair} {key.value_date or 'spot'} {key.account}"
