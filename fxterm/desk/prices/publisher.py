"""In the price process: sending the desk its bulletins, at once in a quiet market, and conflated in a fast one."""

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
_REST_TO_WORK = 25  # so bulletins take a small share of a busy process
_BUSY_SPELL = 0.1  # seconds for which one price makes the next count as part of a fast market
_BUSY_PROMISE = 0.03  # seconds to the next bulletin, whether or not anything happens
_MOVING_SPELL = 2.0
_MOVING_PROMISE = 0.1
_QUIET_PROMISE = 0.5
_CATCHING_UP = 0.25  # seconds after a stall in which whatever waited on a socket has been read
_MOST_NEWS = 10_000


class _Stall(NamedTuple):
    """A time for which this process did not run. Newer prices may be waiting on its sockets."""

    ended: float = -math.inf
    seconds: float = 0.0

    def carried(self, now: float) -> float:
        return self.seconds if now - self.ended < _CATCHING_UP else 0.0

    def applied_to(self, reading: VenueUpdate, now: float) -> VenueUpdate:
        """A message that has come since then shows its own delay."""
        arrived, delay = reading.latest
        if arrived > self.ended or self.carried(now) <= delay:
            return reading
        return reading._replace(latest=LatestMessage(arrived, self.seconds))


class Publisher(LogWriter):
    """Prices wait for nothing: a desk that is slow to read gets only the newest. News waits, and is never dropped."""

    def __init__(self, channel: Channel, read: Callable[[], list[VenueUpdate]]) -> None:
        """`read` is called under `lock`, which whoever changes a book must hold."""
        self.lock = threading.Lock()
        self._channel = channel
        self._read = read
        self._news: list[SessionEvent] = []
        self._stall = _Stall()
        self._has_room = threading.Condition(self.lock)
        self._due = threading.Event()
        self._hurried = threading.Event()
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, name="bulletins", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def end(self) -> None:
        """Send what is left."""
        self._ending.set()
        self._hurried.set()
        self._due.set()
        self._thread.join()

    def tell(self, news: SessionEvent) -> None:
        with self.lock:
            self._has_room.wait_for(lambda: len(self._news) < _MOST_NEWS or self._ending.is_set())
            self._news.append(news)
        self.changed()

    def append(self, line: str) -> None:
        self.tell(Logged(line))

    def changed(self) -> None:
        if not self._due.is_set():
            self._due.set()

    def hurry(self) -> None:
        """Cut short the rest before the next bulletin."""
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
            if now - next_by > _BUSY_PROMISE:
                self._stall = _Stall(now, max(now - next_by, self._stall.carried(now)))
            is_busy = now - moved_at < _BUSY_SPELL or self._stall.carried(now) > 0
            next_by = now + _promise(now - moved_at, is_busy=is_busy)
            began = time.thread_time()
            if self._publish(now, next_by):
                moved_at = now
            if is_busy:
                rest = (time.thread_time() - began) * _REST_TO_WORK
                self._hurried.wait(min(max(rest, _LEAST_REST), _BUSY_PROMISE))
            if not self._ending.is_set():
                self._due.wait(max(0.0, next_by - time.monotonic()))
        self._publish(time.monotonic(), 0.0)

    def _publish(self, now: float, next_by: float) -> bool:
        """True if any price had moved."""
        with self.lock:
            readings = [self._stall.applied_to(reading, now) for reading in self._read()]
            update = ConflatedUpdate(self._news, readings, next_by)
            self._news = []
            self._has_room.notify_all()
        self._channel.send(update)
        return any(reading.moves for reading in readings)


def _promise(still_for: float, *, is_busy: bool) -> float:
    if is_busy:
        return _BUSY_PROMISE
    if still_for < _MOVING_SPELL:
        return _MOVING_PROMISE
    return _QUIET_PROMISE
