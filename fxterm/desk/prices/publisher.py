"""In the price process: sending the desk its bulletins, at once in a quiet market, and conflated in a fast one."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from fxterm.desk.prices.channel import Channel
from fxterm.desk.prices.protocol import Bulletin, Logged, News, Reading
from fxterm.fix.log import LogWriter

_LEAST_REST = 0.005
_REST_TO_WORK = 25  # so bulletins take a small share of a busy process
_BUSY_SPELL = 0.1  # seconds for which one price makes the next count as part of a fast market
_BUSY_PROMISE = 0.03  # seconds to the next bulletin, whether or not anything happens
_QUIET_PROMISE = 0.5
_MOST_NEWS = 10_000


class Publisher(LogWriter):
    """Prices wait for nothing: a desk that is slow to read gets only the newest. News waits, and is never dropped."""

    def __init__(self, channel: Channel, read: Callable[[], list[Reading]]) -> None:
        """`read` is called under `lock`, which whoever changes a book must hold."""
        self.lock = threading.Lock()
        self._channel = channel
        self._read = read
        self._news: list[News] = []
        self._has_room = threading.Condition(self.lock)
        self._due = threading.Event()
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, name="bulletins", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def end(self) -> None:
        """Send what is left."""
        self._ending.set()
        self._due.set()
        self._thread.join()

    def tell(self, news: News) -> None:
        with self.lock:
            self._has_room.wait_for(lambda: len(self._news) < _MOST_NEWS or self._ending.is_set())
            self._news.append(news)
        self.changed()

    def append(self, line: str) -> None:
        self.tell(Logged(line))

    def changed(self) -> None:
        if not self._due.is_set():
            self._due.set()

    def _run(self) -> None:
        with suppress(OSError):  # the desk has gone, which the process is about to find too
            self._publish_until_the_end()
        self._ending.set()
        with self.lock:
            self._has_room.notify_all()

    def _publish_until_the_end(self) -> None:
        busy_until = 0.0
        while not self._ending.is_set():
            self._due.clear()
            now = time.monotonic()
            is_busy = now < busy_until
            next_by = now + (_BUSY_PROMISE if is_busy else _QUIET_PROMISE)
            began = time.thread_time()
            if self._publish(next_by):
                busy_until = now + _BUSY_SPELL
            if is_busy:
                rest = (time.thread_time() - began) * _REST_TO_WORK
                self._ending.wait(min(max(rest, _LEAST_REST), _BUSY_PROMISE))
            if not self._ending.is_set():
                self._due.wait(max(0.0, next_by - time.monotonic()))
        self._publish(time.monotonic())

    def _publish(self, next_by: float) -> bool:
        """True if any price had moved."""
        with self.lock:
            bulletin = Bulletin(self._news, self._read(), next_by)
            self._news = []
            self._has_room.notify_all()
        self._channel.send(bulletin)
        return any(reading.moves for reading in bulletin.readings)
