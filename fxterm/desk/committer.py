"""Storing the desk's changes on a thread of its own, so that nothing else waits for the disk."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.reserve import Reserve
from fxterm.desk.journal.writer import Journal
from fxterm.supervision import supervised_thread

STALL = 5.0  # seconds; a disk that takes longer over one commit counts as one that cannot be written
_OVERDUE = 0.25  # seconds; a command that has waited longer may have been seen on the screen, and relied on
_RETRY = 0.25  # seconds between attempts while the journal cannot be written
_RENEW_EVERY = 2.0  # seconds between attempts to set the reserve aside again
_LAST_COMMIT_WAIT = 20.0


class _FileWrite(NamedTuple):
    """A change to some other file of the state folder."""

    write: Callable[[], object]
    warning: str  # for the trader, if it fails


@dataclass(eq=False)
class Receipt:
    """Says whether the changes of one job, or of one message from a venue, have reached the disk."""

    problem: str | None = None  # why they have not
    settled: threading.Event = field(default_factory=threading.Event)
    sealed_at: float = 0.0
    has_rows: bool = False  # other than notes in the audit trail
    last_row: int = 0  # in the journal's count of its writes
    is_for_a_command: bool = False
    files: list[_FileWrite] = field(default_factory=list)

    def settle(self, problem: str | None) -> None:
        if not self.settled.is_set():
            self.problem = problem
            self.settled.set()


_NOTHING_TO_STORE = Receipt()
_NOTHING_TO_STORE.settle(None)


class Committer:
    """Commits the journal, and tells the trader when the disk is full, slow or failing, and when it has recovered.

    Whatever is waiting when a commit begins shares that commit's sync.
    """

    def __init__(self, *, journal: Journal, reserve: Reserve, bus: Bus, alarms: Alarms) -> None:
        self._journal = journal
        self._reserve = reserve
        self._bus = bus
        self._alarms = alarms
        self.checked = False  # nothing is written until the file has been checked for damage
        self.on_settled: Callable[[], None] = lambda: None
        self.open_receipt = Receipt()  # for what is being written now, under the desk's lock
        self._sealed = 0
        self._waiting: deque[Receipt] = deque()
        self._warnings: deque[str] = deque()
        self._has_work = threading.Event()
        self._busy_since: float | None = None
        self._stalled_since: float | None = None
        self._renew_at = 0.0
        self._is_stopping = False
        self._problem_told: str | None = None
        self._is_reserve_told = False
        self._thread = supervised_thread("journal", self._run, self.fault)

    def start(self) -> None:
        self.checked = True
        self._thread.start()

    def stop(self) -> bool:
        """Store what is left. Returns False if the disk has not finished in time, and the journal is still in use."""
        self._is_stopping = True
        self._has_work.set()
        if self._thread.ident:
            self._thread.join(_LAST_COMMIT_WAIT)
        return not self._thread.is_alive()

    def write_file(self, write: Callable[[], object], warning: str) -> None:
        """Have a file written, after the journal's changes so far. If that raises OSError, sound the `warning`."""
        self._journal.assert_lock_held()
        self.open_receipt.files.append(_FileWrite(write, warning))

    def commit(self) -> Receipt:
        """Have everything that was written since the last call stored, in one transaction. It does not wait."""
        sealed = self._journal.seal()
        receipt = self.open_receipt
        receipt.has_rows = self._journal.last_change > self._sealed
        has_written = sealed != self._sealed
        self._sealed = sealed
        if not (receipt.has_rows or receipt.files):
            if has_written:
                self._wake()
            return _NOTHING_TO_STORE
        receipt.last_row = sealed
        self.open_receipt = Receipt()
        receipt.sealed_at = time.monotonic()
        self._waiting.append(receipt)
        self._wake()
        return receipt

    def wait_for(self, receipt: Receipt, seconds: float) -> None:
        """Wait for a receipt, until the oldest change that the disk has yet to store is `seconds` old."""
        oldest = next(iter(self._waiting.copy()), receipt)
        receipt.settled.wait(oldest.sealed_at + seconds - time.monotonic())

    def fault(self, error: BaseException) -> None:
        """Raise an alarm for an unexpected exception, from any thread."""
        with self._journal.guard:
            self._alarms.fault(error)
            self.commit()

    def tick(self, now: float) -> None:
        """Give up waiting for a stalled disk, and tell the trader what has changed."""
        busy_since = self._busy_since
        if busy_since is not None and time.monotonic() - busy_since > STALL:
            if busy_since != self._stalled_since:
                self._stalled_since = busy_since
                self._journal.mark_stalled(STALL)
            for receipt in self._waiting.copy():
                receipt.settle(self._journal.stall)
        else:
            self._journal.stall = None
            self._witness_overdue_commands()
        self.tell()

    def tell(self) -> None:
        """Tell the trader of each new trouble with the disk, and of its end."""
        self._journal.assert_lock_held()
        while self._warnings:
            self._alarms.sound_once(self._warnings.popleft())
        problem = self._journal.problem
        if problem != self._problem_told:
            self._problem_told = problem
            if problem:
                self._alarms.sound_once(f"New orders are blocked, but cancels are still sent: {problem}.")
            else:
                self._bus.say(Severity.GOOD, "The journal is writable again and has caught up.")
            self._bus.changed()
        if self._reserve.is_spent != self._is_reserve_told:
            self._is_reserve_told = self._reserve.is_spent
            if self._is_reserve_told:
                self._alarms.sound_once(
                    f"The disk of {self._journal.path.parent} is full, and fxterm is using its reserve. "
                    "Only orders that reduce a position are allowed. Free some space."
                )
            else:
                self._bus.say(Severity.GOOD, "The disk has room again.")

    def _witness_overdue_commands(self) -> None:
        """See that a start after a crash knows of a command which the disk has yet to store."""
        for receipt in self._waiting.copy():
            if receipt.is_for_a_command and time.monotonic() - receipt.sealed_at > _OVERDUE:
                self._journal.mark_overdue(receipt.last_row)

    def _wake(self) -> None:
        self._has_work.set()

    def _run(self) -> None:
        while True:
            self._has_work.clear()
            is_last = self._is_stopping
            self._store()
            if is_last:
                return
            is_troubled = self._journal.problem or self._reserve.is_spent
            self._has_work.wait(_RETRY if is_troubled and not self._journal.damaged else None)

    def _store(self) -> None:
        receipts = tuple(self._waiting.copy())
        commits = self._journal.commits
        self._busy_since = time.monotonic()
        try:
            only_files = tuple(takewhile(lambda receipt: not receipt.has_rows, receipts))
            self._settle(only_files, None)  # they need not wait for the sync of their own notes
            problem = None if self._flush() else self._journal.problem
            self._settle(receipts[len(only_files) :], problem)
        finally:
            self._busy_since = None
        if self._journal.commits != commits:
            self._bus.changed()

    def _settle(self, receipts: Sequence[Receipt], journal_problem: str | None) -> None:
        for receipt in receipts:
            file_problem = self._write_files(receipt)
            receipt.settle(file_problem or (journal_problem if receipt.has_rows else None))
            self._waiting.popleft()
        if receipts:
            self.on_settled()

    def _flush(self) -> bool:
        """Commit the journal. The reserve is spent if that needs it, and renewed once the disk has room."""
        is_stored = self._journal.flush()
        reserve = self._reserve
        if not (is_stored or reserve.is_spent or self._journal.damaged):
            reserve.renew()
            return reserve.is_spent and self._journal.flush()
        if reserve.is_spent:
            self._journal.checkpoint()
        if is_stored and reserve.is_spent and time.monotonic() >= self._renew_at:
            self._renew_at = time.monotonic() + _RENEW_EVERY
            reserve.renew()
        return is_stored

    def _write_files(self, receipt: Receipt) -> str | None:
        problem = None
        while receipt.files:
            write, warning = receipt.files.pop(0)
            try:
                write()
            except OSError as error:
                problem = f"{warning}: {error.strerror}"
                self._warnings.append(f"{problem}.")
        return problem
