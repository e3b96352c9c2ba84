"""One FIX connection's settings."""

import os
import re
from datetime import time
from enum import StrEnum
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from fxterm.config.values import File, Port, Table, Text
from fxterm.domain.errors import Refusal
from fxterm.domain.schedule import Schedule
from fxterm.domain.text import require_printable

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Role(StrEnum):
    MARKET_DATA = "market_data"
    TRADING = "trading"
    RFS_QUOTES = "rfs_quotes"
    RFS_TRADING = "rfs_trading"
    DROP_COPY = "drop_copy"

    @property
    def carries_prices(self) -> bool:
        """Such a connection starts afresh at each logon; the others keep their sequence numbers."""
        return self in (Role.MARKET_DATA, Role.RFS_QUOTES)


class ScheduleConfig(Table):
    zone: Text
    start: Text
    end: Text
    days: tuple[Text, ...] = ()

    @model_validator(mode="after")
    def _readable(self) -> Self:
        self.build()
        return self

    def build(self) -> Schedule:
        try:
            zone = ZoneInfo(self.zone)
        except (KeyError, ValueError, OSError):
            raise Refusal(f"'{self.zone}' is not a time zone. Use a name such as America/New_York.") from None
        (first_day, start), (last_day, end) = _moment(self.start), _moment(self.end)
        if (first_day is None) != (last_day is None) or (first_day is not None and self.days):
            raise Refusal("A weekly schedule names a day in both start and end; a daily one in neither, and in days.")
        days = [first_day] if first_day is not None else [_weekday(day) for day in self.days or _DAYS]
        return Schedule(zone, start, end, frozenset(days), last_day)


def _moment(text: str) -> tuple[int | None, time]:
    match = re.fullmatch(r"(?:([A-Za-z]+) +)?([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?", text)
    if not match:
        raise Refusal(f'\'{text}\' is not a time. Write "17:00", or "Sun 17:00" in a weekly schedule.')
    return _weekday(match[1]) if match[1] else None, time(int(match[2]), int(match[3]), int(match[4] or 0))


def _weekday(word: str) -> int:
    for number, name in enumerate(_DAYS):
        if len(word) > 1 and name.startswith(word.lower()):
            return number
    raise Refusal(f"'{word}' is not a day of the week. Use Mon to Sun.")


class Address(Table):
    host: Text
    port: Port

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class ConnectionConfig(Address):
    sender_comp_id: Text
    target_comp_id: Text
    sender_sub_id: Text | None = None
    target_sub_id: Text | None = None
    username: Text | None = None
    password_env: Text | None = None
    password_file: File | None = None
    heartbeat: Annotated[int, Field(ge=1, le=3600)] | None = None
    failover: tuple[Address, ...] = ()
    schedule: ScheduleConfig | None = None
    reset_on_logon: bool = False
    tls: bool = False
    ca_file: File | None = None
    cert_file: File | None = None
    key_file: File | None = None
    server_name: Text | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password_env and self.password_file:
            raise Refusal("Give password_env or password_file, not both.")
        if self.password_env and not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", self.password_env):
            raise Refusal("password_env must be the name of an environment variable, not the password.")
        if not self.tls and (self.ca_file or self.cert_file or self.key_file or self.server_name):
            raise Refusal("Certificate settings are given, but the connection is plain text. Add tls = true.")
        if self.key_file and not self.cert_file:
            raise Refusal("key_file needs cert_file.")
        return self

    @property
    def addresses(self) -> tuple[Address, ...]:
        return (Address(host=self.host, port=self.port), *self.failover)

    def read_password(self) -> str | None:
        """Read at each logon, so that it is kept nowhere and a changed file needs no restart."""
        if self.password_env:
            if not (password := os.environ.get(self.password_env)):
                raise Refusal(f"The environment variable {self.password_env} (password_env) is not set.")
        elif self.password_file:
            try:
                with self.password_file.open(encoding="utf-8-sig") as file:
                    password = file.readline(1024).rstrip("\r\n")
            except (OSError, UnicodeError) as error:
                cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
                raise Refusal(f"password_file {self.password_file} cannot be read: {cause}.") from None
            if not password:
                raise Refusal(f"password_file {self.password_file} has no password on its first line.")
        else:
            return None
        return require_printable(password, "The password")
