"""The desk's own thread. It runs the trader's actions in order, and it alone sends application messages."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple, TypeVar

from fxterm.desk.lock import DeskLock
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.fix.gil_priority import GIL_PRIORITY
from fxterm.fix.session import FixSession
from fxterm.fix.wire import Outgoing

T = TypeVar("T")
TICK = 0.25
_BETWEEN_REACTIONS = 0.004  # so that a flood of prices leaves the other threads their turn
MAX_SEND_DELAY = 3.0  # an order that has waited this long since the trader's key is not sent at all


class _Wake(Enum):
    """What the worker finds in its queue besides jobs."""

    NUDGE = auto()
    STOP = auto()


class _Letter(NamedTuple):
    """A message that waits for the lock to be released."""

    session: FixSession
    logon: int
    message: Outgoing
    since: float
    undelivered: Callable[[str], object] | None


class Worker:
    """Jobs run under the desk's lock; what they queue is sent once it is released.

    QuickFIX calls us while holding its session lock, so sending under ours could deadlock.
    """

    def __init__(
        self, *, lock: DeskLock, clock: Clock, commit: Callable[[], object], fault: Callable[[Exception], None]
    ) -> None:
        self.lock = lock
        self._clock = clock
        self._commit = commit
        self._fault = fault
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any], float] | _Wake] = queue.SimpleQueue()
        self._outbox: deque[_Letter] = deque()
        self._since = 0.0  # when the job in hand was asked for
        self._stopped = False
        self._nudged = False
        self._thread: threading.Thread | None = None

    def start(self, chores: Sequence[Callable[[], None]], react: Callable[[], None]) -> None:
        """The chores run four times a second, with any job between them, and `react` soon after each nudge."""
        self._thread = threading.Thread(target=self._run, args=(chores, react), name="desk", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped = True
        self._jobs.put(_Wake.STOP)
        if self._thread:
            self._thread.join(10)

    def call(self, job: Callable[[], T]) -> Future[T]:
        """The future resolves after the job's messages have been handed to QuickFIX."""
        future: Future[T] = Future()
        if self._stopped:
            future.set_exception(Refusal("The desk is shutting down."))
        else:
            GIL_PRIORITY.prioritise_order()
            self._jobs.put((job, future, self._clock.monotonic()))
        return future

    def nudge(self) -> None:
        """A price or a report has come. However many do, the desk reacts once for all those that are waiting."""
        if not self._nudged:
            self._nudged = True
            self._jobs.put(_Wake.NUDGE)

    def queue_message(
        self, session: FixSession, message: Outgoing | None, undelivered: Callable[[str], object] | None = None
    ) -> None:
        """Queue a message for this logon only. One with `undelivered` is also withheld if it is late."""
        if message is None:
            return
        if threading.current_thread() is self._thread:
            self._outbox.append(_Letter(session, session.logons, message, self._since, undelivered))
        else:
            self._outbox.append(_Letter(session, session.logons, message, self._clock.monotonic(), undelivered))
            self.call(lambda: None)  # any job empties the outbox

    def _run(self, chores: Sequence[Callable[[], None]], react: Callable[[], None]) -> None:
        """The ticks keep real time, so that a clock which stands still cannot stop them."""
        real = Clock()
        next_tick = 0.0
        next_reaction = 0.0
        waiting: deque[Callable[[], None]] = deque()
        while True:
            if not waiting and real.monotonic() >= next_tick:
                next_tick = real.monotonic() + TICK
                waiting.extend(chores)
            if self._nudged and (GIL_PRIORITY.order_has_priority or real.monotonic() >= next_reaction):
                self._nudged = False
                self._run_job(react, Future(), self._clock.monotonic())
                next_reaction = real.monotonic() + _BETWEEN_REACTIONS
            if self._jobs.empty():
                GIL_PRIORITY.end_priority()
            due = min(next_tick, next_reaction) if self._nudged else next_tick
            if waiting:
                self._run_job(waiting.popleft(), Future(), self._clock.monotonic())
                due = 0.0
            try:
                item = self._jobs.get(timeout=max(0.0, due - real.monotonic()))
            except queue.Empty:
                continue
            if item is _Wake.STOP:
                return
            if item is not _Wake.NUDGE:
                self._run_job(*item)

    def _run_job(self, job: Callable[[], Any], future: Future[Any], since: float) -> None:
        self._since = since
        try:
            try:
                result = self._locked(job)
            finally:
                self._flush_outbox()
        except Exception as error:
            if not isinstance(error, Refusal):
                self._locked(partial(self._fault, error))
            future.set_exception(error)
        else:
            future.set_result(result)

    def _locked(self, job: Callable[[], T]) -> T:
        with self.lock:
            try:
                return job()
            finally:
                self._commit()

    def _flush_outbox(self) -> None:
        while self._outbox:
            letter = self._outbox.popleft()
            try:
                self._deliver(letter)
            except Refusal as refusal:
                if letter.undelivered:
                    self._locked(partial(letter.undelivered, str(refusal)))

    def _deliver(self, letter: _Letter) -> None:
        """A refusal means that the message certainly did not leave."""
        self.lock.assert_not_held()
        if letter.undelivered and self._clock.monotonic() - letter.since > MAX_SEND_DELAY:
            raise Refusal("it would have gone out late")
        if letter.logon != letter.session.logons or not letter.session.send(letter.message):
            raise Refusal(f"{letter.session} went down first")
