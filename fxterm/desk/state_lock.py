"""The file lock that keeps two desks from running on one state folder."""

import fcntl
import os
from pathlib import Path

from fxterm.config.paths import open_private, private_dir
from fxterm.domain.errors import Refusal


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
        try:
            os.write(self._handle, f"{os.getpid():<20}".encode())
        except OSError:
            return  # a full disk must not keep the trader from cancelling

    def release(self) -> None:
        if self._handle >= 0:
            os.close(self._handle)
            self._handle = -1
