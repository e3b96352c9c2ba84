"""The event bus from the desk to whatever shows it.

Notices are queued and never dropped. Prices are not queued at all: a reader takes the newest books when it is
ready for them, so a slow screen costs no memory and never sees an old price.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum

from fxterm.domain.text import harmless


class Severity(StrEnum):
    INFO = "info"
    GOOD = "good"
    WARNING = "warning"
    ALARM = "alarm"  # stays on the screen until the trader acknowledges it


@dataclass(frozen=True, slots=True)
class Notice:
    severity: Severity
    text: str
    order_id: int | None = None
    time: datetime = field(default_factory=lambda: datetime.now(UTC))


class Inbox:
    def __init__(self, wake: Callable[[], None]) -> None:
        self.notices: deque[Notice] = deque()
        self.wake = wake

    def drain(self) -> list[Notice]:
        return [self.notices.popleft() for _ in range(len(self.notices))]


class Bus:
    def __init__(self) -> None:
        self._inboxes: tuple[Inbox, ...] = ()

    def subscribe(self, wake: Callable[[], None] = lambda: None) -> Inbox:
        """`wake` is called on the desk's threads, and must return at once."""
        inbox = Inbox(wake)
        self._inboxes += (inbox,)
        return inbox

    def publish(self, severity: Severity, text: str, order_id: int | None = None) -> None:
        notice = Notice(severity, harmless(text, 1000), order_id)
        for inbox in self._inboxes:
            inbox.notices.append(notice)
        self.changed()

    def changed(self) -> None:
        for inbox in self._inboxes:
            inbox.wake()
