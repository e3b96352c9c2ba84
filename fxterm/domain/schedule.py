"""The hours during which a FIX session is connected, by the wall clock of a named time zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo


@dataclass(frozen=True, slots=True)
class Schedule:
    """A session's schedule: a window opens at `start` on each of `days` (Monday is 0), and closes at the next `end`.

    With `end_day`, the closing time must also fall on that weekday, which makes the window weekly.
    """

    zone: ZoneInfo
    start: time
    end: time
    days: frozenset[int]
    end_day: int | None = None

    def opened(self, now: datetime) -> datetime | None:
        """When the current window opened; None outside every window."""
        return next((start for start, end in self._windows(now) if start <= now < end), None)

    def next_opening(self, now: datetime) -> datetime:
        return next(start for start, _ in self._windows(now) if start > now)

    def _windows(self, now: datetime) -> Iterator[tuple[datetime, datetime]]:
        today = now.astimezone(self.zone).date()
        for offset in range(-8, 9):
            first = today + timedelta(days=offset)
            if first.weekday() not in self.days:
                continue
            last = first
            if self.end <= self.start:
                last += timedelta(days=1)
            while self.end_day not in (None, last.weekday()):
                last += timedelta(days=1)
            yield (
                datetime.combine(first, self.start, self.zone).astimezone(UTC),
                datetime.combine(last, self.end, self.zone).astimezone(UTC),
            )
