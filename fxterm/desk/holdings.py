"""Positions and cash flows. They are kept in the journal with each fill, so starting up replays nothing."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from fxterm.desk import schema
from fxterm.desk.journal import Journal
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO, plain
from fxterm.domain.pairs import Pair
from fxterm.domain.positions import Position, movements


class Holdings:
    """Both dictionaries are replaced and never changed in place, so the screen reads them without a lock."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._since = datetime.now(UTC).date() - timedelta(days=1)
        stored = journal.load(Position, "SELECT body FROM positions")
        self.positions = {(position.pair, position.value_date): position for position in stored}
        self.cash: dict[tuple[date, str], Decimal] = {}  # flows that have yet to settle
        try:
            for day, ccy, amount in journal.query("SELECT * FROM cash WHERE day >= ?", str(self._since)):
                self.cash[date.fromisoformat(day), ccy] = Decimal(amount)
        except (ValueError, ArithmeticError):
            journal.give_up("a cash flow is unreadable")

    def net(self, pair: Pair) -> Decimal:
        return sum((position.base for position in self.positions.values() if position.pair == pair), ZERO)

    def book(self, fill: Fill, *, undo: bool = False) -> None:
        for day, base, term in movements(fill):
            key = (fill.pair, None if fill.is_spot else day)
            before = self.positions.get(key) or Position(*key)
            after = before.undo(base, term) if undo else before.trade(base, term)
            self.positions = {**self.positions, key: after}
            name = f"{fill.pair} {key[1] or 'spot'}"
            self._journal.write("INSERT OR REPLACE INTO positions VALUES (?, ?)", name, schema.encode(after))
            for ccy, amount in ((fill.pair.base, base), (fill.pair.term, term)):
                if day and day >= self._since:
                    total = self.cash.get((day, ccy), ZERO) + (-amount if undo else amount)
                    self.cash = {**self.cash, (day, ccy): total}
                    self._journal.write("INSERT OR REPLACE INTO cash VALUES (?, ?, ?)", str(day), ccy, plain(total))
