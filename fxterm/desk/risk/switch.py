"""The trading switch, which says whether new orders may be sent at all."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path

from fxterm.config.paths import open_private, sync
from fxterm.desk.committer import Committer
from fxterm.desk.journal.reserve import Reserve
from fxterm.desk.journal.writer import Journal
from fxterm.desk.sessions.venue import Venue
from fxterm.domain.errors import Refusal

SHUTTING_DOWN = "fxterm is shutting down"
_DAY_STOPPED = "max_loss-"  # a file's name, which ends with the trading day


class TradingSwitch:
    """The kill switch, and the other reasons to refuse all new orders.

    Trading is off after kill, while the desk starts or stops, and while the journal cannot be written.
    """

    def __init__(self, *, state_dir: Path, journal: Journal, reserve: Reserve, committer: Committer) -> None:
        self._journal = journal
        self._reserve = reserve
        self._committer = committer
        self._folder = state_dir
        # An empty file can be made on a full disk, and is read even when the journal is damaged.
        self._file = state_dir / "killed"
        self._reducing_file = state_dir / "reducing"  # it counts only beside `killed`
        self.reducing = self._file.exists() and self._reducing_file.exists()
        self.killed = self._file.exists() and not self.reducing
        self.closed: str | None = "the journal is still being checked"  # why, while the desk starts or stops

    def kill(self) -> None:
        self._set(killed=True, reducing=False)

    def allow_reducing(self) -> None:
        self._set(killed=False, reducing=True)

    def resume(self) -> None:
        """Allow new orders. If the stored switch cannot be cleared, nothing changes, since a restart would disagree."""
        try:
            self._change_files(killed=False, reducing=False)
        except OSError as error:
            raise Refusal(f"The kill switch cannot be cleared from {self._file}: {error.strerror}.") from None
        self._set(killed=False, reducing=False)

    def stop_day(self, day: date) -> None:
        """Record that the loss limit has stopped that trading day, in a way that needs no room and no journal."""
        self._store(partial(self._replace_day_file, day), f"The loss limit's stop cannot be stored in {self._folder}")

    def is_day_stopped(self, day: date) -> bool:
        return (self._folder / f"{_DAY_STOPPED}{day}").exists()

    @property
    def why_only_reducing(self) -> str | None:
        """Why only orders that reduce a position may go, as the end of a sentence."""
        if self.reducing:
            return "after resume reduce. Type resume to allow any"
        if self._reserve.is_spent:
            return f"while the disk of {self._folder} is full. Free some space"
        return None

    @property
    def obstacle(self) -> str | None:
        """Why no new order can go anywhere, even one that reduces a position."""
        return "trading is killed" if self.killed else self._journal.problem or self.closed

    @property
    def journal_problem(self) -> str | None:
        return self._journal.problem

    @property
    def is_shutting_down(self) -> bool:
        return self.closed == SHUTTING_DOWN

    @contextmanager
    def despite_shutdown(self) -> Iterator[None]:
        """Let an amendment go while the desk stops: one that shrinks an exit, or one that is already half done."""
        self._journal.assert_lock_held()
        closed = self.closed
        if self.is_shutting_down:
            self.closed = None
        try:
            yield
        finally:
            self.closed = closed

    def require_open(self, venue: Venue) -> None:
        if self.killed:
            raise Refusal("Trading is killed. Type resume to allow new orders, or resume reduce to get out.")
        if reason := self._journal.problem or self.closed:
            raise Refusal(f"New orders are blocked: {reason}.")
        if venue.config.read_only:
            raise Refusal(f"{venue.name} is read-only (read_only in sessions.toml).")

    def _set(self, *, killed: bool, reducing: bool) -> None:
        self.killed = killed
        self.reducing = reducing
        change = partial(self._change_files, killed=killed, reducing=reducing)
        self._store(change, f"The kill switch cannot be stored in {self._file}")

    def _store(self, change_files: Callable[[], None], warning: str) -> None:
        """The files change at once, in case the disk has stalled. The committer syncs them, and reports any failure."""
        store = partial(sync, self._folder)
        try:
            change_files()
        except OSError as error:
            store = partial(_raise, error)
        self._committer.write_file(store, warning)

    def _replace_day_file(self, day: date) -> None:
        for earlier in self._folder.glob(f"{_DAY_STOPPED}*"):
            earlier.unlink()
        _create(self._folder / f"{_DAY_STOPPED}{day}")

    def _change_files(self, *, killed: bool, reducing: bool) -> None:
        if killed or reducing:
            _create(self._file)
        else:
            self._file.unlink(missing_ok=True)
        if reducing:
            _create(self._reducing_file)
        else:
            self._reducing_file.unlink(missing_ok=True)


def _create(path: Path) -> None:
    os.close(open_private(path, os.O_CREAT | os.O_WRONLY))


def _raise(error: OSError) -> None:
    raise error
