"""QuickFIX's file store: the names of its files, and keeping its sequence numbers while QuickFIX opens it."""

import hashlib
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fxterm.config import paths
from fxterm.config.paths import overwrite, read_number, write_private
from fxterm.domain.errors import Refusal

_NAME_BYTES = 240  # what a file system allows, less the longest suffix


class SeqNums(NamedTuple):
    """The next sequence number in each direction."""

    next_out: int
    next_in: int


class SessionName(NamedTuple):
    """The parts of a QuickFIX SessionID. QuickFIX names the store's files after them."""

    begin_string: str
    sender: str
    target: str
    qualifier: str

    def __str__(self) -> str:
        return "-".join(self)

    def fit_for_files(self) -> "SessionName":
        """The same name if it is valid in a file name, and otherwise one with hashes in place of the comp ids."""
        if "/" not in str(self) and len(str(self).encode()) <= _NAME_BYTES:
            return self
        return self._replace(sender=_hashed(self.sender), target=_hashed(self.target))


class FileStore:
    """Keeps a session's sequence numbers in a copy while QuickFIX opens its store.

    QuickFIX empties a store that was made on another UTC date. While the copy exists it outranks the store, so a crash
    at any step is harmless.
    """

    def __init__(self, folder: Path, name: SessionName) -> None:
        self.folder = folder
        self._numbers = folder / f"{name}.seqnums"
        self._copy = folder / f"{name}.kept"
        self._numbering = folder / f"{name}.numbering"
        self._creation_time = folder / f"{name}.session"

    def numbers(self) -> SeqNums:
        return _read(self._copy) or _read(self._numbers) or SeqNums(1, 1)

    def numbering(self) -> int:
        """How many times the numbers have been reset or changed."""
        return read_number(self._numbering)

    def store_numbering(self, numbering: int) -> None:
        with suppress(OSError):  # the next start then finds that the files and the journal disagree
            if not self._numbering.exists() or self.numbering() != numbering:
                overwrite(self._numbering, f"{numbering:020}")

    def keep(self, numbers: SeqNums) -> None:
        """Put the numbers in the copy, to be put back once QuickFIX has opened the store."""
        write_private(self._copy, f"{numbers.next_out} : {numbers.next_in}")
        self._creation_time.unlink(missing_ok=True)  # nothing needs it, and a damaged one stops QuickFIX

    def mirror(self, numbers: SeqNums) -> None:
        """Write the numbers over the stored ones, which needs no room. It is for a session that has no file store."""
        with suppress(OSError):
            path = self._copy if self._copy.exists() else self._numbers
            overwrite(path, f"{numbers.next_out:010} : {numbers.next_in:010}", is_synced=False)

    def sync(self) -> None:
        """QuickFIX never syncs its store."""
        with suppress(OSError):
            paths.sync(self._numbers)

    def restored(self) -> None:
        """Delete the copy, once the sequence numbers are back in the store."""
        self.sync()
        self._copy.unlink()
        for path in self.folder.glob("FIX*"):
            path.chmod(0o600)  # QuickFIX makes its files with the process's umask


def stored_numbers(folder: Path) -> SeqNums:
    """The numbers of the store that was used last in that folder."""
    stores = sorted(folder.glob("*.seqnums"), key=lambda path: path.stat().st_mtime, reverse=True)
    for path in (*folder.glob("*.kept"), *stores):
        if numbers := _read(path):
            return numbers
    return SeqNums(1, 1)


def _read(path: Path) -> SeqNums | None:
    try:
        text = path.read_text(errors="replace")
    except FileNotFoundError:
        return None
    except OSError as error:
        raise Refusal(f"The sequence numbers in {path} cannot be read: {error.strerror}.") from None
    match = re.match(r"([0-9]+) : ([0-9]+)", text)
    if not match:
        return None
    return SeqNums(int(match[1]), max(1, int(match[2])))


def _hashed(comp_id: str) -> str:
    return hashlib.sha256(comp_id.encode()).hexdigest()[:16]


def has_used_sessions(state_dir: Path) -> bool:
    """Whether any session in that state folder has had a message from its venue."""
    return any(stored_numbers(folder).next_in > 1 for folder in state_dir.glob("sessions/*/"))
