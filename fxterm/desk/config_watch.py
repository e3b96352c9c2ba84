"""The watch on sessions.toml."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from fxterm import error_log
from fxterm.config.difference import Difference, difference
from fxterm.config.models import Config
from fxterm.config.running import ConfigSource, RunningConfig
from fxterm.desk.bus import Bus
from fxterm.domain.errors import Refusal, internal_error
from fxterm.fix.gil_priority import GIL_PRIORITY
from fxterm.supervision import Fault, supervised_thread

T = TypeVar("T")
_LOOK_EVERY = 1.0  # seconds
_SETTLING = 0.2  # seconds for which the file must stay as it was read: half of a file can be valid
_READINGS = 5  # of a file that does not settle


class _Request(NamedTuple):
    """A request for a look at the file now."""

    then: Callable[[], None]
    must_read: bool  # even if the file seems the same: a theme or a profile that it names may have been mended


class ConfigWatch:
    """Knows how sessions.toml differs from the running config.

    Only its own thread touches the file, so a slow disk holds up neither the desk nor the screen. It parses the file
    only when the file has changed, or for a `reload`.
    """

    def __init__(self, *, source: ConfigSource | None, running: RunningConfig, bus: Bus, fault: Fault) -> None:
        self.path = source.path if source else None
        self._running = running
        self._bus = bus
        self._found: Config | str = running.config  # what is in the file, or why it cannot be used
        self._stamp: object = None
        self._compared: tuple[Config, Config | str, Difference] = (running.config, self._found, Difference())
        self._requests: queue.SimpleQueue[_Request] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._thread = supervised_thread("config", partial(self._run, source), fault) if source else None

    def start(self) -> None:
        if self._thread:
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._requests.put(_Request(lambda: None, must_read=False))

    def difference(self) -> Difference:
        """The difference at the last look. Any thread may call this, as often as it likes."""
        if self.path is None:
            return Difference()
        config = self._running.config
        found = self._found
        compared = self._compared
        if compared[0] is not config or compared[1] is not found:
            outcome = Difference(problem=found) if isinstance(found, str) else difference(config, found)
            compared = (config, found, outcome)
            self._compared = compared
        return compared[2]

    def wait_for_a_look(self, seconds: float) -> None:
        looked = threading.Event()
        self._ask(_Request(looked.set, must_read=False))
        looked.wait(seconds)

    def after_reading(self, begin: Callable[[], Future[T]]) -> Future[T]:
        """Read the file afresh, and then begin some work. Returns at once, with a future for that work's outcome."""
        outcome: Future[T] = Future()
        self._ask(_Request(lambda: begin().add_done_callback(partial(_pass_on, outcome)), must_read=True))
        return outcome

    def _ask(self, request: _Request) -> None:
        if self.path is None or self._stopping.is_set():
            request.then()
        else:
            self._requests.put(request)

    def _run(self, source: ConfigSource) -> None:
        while not (self._stopping.is_set() and self._requests.empty()):
            request = None
            with suppress(queue.Empty):
                request = self._requests.get(timeout=_LOOK_EVERY)
            if (request and request.must_read) or _stamp_of(source.path) != self._stamp:
                self._found = self._read_when_settled(source)
                self._bus.changed()
            if request:
                request.then()

    def _read_when_settled(self, source: ConfigSource) -> Config | str:
        for _ in range(_READINGS):
            self._stamp = _stamp_of(source.path)
            found = _read(source)
            self._stopping.wait(_SETTLING)
            if _stamp_of(source.path) == self._stamp:
                return found
        return f"{source.path}: is still being written."


def _read(source: ConfigSource) -> Config | str:
    GIL_PRIORITY.give_way()
    try:
        return source.read(source.path)
    except Refusal as refusal:
        return " ".join(str(refusal).splitlines())
    except Exception as error:
        error_log.record(error)
        return internal_error(error)


def _stamp_of(path: Path) -> object:
    """A value that changes when the file is written, replaced or made unreadable, or a link to it is moved."""
    try:
        status = path.stat()
    except OSError as error:
        return error.errno
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _pass_on(outcome: Future[T], done: Future[T]) -> None:
    if error := done.exception():
        outcome.set_exception(error)
    else:
        outcome.set_result(done.result())
