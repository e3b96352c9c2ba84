"""The file lock that keeps two desks from running on one state folder."""

import fcntl
import os
from pathlib import Path

from fxterm.config.paths import open_private, private_dir
from fxterm.domain.errors import Refusal

_locked: set[Path] = set()


def assert_locked(state_dir: Path) -> None:
    assert state_dir in _locked, "this process must hold the state folder's lock"


class StateLock:
    """An exclusive lock on a state folder. The kernel releases it however the process ends."""

    def __init__(self, state_dir: Path) -> None:
        try:
            self._handle = open_private(private_dir(state_dir) / "lock", os.O_CREAT | os.O_RDWR)
        except OSError as error:
            raise Refusal(f"The state folder {state_dir} cannot be used: {error.strerror}.") from None
        try:
            fcntl.flock(self._handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            owner = os.read(self._handle, 20).decode(errors="replace").strip()
            os.close(self._handle)
            raise Refusal(
                f"Another fxterm (process {owner or 'unknown'}) is already running on {state_dir}. "
                "Attach to it, stop it first, or give this one its own --state-dir."
            ) from None
        self._state_dir = state_dir
        _locked.add(state_dir)
        try:
            os.write(self._handle, f"{os.getpid():<20}".encode())
        except OSError:
            return  # a full disk must not keep the trader from cancelling

    def release(self) -> None:
        if self._handle >= 0:
            _locked.discard(self._state_dir)
            os.close(self._handle)
            self._handle = -1
