"""The file lock that keeps two desks from running on one state folder."""

import fcntl
import os
import re
from contextlib import suppress
from pathlib import Path

from fxterm.config.paths import open_private, private_dir
from fxterm.domain.errors import Refusal

FILE_NAME = "lock"
_locked: set[Path] = set()


def assert_locked(state_dir: Path) -> None:
    assert state_dir in _locked, "this process must hold the state folder's lock"


class StateLock:
    """An exclusive lock on a state folder. The kernel releases it however the process ends.

    The folder itself is locked as well as its `lock` file, so that deleting the file lets no second desk in.
    """

    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        self._handles: list[int] = []
        try:
            self._lock()
        except OSError as error:
            refusal = self._refusal(error)
            self._close()
            raise refusal from None
        _locked.add(state_dir)
        with suppress(OSError):  # a full disk must not keep the trader from cancelling
            os.write(self._handles[0], f"{os.getpid():<20}".encode())

    def release(self) -> None:
        if self._handles:
            _locked.discard(self._state_dir)
            self._close()

    def _lock(self) -> None:
        self._handles.append(open_private(private_dir(self._state_dir) / FILE_NAME, os.O_CREAT | os.O_RDWR))
        fcntl.flock(self._handles[0], fcntl.LOCK_EX | fcntl.LOCK_NB)
        self._handles.append(os.open(self._state_dir, os.O_RDONLY))
        try:
            fcntl.flock(self._handles[1], fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:
            return  # some file systems lock only files

    def _refusal(self, error: OSError) -> Refusal:
        if isinstance(error, BlockingIOError):
            owner = os.read(self._handles[0], 20).decode(errors="replace").strip()
            return Refusal(
                f"Another fxterm (process {owner or 'unknown'}) is already running on {self._state_dir}. "
                "Attach to it, stop it first, or give this one its own --state-dir."
            )
        if self._handles:
            return Refusal(
                f"The state folder {self._state_dir} cannot be locked: {error.strerror}. "
                "It may be on a network file system. Give a --state-dir on a local disk."
            )
        return Refusal(f"The state folder {self._state_dir} cannot be used: {error.strerror}.")

    def _close(self) -> None:
        while self._handles:
            os.close(self._handles.pop())


def owner_of(state_dir: Path) -> int | None:
    """The id of the process that has the state folder locked, if one has. Looking takes no lock."""
    with suppress(OSError, ValueError):
        pid = int((state_dir / FILE_NAME).read_text())
        inode = (state_dir / FILE_NAME).stat().st_ino
        if re.search(rf"FLOCK .* {pid} \S+:{inode} ", Path("/proc/locks").read_text()):
            return pid
    return None
