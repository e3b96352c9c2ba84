"""The days that the campaign lives through, and the venues' hours."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")
# A Wednesday. London leaves summer time on the first weekend, and New York on the second.
FIRST_DAY = date(2027, 10, 27)
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri"]
_ALL_WEEK = {"zone": "America/New_York", "start": "Sun 17:00", "end": "Fri 17:00"}
SCHEDULES = {
    "fxr": {"zone": "America/New_York", "start": "17:00", "end": "17:00"},
    "agg": {"zone": "Europe/London", "start": "07:00", "end": "22:00", "days": WEEKDAYS},
    "cen": {"zone": "America/New_York", "start": "17:00", "end": "17:00"},
    **dict.fromkeys(("fss", "ct", "std", "lmax", "fxcm", "pxm"), _ALL_WEEK),
}


@dataclass(frozen=True)
class Day:
    """A weekday, and the moments in it that matter."""

    date: date

    @property
    def morning(self):
        """Every venue is open, and stays so for hours."""
        return datetime.combine(self.date, time(9), UTC)

    @property
    def roll(self):
        """The trade date changes, and day orders end."""
        return datetime.combine(self.date, time(17), NEW_YORK)

    @property
    def midnight(self):
        return datetime.combine(self.date + timedelta(days=1), time(0), UTC)

    @property
    def is_friday(self):
        return self.date.weekday() == 4

    def following(self):
        if self.is_friday:
            return Day(self.date + timedelta(days=3))
        return Day(self.date + timedelta(days=1))

    def resets_overnight(self):
        """The venues whose schedule starts their sequence numbers again before the next morning.

        Those that do so at every logon are not among them. The desk must ask those for whatever was missed.
        """
        daily = ["fxr", "agg", "cen"]
        return [*daily, "fss", "std", "lmax"] if self.is_friday else daily
