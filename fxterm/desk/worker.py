"""The desk's worker thread. It runs commands, timers and algos in order, and it alone sends application messages."""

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
MAX_SEND_DELAY = 3.0  # seconds; an order that has waited this long for the worker, or for permission, is denied


class _Wake(Enum):
    """A signal in the worker's queue, where there would otherwise be a job."""

    NUDGE = auto()
    STOP = auto()


class _QueuedMessage(NamedTuple):
    """An outgoing message in the outbox, which waits for the desk's lock to be released."""

    session: FixSession
    logon: int
    message: Outgoing
    queued_at: float
    on_not_sent: Callable[[str], object] | None


class Worker:
    """Runs jobs one at a time. For each it takes the lock, runs the job, commits, unlocks, and sends what was queued.

    QuickFIX calls the desk while it holds its own session lock, so sending under the desk's lock could deadlock.
    """

    def __init__(
        self, *, lock: DeskLock, clock: Clock, commit: Callable[[], object], fault: Callable[[Exception], None]
    ) -> None:
        """`commit` is `Committer.commit`, and `fault` is `Alarms.fault`."""
        self.lock = lock
        self._clock = clock
        self._commit = commit
        self._fault = fault
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any], float] | _Wake] = queue.SimpleQueue()
        self._outbox: deque[_QueuedMessage] = deque()
        self._job_queued_at = 0.0  # the current job's, from which its messages' delay is counted
        self._stopped = False
        self._nudged = False
        self._thread: threading.Thread | None = None

    def start(self, timers: Sequence[Callable[[], None]], react: Callable[[], None]) -> None:
        """Start the thread. `timers` run four times a second, with any job between them, and `react` after a nudge."""
        self._thread = threading.Thread(target=self._run, args=(timers, react), name="desk", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped = True
        self._jobs.put(_Wake.STOP)
        if self._thread:
            self._thread.join(10)

    def call(self, job: Callable[[], T]) -> Future[T]:
        """Queue a job, from any thread. The future resolves after the job's messages have been handed to QuickFIX."""
        future: Future[T] = Future()
        if self._stopped:
            future.set_exception(Refusal("The desk is shutting down."))
        else:
            GIL_PRIORITY.prioritise_order()
            self._jobs.put((job, future, self._clock.monotonic()))
        return future

    def nudge(self) -> None:
        """Ask for `react` to run, because a price or an execution report has come. Many nudges make one run."""
        if not self._nudged:
            self._nudged = True
            self._jobs.put(_Wake.NUDGE)

    def queue_message(
        self, session: FixSession, message: Outgoing | None, on_not_sent: Callable[[str], object] | None = None
    ) -> None:
        """Put a message in the outbox. It is sent after the current job, and only on the current logon.

        `on_not_sent` is called with the reason if the message certainly did not leave. A message that has this callback
        is also dropped if it would go out late.
        """
        if message is None:
            return
        if threading.current_thread() is self._thread:
            self._outbox.append(_QueuedMessage(session, session.logons, message, self._job_queued_at, on_not_sent))
        else:
            self._outbox.append(_QueuedMessage(session, session.logons, message, self._clock.monotonic(), on_not_sent))
            self.call(_flush_only)

    def _run(self, timers: Sequence[Callable[[], None]], react: Callable[[], None]) -> None:
        """The thread's loop. Timers keep real time, so that a test clock which stands still cannot stop them."""
        real = Clock()
        next_tick = 0.0
        next_reaction = 0.0
        waiting: deque[Callable[[], None]] = deque()
        while True:
            if not waiting and real.monotonic() >= next_tick:
                next_tick = real.monotonic() + TICK
                waiting.extend(timers)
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

    def _run_job(self, job: Callable[[], Any], future: Future[Any], queued_at: float) -> None:
        self._job_queued_at = queued_at
        try:
            try:
                result = self._run_and_commit(job)
            finally:
                self._flush_outbox()
        except Exception as error:
            if not isinstance(error, Refusal):
                self._run_and_commit(partial(self._fault, error))
            future.set_exception(error)
        else:
            future.set_result(result)

    def _run_and_commit(self, job: Callable[[], T]) -> T:
        with self.lock:
            try:
                return job()
            finally:
                self._commit()

    def is_too_late_to_send(self, queued_at: float) -> bool:
        """Whether an order that has waited since that monotonic time must be denied."""
        return self._clock.monotonic() - queued_at > MAX_SEND_DELAY

    def _flush_outbox(self) -> None:
        while self._outbox:
            queued = self._outbox.popleft()
            try:
                self._send(queued)
            except Refusal as refusal:
                if queued.on_not_sent:
                    self._run_and_commit(partial(queued.on_not_sent, str(refusal)))

    def _send(self, queued: _QueuedMessage) -> None:
        """Hand a message to its session. A Refusal means that it certainly did not leave."""
        self.lock.assert_not_held()
        if queued.on_not_sent and self.is_too_late_to_send(queued.queued_at):
            raise Refusal("it would have gone out late")
        if queued.logon != queued.session.logons or not queued.session.send(queued.message):
            raise Refusal(f"{queued.session} went down first")


def _flush_only() -> None:
    """An empty job. It wakes the worker, which flushes the outbox after every job."""
