"""The import of a session's schedule, as QuickFIX, QuickFIX/J and QuickFIX/n write it."""

import re
from typing import Any
from zoneinfo import ZoneInfoNotFoundError

from pydantic import ValidationError
from tzlocal import get_localzone_name
from tzlocal.windows_tz import win_tz

from fxterm.cli.quickfix_cfg.sessions import CfgSession
from fxterm.config.schedule import ScheduleConfig
from fxterm.domain.errors import Refusal

_SETTINGS = ["StartTime", "EndTime", "StartDay", "EndDay", "Weekdays", "TimeZone", "UseLocalTime"]


def schedule_of(session: CfgSession) -> dict[str, Any] | None:
    """The schedule's table, or None if the session is always on or sessions.toml cannot express its times."""
    if session.take_flag("NonStopSession"):
        session.leave(_SETTINGS, "NonStopSession=Y overrides the times.")
        return None
    try:
        schedule = _read(session)
    except Refusal as refusal:
        session.leave(_SETTINGS, f"{refusal} Without a schedule, the connection is always on and never resets.")
        return None
    for name in ("StartTime", "EndTime", "StartDay", "EndDay", "Weekdays"):
        session.take(name)
    _account_for_zone(session, schedule["zone"])
    if schedule["start"] == schedule["end"]:
        session.note(
            f"StartTime equals EndTime, so sequence numbers start again at {schedule['start']} {schedule['zone']}. "
            "If the venue does not reset them then, remove the schedule."
        )
    return schedule


def _read(session: CfgSession) -> dict[str, Any]:
    if not (session.get("StartTime") and session.get("EndTime")):
        raise Refusal("A schedule needs both StartTime and EndTime.")
    zone = _zone(session, "StartTime")
    if zone != _zone(session, "EndTime"):
        raise Refusal("A schedule has one time zone, and these times have two.")
    schedule: dict[str, Any] = {"zone": zone}
    for edge in ("start", "end"):
        time = session.get(f"{edge}time").split()[0]
        schedule[edge] = f"{session.get(f'{edge}day')} {time}".strip()
    if session.get("Weekdays"):
        schedule["days"] = session.get("Weekdays").replace(",", " ").split()
    try:
        ScheduleConfig.model_validate(schedule)
    except ValidationError as error:
        raise Refusal(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    return schedule


def _own_zone(session: CfgSession, time: str) -> str:
    """The zone that follows the time in that setting, as QuickFIX/J allows."""
    return " ".join(session.get(time).split()[1:])


def _zone(session: CfgSession, time: str) -> str:
    named = _own_zone(session, time) or session.get("TimeZone")
    if named:
        return _iana_name(named)
    if not session.flag("UseLocalTime"):
        return "UTC"
    try:
        local = get_localzone_name()
    except (ZoneInfoNotFoundError, ValueError, OSError):
        local = None
    if not local:
        raise Refusal("This machine's time zone has no name.")
    return local


def _iana_name(zone: str) -> str:
    """The zone's IANA name.

    QuickFIX/n takes Windows' names, and QuickFIX/J offsets, whose sign the Etc zones reverse.
    """
    offset = re.fullmatch(r"GMT([+-])0?([0-9]{1,2})(?::?00)?", zone)
    if offset:
        return f"Etc/GMT{-int(offset[1] + offset[2]):+d}"
    if " " in zone:
        return win_tz.get(zone, zone)
    return zone


def _account_for_zone(session: CfgSession, zone: str) -> None:
    if _own_zone(session, "StartTime") and _own_zone(session, "EndTime"):
        session.leave(["TimeZone", "UseLocalTime"], "The times name their own zone.")
    elif session.take("TimeZone") and session.flag("UseLocalTime"):
        session.leave(["UseLocalTime"], "TimeZone names the zone.")
    elif session.take_flag("UseLocalTime"):
        session.note(f"UseLocalTime=Y became this machine's zone, {zone}. Change it if the file was for another.")
