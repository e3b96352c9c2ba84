"""A session's sequence numbers on disk: QuickFIX's store, and our notes on what to change before the next logon."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

from fxterm.config.paths import overwrite, private_dir, read_number, write_private
from fxterm.domain.errors import Refusal
from fxterm.fix.file_store import SeqNums, stored_numbers


@dataclass(frozen=True, slots=True)
class SequenceChange:
    """A request for new sequence numbers. None leaves a number as it is."""

    next_out: int | None = None
    next_in: int | None = None
    announce: bool = False  # log on with ResetSeqNumFlag, so that the venue resets too


class SequenceStore:
    """The files in one session's folder. `fxterm seq` writes its requests here from another process."""

    def __init__(self, state_dir: Path, venue: str, role: str) -> None:
        self.folder = state_dir / "sessions" / f"{venue}.{role}"
        self._change = self.folder / "change.json"
        self._window = self.folder / "window"
        self._rewind = self.folder / "rewind"
        self._halted = self.folder / "halted"
        self._caught_up = self.folder / "caught_up"
        self._announce = self.folder / "announce"
        self._has_announced = False
        self._halt_reason: str | None = None

    def prepare(self) -> None:
        private_dir(self.folder.parent)
        private_dir(self.folder)

    def numbers(self) -> SeqNums:
        return stored_numbers(self.folder)

    def request(self, change: SequenceChange) -> None:
        """Store a change, which the running session, or the next one, applies before it logs on."""
        try:
            self.prepare()
            write_private(self._change, json.dumps(asdict(change)))
        except OSError as error:
            raise Refusal(f"{self._change} cannot be written: {error.strerror}.") from None

    def has_request(self) -> bool:
        return self._change.exists()

    def requested(self) -> SequenceChange | None:
        try:
            return SequenceChange(**json.loads(self._change.read_text()))
        except FileNotFoundError:
            return None
        except (ValueError, TypeError):
            raise Refusal(f"{self._change} is damaged. Run 'fxterm seq' again, or delete it.") from None

    def applied(self, change: SequenceChange) -> None:
        """Delete the request. It was the trader's decision, so it also ends a halt."""
        self._has_announced = False
        if change.announce:
            write_private(self._announce, "")
        else:
            self._announce.unlink(missing_ok=True)
        self._halt_reason = None
        self._halted.unlink(missing_ok=True)
        self._change.unlink(missing_ok=True)

    def must_announce_reset(self) -> bool:
        """Whether the next Logon is to have ResetSeqNumFlag. That holds, across restarts, until a logon succeeds."""
        return not self._has_announced and self._announce.exists()

    def reset_announced(self) -> None:
        self._has_announced = True
        self._announce.unlink(missing_ok=True)

    def halt(self, reason: str) -> None:
        """Note that the venue's sequence numbers have gone back. No logon is tried until the trader makes a request."""
        self._halt_reason = reason
        with suppress(OSError):  # on a full disk the halt still lasts until we exit
            write_private(self._halted, reason)

    def halt_reason(self) -> str | None:
        try:
            return self._halted.read_text(errors="replace")
        except FileNotFoundError:
            return self._halt_reason

    def note_caught_up(self) -> None:
        """Note that the venue's Logout had the expected MsgSeqNum, so none of its messages is missing."""
        with suppress(OSError):  # without the note, the next reset is only treated with more care
            overwrite(self._caught_up, datetime.now(UTC).isoformat())

    def caught_up_at(self) -> datetime | None:
        return _read_moment(self._caught_up)

    def forget_caught_up(self) -> None:
        self._caught_up.unlink(missing_ok=True)

    def window(self) -> datetime | None:
        """When the schedule window that the sequence numbers belong to opened."""
        return _read_moment(self._window)

    def enter_window(self, opened: datetime) -> None:
        overwrite(self._window, opened.isoformat())

    def rewind_point(self) -> int:
        """The MsgSeqNum of the first message that an earlier release's journal could not keep, or 0."""
        return read_number(self._rewind)

    def forget_rewind_point(self) -> None:
        self._rewind.unlink(missing_ok=True)


def _read_moment(path: Path) -> datetime | None:
    try:
        return datetime.fromisoformat(path.read_text()).astimezone(UTC)
    except (FileNotFoundError, ValueError):
        return None
