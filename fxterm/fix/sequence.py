"""A connection's sequence numbers on disk: QuickFIX's store, and our notes on what to change before a logon."""

import json
import os
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from fxterm.config.paths import open_private, private_dir, write_private
from fxterm.domain.errors import Refusal
from fxterm.fix.store import Numbers, stored_numbers

_WIDTH = 20


@dataclass(frozen=True, slots=True)
class Change:
    next_out: int | None = None
    next_in: int | None = None
    announce: bool = False  # log on with ResetSeqNumFlag, so that the venue resets too


class SequenceStore:
    def __init__(self, state_dir: Path, venue: str, role: str) -> None:
        self.folder = state_dir / "sessions" / f"{venue}.{role}"
        self._change = self.folder / "change.json"
        self._window = self.folder / "window"
        self._rewind = self.folder / "rewind"
        self._held = 0

    def prepare(self) -> None:
        private_dir(self.folder.parent)
        private_dir(self.folder)
        if not self._rewind.exists():
            write_private(self._rewind, "0" * _WIDTH)

    def numbers(self) -> Numbers:
        return stored_numbers(self.folder)

    def request(self, change: Change) -> None:
        """The running connection, or the next one, applies this before it logs on."""
        self.prepare()
        write_private(self._change, json.dumps(asdict(change)))

    def has_request(self) -> bool:
        return self._change.exists()

    def requested(self) -> Change | None:
        try:
            return Change(**json.loads(self._change.read_text()))
        except FileNotFoundError:
            return None
        except (ValueError, TypeError):
            raise Refusal(f"{self._change} is damaged. Run 'fxterm seq' again, or delete it.") from None

    def applied(self) -> None:
        self._change.unlink(missing_ok=True)

    def is_new_window(self, opened: datetime) -> bool:
        """A first schedule resets nothing: the numbers so far belong to the session that is under way."""
        try:
            return datetime.fromisoformat(self._window.read_text()) < opened
        except (FileNotFoundError, ValueError, TypeError):
            self.enter_window(opened)
            return False

    def enter_window(self, opened: datetime) -> None:
        _overwrite(self._window, opened.isoformat())

    def rewind_point(self) -> int:
        """The first incoming message that the journal could not keep, or 0."""
        text = self._rewind.read_text(errors="replace")
        return int(text) if text.isascii() and text.isdigit() else 0

    def set_rewind_point(self, seq_num: int) -> None:
        _overwrite(self._rewind, f"{seq_num:0{_WIDTH}}")
        self._held = seq_num

    def hold(self, seq_num: int) -> None:
        """Reports can be handled out of turn, so the lowest number wins."""
        if seq_num and not 0 < self._held <= seq_num:
            self.set_rewind_point(seq_num)

    def renumbered(self, next_in: int) -> None:
        """A number held from before a reset would point past the messages that follow it."""
        if self._held:
            self.hold(next_in)

    def release(self) -> None:
        if self._held:
            self.set_rewind_point(0)


def _overwrite(path: Path, text: str) -> None:
    """Writing over bytes that already exist works even when the disk is full."""
    handle = open_private(path, os.O_CREAT | os.O_WRONLY)
    try:
        os.ftruncate(handle, os.write(handle, text.encode()))
        os.fsync(handle)
    finally:
        os.close(handle)
