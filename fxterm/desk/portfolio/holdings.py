"""Positions and cash flows. They are kept in the journal with each fill, so starting up replays nothing."""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal

from fxterm.desk.journal import schema
from fxterm.desk.journal.writer import Journal
from fxterm.domain.clock import Clock
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO, plain
from fxterm.domain.pairs import Pair
from fxterm.domain.positions import Position, movements


class Holdings:
    """Both dictionaries are replaced and never changed in place, so the screen reads them without a lock."""

    def __init__(self, journal: Journal, clock: Clock, set_aside: Collection[str] = ()) -> None:
        """The fills of the venues that are set aside do not count."""
        self._journal = journal
        self._since = clock.now().date() - timedelta(days=1)
        self.positions: dict[tuple[Pair, date | None], Position] = {}
        self.cash: dict[tuple[date, str], Decimal] = {}  # flows that have yet to settle
        if any(journal.query("SELECT 1 FROM fills WHERE venue = ? LIMIT 1", venue) for venue in set_aside):
            self._replay(set_aside)
        else:
            self._load()

    def _load(self) -> None:
        stored = self._journal.load(Position, "SELECT body FROM positions")
        self.positions = {(position.pair, position.value_date): position for position in stored}
        try:
            for day, ccy, amount in self._journal.query("SELECT * FROM cash WHERE day >= ?", str(self._since)):
                self.cash[date.fromisoformat(day), ccy] = Decimal(amount)
        except (ValueError, ArithmeticError):
            self._journal.give_up("a cash flow is unreadable")

    def _replay(self, set_aside: Collection[str]) -> None:
        """The stored totals include fills that must not count."""
        for fill in self._journal.load(Fill, "SELECT body FROM fills WHERE state = 'filled' ORDER BY id"):
            if fill.venue not in set_aside:
                self._move(fill, undo=False)

    def net(self, pair: Pair) -> Decimal:
        return sum((position.base for position in self.positions.values() if position.pair == pair), ZERO)

    def book(self, fill: Fill, *, undo: bool = False) -> None:
        self._move(fill, undo=undo)
        for day, _, _ in movements(fill):
            position = self.positions[fill.pair, None if fill.is_spot else day]
            name = f"{fill.pair} {position.value_date or 'spot'}"
            self._journal.write("INSERT OR REPLACE INTO positions VALUES (?, ?)", name, schema.encode(position))
            for ccy in (fill.pair.base, fill.pair.term):
                if day and day >= self._since:
                    total = plain(self.cash[day, ccy])
                    self._journal.write("INSERT OR REPLACE INTO cash VALUES (?, ?, ?)", str(day), ccy, total)

    def _move(self, fill: Fill, *, undo: bool) -> None:
        for day, base, term in movements(fill):
            key = (fill.pair, None if fill.is_spot else day)
            before = self.positions.get(key) or Position(*key)
            after = before.undo(base, term) if undo else before.trade(base, term)
            self.positions = {**self.positions, key: after}
            for ccy, amount in ((fill.pair.base, base), (fill.pair.term, term)):
                if day and day >= self._since:
                    total = self.cash.get((day, ccy), ZERO) + (-amount if undo else amount)
                    self.cash = {**self.cash, (day, ccy): total}
