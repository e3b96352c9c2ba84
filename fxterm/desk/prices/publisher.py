"""In the price process: sending updates to the desk, at once in a quiet market and conflated in a fast one."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from fxterm.desk.prices.channel import Channel
from fxterm.desk.prices.protocol import ConflatedUpdate, Logged, SessionEvent, VenueUpdate
from fxterm.fix.log import LogWriter
from fxterm.fix.venue_clock import LatestMessage

_LEAST_REST = 0.005
_REST_TO_WORK = 25  # so that updates take a small share of a busy process
_BUSY_SPELL = 0.1  # seconds for which one price makes the next count as part of a fast market
_BUSY_INTERVAL = 0.03  # seconds to the next update, whether or not anything happens
_MOVING_SPELL = 2.0
_MOVING_INTERVAL = 0.1
_QUIET_INTERVAL = 0.5
_CATCHING_UP = 0.25  # seconds after a stall in which whatever waited on a socket has been read
_MAX_EVENTS = 10_000


class _Stall(NamedTuple):
    """A period in which this process did not run. Newer prices may be waiting on its sockets."""

    ended: float = -math.inf
    seconds: float = 0.0

    def carried(self, now: float) -> float:
        """The length of the stall while the process is still catching up, and zero after that."""
        return self.seconds if now - self.ended < _CATCHING_UP else 0.0

    def applied_to(self, venue_update: VenueUpdate, now: float) -> VenueUpdate:
        """Count the stall as the venue's lag, unless a message has come since, which shows its own delay."""
        arrived, delay = venue_update.latest
        if arrived > self.ended or self.carried(now) <= delay:
            return venue_update
        return venue_update._replace(latest=LatestMessage(arrived, self.seconds))


class Publisher(LogWriter):
    """Sends the desk its conflated updates, on a thread of its own.

    A desk that is slow to read gets only the newest prices. Session events queue, and are never dropped.
    """

    def __init__(self, channel: Channel, read: Callable[[], list[VenueUpdate]]) -> None:
        """`read` gives each venue's changes. `lock` guards the books and the queue of events."""
        self.lock = threading.Lock()
        self._channel = channel
        self._read = read
        self._events: list[SessionEvent] = []
        self._stall = _Stall()
        self._has_room = threading.Condition(self.lock)
        self._due = threading.Event()
        self._hurried = threading.Event()
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, name="updates", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def end(self) -> None:
        """Send what is left, and stop the thread."""
        self._ending.set()
        self._hurried.set()
        self._due.set()
        self._thread.join()

    def add_event(self, events: SessionEvent) -> None:
        """Queue an event for the next update. This blocks while the queue is full."""
        with self.lock:
            self._has_room.wait_for(lambda: len(self._events) < _MAX_EVENTS or self._ending.is_set())
            self._events.append(events)
        self.changed()

    def append(self, line: str) -> None:
        self.add_event(Logged(line))

    def changed(self) -> None:
        if not self._due.is_set():
            self._due.set()

    def hurry(self) -> None:
        """Cut short the pause before the next update."""
        self._hurried.set()

    def _run(self) -> None:
        with suppress(OSError):  # the desk has gone, which the process is about to find too
            self._publish_until_the_end()
        self._ending.set()
        with self.lock:
            self._has_room.notify_all()

    def _publish_until_the_end(self) -> None:
        moved_at = -math.inf
        next_by = math.inf
        while not self._ending.is_set():
            self._due.clear()
            self._hurried.clear()
            now = time.monotonic()
            if now - next_by > _BUSY_INTERVAL:
                self._stall = _Stall(now, max(now - next_by, self._stall.carried(now)))
            is_busy = now - moved_at < _BUSY_SPELL or self._stall.carried(now) > 0
            next_by = now + _max_interval(now - moved_at, is_busy=is_busy)
            began = time.thread_time()
            if self._publish(now, next_by):
                moved_at = now
            if is_busy:
                rest = (time.thread_time() - began) * _REST_TO_WORK
                self._hurried.wait(min(max(rest, _LEAST_REST), _BUSY_INTERVAL))
            if not self._ending.is_set():
                self._due.wait(max(0.0, next_by - time.monotonic()))
        self._publish(time.monotonic(), 0.0)

    def _publish(self, now: float, next_by: float) -> bool:
        """Send one update. Returns True if any price had moved."""
        with self.lock:
            venue_updates = [self._stall.applied_to(venue_update, now) for venue_update in self._read()]
            update = ConflatedUpdate(self._events, venue_updates, next_by)
            self._events = []
            self._has_room.notify_all()
        self._channel.send(update)
        return any(venue_update.moves for venue_update in venue_updates)


def _max_interval(still_for: float, *, is_busy: bool) -> float:
    """The seconds within which the next update is due, whether or not anything happens."""
    if is_busy:
        return _BUSY_INTERVAL
    if still_for < _MOVING_SPELL:
        return _MOVING_INTERVAL
    return _QUIET_INTERVAL
