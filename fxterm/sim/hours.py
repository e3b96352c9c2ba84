"""A venue's opening hours: when it takes logons, and when its sequence numbers start again."""

import re
from collections.abc import Mapping
from datetime import time
from typing import Any
from zoneinfo import ZoneInfo

from fxterm.domain.schedule import Schedule
from fxterm.sim.errors import SimError
from fxterm.sim.outbox import Outbox
from fxterm.sim.store import Store
from fxterm.sim.wire import now

CLOSED = "The trading session is closed"
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MOMENT = re.compile(r"(?:([A-Za-z]+) +)?([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?")


class Hours:
    """Follows a schedule, written as in sessions.toml. With none, the venue is always open and never resets."""

    def __init__(self, written: Mapping[str, Any] | None, store: Store, outbox: Outbox) -> None:
        self.written = written
        self.open = True
        self._schedule = None if written is None else _read(written)
        self._store = store
        self._table = store.table("hours")
        self._outbox = outbox

    def keep(self) -> None:
        """Log the client out if its window has ended, and start the numbers again if another has opened."""
        if self._schedule is None:
            return
        opened = self._schedule.opened(now())
        self.open = opened is not None
        window = opened.timestamp() if opened else 0
        if "window" not in self._table:
            self._note(window)
        fresh = window > self._table["window"]["opened"]
        if fresh or not self.open:
            for link in self._outbox.links.values():
                link.dismiss(CLOSED)
        if fresh:
            self._outbox.start_again()
            self._note(window)

    def _note(self, window: float) -> None:
        self._table.put("window", {"opened": window})
        self._store.commit()


def _read(written: Mapping[str, Any]) -> Schedule:
    if not isinstance(written, Mapping) or set(written) - {"days"} != {"zone", "start", "end"}:
        raise SimError("a schedule has a zone, a start and an end, and may have days")
    try:
        zone = ZoneInfo(str(written["zone"]))
    except (KeyError, ValueError, OSError):
        raise SimError(f"{written['zone']!r} is not a time zone") from None
    first_day, start = _moment(written["start"])
    last_day, end = _moment(written["end"])
    days = written.get("days")
    if first_day is None and last_day is None and isinstance(days, list | None):
        return Schedule(zone, start, end, frozenset(map(_weekday, days or _DAYS)))
    if first_day is None or last_day is None or days:
        raise SimError("a weekly schedule names a day in both start and end; a daily one has a list of days")
    return Schedule(zone, start, end, frozenset({first_day}), last_day)


def _moment(written: object) -> tuple[int | None, time]:
    match = _MOMENT.fullmatch(str(written))
    if match is None:
        raise SimError(f'{written!r} is not a time such as "17:00" or "Sun 17:00"')
    day = _weekday(match[1]) if match[1] else None
    return day, time(int(match[2]), int(match[3]), int(match[4] or 0))


def _weekday(written: object) -> int:
    word = str(written).lower()
    for number, name in enumerate(_DAYS):
        if len(word) > 1 and name.startswith(word):
            return number
    raise SimError(f"{written!r} is not a day of the week")
