"""The desk's worker thread. It runs commands, timers and algos in order, and it alone sends application messages."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple, TypeVar

from fxterm.desk.committer import Committer, Receipt
from fxterm.desk.lock import DeskLock
from fxterm.desk.outbox import Outbox, QueuedMessage
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.fix.gil_priority import GIL_PRIORITY
from fxterm.fix.session import FixSession
from fxterm.fix.wire import Outgoing
from fxterm.supervision import supervised_thread

T = TypeVar("T")
TICK = 0.25
_BETWEEN_REACTIONS = 0.004  # so that a flood of prices leaves the other threads their turn
MAX_SEND_DELAY = 3.0  # seconds; an order that has waited this long for the worker, the disk or permission is denied
MAX_WAY_OUT_DELAY = 10.0  # the same for an order of a stop or a flatten, which a slow disk must not defeat
_SHUTTING_DOWN = "The desk is shutting down."


class _Wake(Enum):
    """A signal in the worker's queue, where there would otherwise be a job."""

    NUDGE = auto()
    LOOK = auto()  # at the urgent jobs, the outbox and the receipts
    STOP = auto()


@dataclass(frozen=True, eq=False)
class _Job:
    """A piece of work for the worker, with the future that gets its result."""

    run: Callable[[], Any]
    queued_at: float
    if_not_stored: Callable[[Any, str], Any] | None = None
    future: Future[Any] = field(default_factory=Future)


class _Unstored(NamedTuple):
    """A job that has run, and whose result waits for the disk."""

    job: _Job
    result: object
    receipt: Receipt


class _Sequel(NamedTuple):
    """The second half of a job, which waits for the disk's answer on the first half."""

    run: Callable[[str | None], object]
    receipt: Receipt


class Worker:
    """Runs jobs one at a time. For each it takes the lock, runs the job, unlocks, and sends what may go.

    It never waits for the disk. QuickFIX calls the desk while it holds its own session lock, so sending under the
    desk's lock could deadlock.
    """

    def __init__(self, *, lock: DeskLock, clock: Clock, committer: Committer) -> None:
        self.lock = lock
        self.outbox = Outbox(clock)
        self._clock = clock
        self._committer = committer
        self._jobs: queue.SimpleQueue[_Job | _Wake] = queue.SimpleQueue()
        self._urgent: deque[_Job] = deque()
        self._commands: set[_Job] = set()  # those of `_jobs` that the trader asked for
        self._unstored: deque[_Unstored] = deque()
        self._sequels: deque[_Sequel] = deque()
        self._job_queued_at = 0.0  # the current job's, from which its messages' delay is counted
        self._stopped = False
        self._nudged = False
        self._thread: threading.Thread | None = None
        committer.on_settled = self._look

    def start(self, timers: Sequence[Callable[[], None]], react: Callable[[], None]) -> None:
        """Start the thread. `timers` run four times a second, with any job between them, and `react` after a nudge."""
        self._thread = supervised_thread("desk", partial(self._run, timers, react), self._committer.fault)
        self._thread.start()

    def stop(self) -> None:
        self._stopped = True
        self._jobs.put(_Wake.STOP)
        if self._thread:
            self._thread.join(10)

    def finish(self) -> None:
        """Answer the commands that were waiting for the disk, once the worker and the committer have stopped."""
        self._sequels.clear()
        for unstored in self._unstored:
            unstored.receipt.settle("fxterm stopped before the disk had finished")
        self._settle()

    @property
    def has_commands_waiting(self) -> bool:
        return bool(self._commands)

    def call(
        self, job: Callable[[], T], *, is_urgent: bool = False, if_not_stored: Callable[[T, str], T] | None = None
    ) -> Future[T]:
        """Queue a job, from any thread. An urgent one passes all the others.

        With `if_not_stored`, the future waits until the job's changes are on the disk and its orders have gone. If they
        cannot be stored, that function is given the result and the cause, and its own outcome is the future's.
        """
        queued = _Job(job, self._clock.monotonic(), if_not_stored)
        if self._stopped:
            queued.future.set_exception(Refusal(_SHUTTING_DOWN))
            return queued.future
        GIL_PRIORITY.prioritise_order()
        if is_urgent:
            self._urgent.append(queued)
            self._look()
        else:
            if if_not_stored:
                self._commands.add(queued)
            self._jobs.put(queued)
        return queued.future

    def after_commit(self, run: Callable[[str | None], object]) -> None:
        """Run another job once what the current job has written is on the disk, or cannot be stored.

        The new job is given the cause of the failure, or None.
        """
        self.lock.assert_held()
        self._sequels.append(_Sequel(run, self._committer.open_receipt))

    def nudge(self) -> None:
        """Ask for `react` to run, because a price or an execution report has come. Many nudges make one run."""
        if not self._nudged:
            self._nudged = True
            self._jobs.put(_Wake.NUDGE)

    def queue_message(
        self,
        session: FixSession,
        message: Outgoing | None,
        on_not_sent: Callable[[str], object] | None = None,
        *,
        order_id: int | None = None,
        is_way_out: bool = False,
    ) -> None:
        """Put a message in the outbox. It is sent after the current job, and only on the current logon.

        `on_not_sent` is called with the reason if the message certainly did not leave. A message that has this callback
        is also dropped if it would go out late. One that places or amends the order `order_id` waits until what has
        just been written to the journal is on the disk.
        """
        if message is None:
            return
        is_in_job = threading.current_thread() is self._thread
        queued_at = self._job_queued_at if is_in_job else self._clock.monotonic()
        receipt = self._committer.open_receipt if order_id else None
        self.outbox.put(
            QueuedMessage(session, session.logons, message, queued_at, on_not_sent, order_id, receipt, is_way_out)
        )
        if not is_in_job:
            self._look()

    def is_too_late_to_send(self, queued_at: float, *, is_way_out: bool = False) -> bool:
        """Whether an order that has waited since that monotonic time must be denied."""
        longest = max(MAX_SEND_DELAY, MAX_WAY_OUT_DELAY) if is_way_out else MAX_SEND_DELAY
        return self._clock.monotonic() - queued_at > longest

    def _look(self) -> None:
        self._jobs.put(_Wake.LOOK)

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
                self._run_now(react)
                next_reaction = real.monotonic() + _BETWEEN_REACTIONS
            if self._jobs.empty() and not self.outbox:
                GIL_PRIORITY.end_priority()
            due = min(next_tick, next_reaction) if self._nudged else next_tick
            if waiting:
                self._run_now(waiting.popleft())
                due = 0.0
            try:
                item = self._jobs.get(timeout=max(0.0, due - real.monotonic()))
            except queue.Empty:
                continue
            self._take(item)
            if item is _Wake.STOP:
                return

    def _run_now(self, run: Callable[[], None]) -> None:
        self._take(_Job(run, self._clock.monotonic()))

    def _take(self, item: _Job | _Wake) -> None:
        """Run any urgent jobs, and then the item."""
        while self._urgent:
            self._run_job(self._urgent.popleft())
        if isinstance(item, _Job):
            self._commands.discard(item)
            self._run_job(item)
        elif item is _Wake.LOOK:
            self._settle()

    def _run_job(self, job: _Job) -> None:
        self._job_queued_at = job.queued_at
        try:
            try:
                result, receipt = self._run_locked(job.run)
            finally:
                self._flush_outbox()
        except BaseException as error:
            self._fail(job, error)
        else:
            if job.if_not_stored:
                receipt.is_for_a_command = True
                self._unstored.append(_Unstored(job, result, receipt))
            else:
                job.future.set_result(result)
        self._settle()

    def _run_locked(self, run: Callable[[], T]) -> tuple[T, Receipt]:
        with self.lock:
            self._committer.commit()  # so that the job's receipt is for the job's own changes
            try:
                result = run()
            finally:
                receipt = self._committer.commit()
        return result, receipt

    def _fail(self, job: _Job, error: BaseException) -> None:
        try:
            if not isinstance(error, Refusal):
                self._committer.fault(error)
        finally:
            job.future.set_exception(error)

    def _settle(self) -> None:
        """Send the orders that the disk has stored, and answer the commands that were waiting for it."""
        settled = [each for each in self._unstored if each.receipt.settled.is_set()]
        self._run_sequels()
        self._flush_outbox()
        for unstored in settled:
            self._unstored.remove(unstored)
            self._answer(*unstored)

    def _run_sequels(self) -> None:
        while self._sequels and self._sequels[0].receipt.settled.is_set():
            run, receipt = self._sequels.popleft()
            try:
                self._run_locked(partial(run, receipt.problem))
            except Exception as error:
                self._committer.fault(error)

    def _answer(self, job: _Job, result: object, receipt: Receipt) -> None:
        assert job.if_not_stored is not None
        try:
            if receipt.problem:
                self._run_locked(self._committer.tell)
                result, _ = self._run_locked(partial(job.if_not_stored, result, receipt.problem))
        except Exception as error:
            self._fail(job, error)
        else:
            job.future.set_result(result)

    def _flush_outbox(self) -> None:
        while queued := self.outbox.take_due():
            try:
                self._send(queued)
            except Refusal as refusal:
                if queued.on_not_sent:
                    self._run_locked(partial(queued.on_not_sent, str(refusal)))
            except Exception as error:  # it may have left, so its order is left to become unknown
                self._committer.fault(error)

    def _send(self, queued: QueuedMessage) -> None:
        """Hand a message to its session. A Refusal means that it certainly did not leave."""
        self.lock.assert_not_held()
        receipt = queued.receipt
        if receipt and receipt.problem:
            raise Refusal(receipt.problem)
        if queued.on_not_sent and self.is_too_late_to_send(queued.queued_at, is_way_out=queued.is_way_out):
            raise Refusal(f"it would have gone out late{_blaming_the_disk(receipt)}")
        if queued.logon != queued.session.logons or not queued.session.send(queued.message):
            raise Refusal(f"{queued.session} went down first")


def _blaming_the_disk(receipt: Receipt | None) -> str:
    """The end of the reason for a late order, if the disk had a large share in the delay."""
    seconds = Clock().monotonic() - receipt.sealed_at if receipt else 0.0
    return f", because the disk took {seconds:.1f} s to store it" if seconds > MAX_SEND_DELAY / 2 else ""
