"""Reading a connection's schedule."""

import re
from datetime import time
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import model_validator

from fxterm.config.values import Table, Text
from fxterm.domain.errors import Refusal
from fxterm.domain.schedule import Schedule

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise Refusal(f"'{name}' is not a time zone. Use a name such as America/New_York.") from None


class ScheduleConfig(Table):
    """A session's schedule, as it is written in sessions.toml."""

    zone: Text
    start: Text
    end: Text
    days: tuple[Text, ...] = ()

    @model_validator(mode="after")
    def _readable(self) -> Self:
        self.build()
        return self

    def build(self) -> Schedule:
        zone = time_zone(self.zone)
        first_day, start = _moment(self.start)
        last_day, end = _moment(self.end)
        if (first_day is None) != (last_day is None) or (first_day is not None and self.days):
            raise Refusal("A weekly schedule names a day in both start and end; a daily one in neither, and in days.")
        if first_day is not None:
            return Schedule(zone, start, end, frozenset({first_day}), last_day)
        return Schedule(zone, start, end, frozenset(map(_weekday, self.days or _DAYS)))


def _moment(text: str) -> tuple[int | None, time]:
    match = re.fullmatch(r"(?:([A-Za-z]+) +)?([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?", text)
    if not match:
        raise Refusal(f'\'{text}\' is not a time. Write "17:00", or "Sun 17:00" in a weekly schedule.')
    day = _weekday(match[1]) if match[1] else None
    return day, time(int(match[2]), int(match[3]), int(match[4] or 0))


def _weekday(word: str) -> int:
    for number, name in enumerate(_DAYS):
        if len(word) > 1 and name.startswith(word.lower()):
            return number
    raise Refusal(f"'{word}' is not a day of the week. Use Mon to Sun.")
