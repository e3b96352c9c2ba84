"""The trading switch, which says whether new orders may be sent at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fxterm.config.paths import open_private
from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.writer import Journal
from fxterm.desk.sessions.venue import Venue
from fxterm.domain.errors import Refusal

SHUTTING_DOWN = "fxterm is shutting down"


class TradingSwitch:
    """The kill switch, and the other reasons to refuse all new orders.

    Trading is off after kill, while the desk starts or stops, and while the journal cannot be written.
    """

    def __init__(self, *, state_dir: Path, journal: Journal, alarms: Alarms) -> None:
        self._journal = journal
        self._alarms = alarms
        # An empty file can be made on a full disk, and is read even when the journal is damaged.
        self._file = state_dir / "killed"
        self._reducing_file = (
            state_dir / "reducing"
        )  # with `killed`, it allows reducing orders; alone, it means nothing
        self.reducing = self._file.exists() and self._reducing_file.exists()
        self.killed = self._file.exists() and not self.reducing
        self.closed: str | None = "the journal is still being checked"  # why, while the desk starts or stops

    def kill(self) -> None:
        self.killed = True
        self.reducing = False
        try:
            self._reducing_file.unlink(missing_ok=True)
            _create(self._file)
        except OSError as error:
            self._cannot_store(error)

    def allow_reducing(self) -> None:
        self.reducing = True
        self.killed = False
        try:
            _create(self._file)
            _create(self._reducing_file)
        except OSError as error:
            self._cannot_store(error)

    def resume(self) -> None:
        """Allow new orders. If the stored switch cannot be cleared, nothing changes, since a restart would disagree."""
        try:
            self._file.unlink(missing_ok=True)
            self._reducing_file.unlink(missing_ok=True)
        except OSError as error:
            self._cannot_store(error)
        else:
            self.killed = False
            self.reducing = False

    @property
    def obstacle(self) -> str | None:
        """Why no new order can go anywhere, even one that reduces a position."""
        return "trading is killed" if self.killed else self._journal.problem or self.closed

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

    def _cannot_store(self, error: OSError) -> None:
        self._alarms.sound(f"The kill switch cannot be stored in {self._file}: {error.strerror}.")


def _create(path: Path) -> None:
    os.close(open_private(path, os.O_CREAT | os.O_WRONLY))
