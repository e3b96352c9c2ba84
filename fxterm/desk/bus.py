"""The event bus, from the desk to any number of subscribers. No subscriber can stall the desk."""

import pickle
import tempfile
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import IO

from fxterm.config import limits
from fxterm.desk.events import Event, Remark, Severity
from fxterm.domain.clock import Clock
from fxterm.domain.text import harmless


class Inbox:
    """One subscriber's queue of events.

    It keeps a bounded number in memory. Beyond that, an expendable event is dropped and counted, and any other is
    spooled to a private temporary file. If the disk is full too, the queue grows in memory, so that no order event is
    lost.
    """

    def __init__(self, wake: Callable[[], None], leave: Callable[["Inbox"], None], folder: Path, room: int) -> None:
        self.wake = wake
        self.wake_at_next_price: Callable[[], None] | None = None  # called once, on a market data thread
        self._leave = leave
        self._folder = folder
        self._room = room
        self._lock = threading.Lock()
        self._events: deque[Event] = deque()
        self._spool: IO[bytes] | None = None
        self._spooled = 0
        self._read_at = 0
        self._write_at = 0
        self._unspooled: deque[Event] = deque()  # newer than the spool, which had no room for them
        self._dropped = 0

    def put(self, event: Event) -> None:
        with self._lock:
            if len(self._events) < self._room and not (self._spooled or self._unspooled):
                self._events.append(event)
            elif event.expendable:
                self._dropped += 1
            elif self._unspooled or not self._write(event):
                self._unspooled.append(event)

    def drain(self) -> list[Event]:
        """Take the oldest events, up to the inbox's capacity. If more are waiting, the subscriber is woken again."""
        with self._lock:
            events = list(self._events)
            self._events.clear()
            self._refill()
            if self._dropped and events and not self._events:
                text = f"{self._dropped:,} minor message(s) were dropped while this screen was behind."
                events.append(Remark(events[-1].time, Severity.WARNING, text))
                self._dropped = 0
        if self._events:
            self.wake()
        return events

    def leave(self) -> None:
        """Unsubscribe, and discard the events that are waiting."""
        self._leave(self)
        with self._lock:
            self._events.clear()
            self._unspooled.clear()
            self._close_spool()

    def _write(self, event: Event) -> bool:
        """Spool an event. Returns False if the file could not take it."""
        data = pickle.dumps(event)
        try:
            if self._spool is None:
                self._spool = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115 - see _close_spool
            self._spool.seek(self._write_at)
            if self._spool.write(data) != len(data):
                return False
        except OSError:
            return False
        self._write_at += len(data)
        self._spooled += 1
        return True

    def _refill(self) -> None:
        while self._spool and self._spooled and len(self._events) < self._room:
            self._spool.seek(self._read_at)
            self._events.append(pickle.load(self._spool))
            self._read_at = self._spool.tell()
            self._spooled -= 1
        if not self._spooled:
            self._close_spool()
            while self._unspooled and len(self._events) < self._room:
                self._events.append(self._unspooled.popleft())

    def _close_spool(self) -> None:
        if self._spool:
            self._spool.close()
        self._spool = None
        self._spooled = 0
        self._read_at = 0
        self._write_at = 0


class Bus:
    """The event bus, which puts each event in every subscriber's inbox."""

    def __init__(self, clock: Clock, folder: Path) -> None:
        self._clock = clock
        self._folder = folder
        self._lock = threading.Lock()
        self._inboxes: tuple[Inbox, ...] = ()

    def subscribe(self, wake: Callable[[], None], room: int = limits.INBOX_EVENTS) -> Inbox:
        """Add a subscriber. `wake` is called on the desk's threads, and must return at once."""
        inbox = Inbox(wake, self._remove, self._folder, room)
        with self._lock:
            self._inboxes += (inbox,)
        return inbox

    def publish(self, event: Event) -> None:
        for inbox in self._inboxes:
            inbox.put(event)
        self.changed()

    def say(self, severity: Severity, text: str) -> None:
        """Publish a sentence for the trader."""
        self.publish(Remark(self._clock.now(), severity, harmless(text, limits.NOTICE_CHARS)))

    def changed(self) -> None:
        """Wake every subscriber, because some view is out of date."""
        for inbox in self._inboxes:
            inbox.wake()

    def prices_moved(self) -> None:
        """Wake the subscribers that asked to be woken by the next price."""
        for inbox in self._inboxes:
            wake = inbox.wake_at_next_price
            if wake:
                inbox.wake_at_next_price = None
                wake()

    def _remove(self, inbox: Inbox) -> None:
        with self._lock:
            self._inboxes = tuple(other for other in self._inboxes if other is not inbox)
