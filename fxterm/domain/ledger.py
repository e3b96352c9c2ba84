"""Positions and flows worked out from all the fills at once. The desk gets the same by keeping them fill by fill."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from fxterm.domain.dates import Calendar
from fxterm.domain.fills import Fill
from fxterm.domain.flows import movements, summed
from fxterm.domain.positions import Position, PositionEntry, PositionKey, RunningPosition


class Ledger:
    """The positions and cash flows that the given fills add up to at a moment."""

    def __init__(self, fills: Iterable[Fill], calendar: Calendar, moment: datetime) -> None:
        moves = [move for fill in fills for move in movements(fill, calendar)]
        self.flows = summed(((move.key, move.flow) for move in moves), lambda key: key)
        self.entries: dict[PositionKey, list[PositionEntry]] = defaultdict(list)
        self.open: dict[PositionKey, RunningPosition] = {}
        self.matured: dict[PositionKey, RunningPosition] = {}
        for move in moves:
            self.entries[move.position].append(move.entry)
        for key in tuple(self.entries):
            if key.value_date and key.value_date <= calendar.spot_at(key.pair, moment):
                self.matured[key] = self._tally(key)
                self.entries[key.spot].append(self.matured[key].position.matured())
        for key in self.entries:
            if key not in self.matured:
                self.open[key] = self._tally(key)

    @property
    def positions(self) -> list[Position]:
        return [tally.position for tally in self.open.values()]

    def _tally(self, key: PositionKey) -> RunningPosition:
        tally = RunningPosition(Position(*key))
        for entry in sorted(self.entries[key]):
            tally = tally.after(entry)
        return tally
