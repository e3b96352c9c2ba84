"""Fills that come for an entry after its exits have ended, as when an order was wrongly settled."""

from collections.abc import Iterable
from decimal import Decimal

from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.records import Records
from fxterm.domain.numbers import short

_REMEMBERED = 200


class LateFills:
    """An exit that has ended stays so, because the trader may have acted on that. So there is an alarm."""

    def __init__(self, records: Records, alarms: Alarms) -> None:
        self._records = records
        self._alarms = alarms
        self._filled: dict[int, Decimal] = {}
        held = [(order.custody.entries, order) for order in records.recent.values() if order.custody]
        covered = {number for entries, order in held if order.expects_children for number in entries}
        self.expect(number for entries, _ in held for number in entries if number not in covered)

    def expect(self, entry_ids: Iterable[int]) -> None:
        """These have no exits any more."""
        for number in entry_ids:
            entry = self._records.recent.get(number)
            if entry and entry.filled < entry.request.amount:
                self._filled.setdefault(number, entry.filled)
        while len(self._filled) > _REMEMBERED:
            del self._filled[min(self._filled)]

    def look(self) -> None:
        for number, filled in self._filled.items():
            entry = self._records.recent.get(number)
            if entry and entry.filled > filled:
                self._filled[number] = entry.filled
                more = f"{short(entry.filled - filled)} {entry.request.ccy}"
                self._alarms.sound(
                    f"#{number} has dealt {more} more since its exits ended. That is UNPROTECTED.", number
                )
