"""The events that the desk publishes. Prices are not events: a reader takes the newest when it is ready for them."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import ClassVar, NamedTuple

from fxterm.config.connection import Role
from fxterm.domain import words
from fxterm.domain.fills import Fill
from fxterm.domain.orders import Order


class Severity(StrEnum):
    """How much a notice should stand out."""

    INFO = "info"
    GOOD = "good"
    WARNING = "warning"
    ALARM = "alarm"  # stays until the trader acknowledges it


class Notice(NamedTuple):
    """An event as a sentence for the trader."""

    severity: Severity
    text: str
    time: datetime
    order_id: int | None = None


class Alarm(NamedTuple):
    """Something that the trader must know. It lasts, across restarts, until it is acknowledged."""

    number: int
    text: str
    time: datetime
    order_id: int | None = None


@dataclass(frozen=True, slots=True)
class Event:
    """The base of every event."""

    expendable: ClassVar[bool] = False  # a subscriber that is far behind may miss it
    time: datetime

    @property
    def notice(self) -> Notice | None:
        """What to tell the trader, if anything."""
        return None


@dataclass(frozen=True, slots=True)
class OrderChanged(Event):
    """An order has been created or has changed. `order` is its new value."""

    order: Order
    severity: Severity | None  # None if nothing that the trader sees of it has changed

    @property
    def notice(self) -> Notice | None:
        if self.severity is None:
            return None
        return Notice(self.severity, words.outcome(self.order), self.time, self.order.id)


@dataclass(frozen=True, slots=True)
class FillBooked(Event):
    """A fill has been added to the position."""

    fill: Fill


@dataclass(frozen=True, slots=True)
class FillRemoved(Event):
    """A fill has left the position: busted, corrected, or entered by hand and replaced."""

    fill: Fill


@dataclass(frozen=True, slots=True)
class ConnectionChanged(Event):
    """A FIX session has logged on, or is down for a new reason."""

    expendable = True
    venue: str
    role: Role
    up: bool
    reason: str  # why it is down
    is_news: bool  # False for a first logon, and for a disconnection whose cause is not yet known

    @property
    def notice(self) -> Notice | None:
        if not self.is_news:
            return None
        if self.up:
            return Notice(Severity.GOOD, f"{self.venue} {self.role.noun} is up.", self.time)
        return Notice(Severity.WARNING, f"{self.venue} {self.role.noun} is down: {self.reason}", self.time)


@dataclass(frozen=True, slots=True)
class AlarmRaised(Event):
    """An alarm has been raised."""

    alarm: Alarm

    @property
    def notice(self) -> Notice:
        return Notice(Severity.ALARM, self.alarm.text, self.time, self.alarm.order_id)


@dataclass(frozen=True, slots=True)
class Remark(Event):
    """A sentence for the trader that no other event covers. No program should act on its words."""

    expendable = True
    severity: Severity
    text: str

    @property
    def notice(self) -> Notice:
        return Notice(self.severity, self.text, self.time)
