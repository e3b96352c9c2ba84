"""Disk space that is set aside beforehand, and given up when the disk is full."""

import errno
import os
from contextlib import suppress
from pathlib import Path

from fxterm.config.paths import open_private

FILE_NAME = "reserve"
RESERVE_BYTES = 2 * 1024 * 1024
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Reserve:
    """A file whose room lets the desk log on, cancel and close positions after the disk has filled."""

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / FILE_NAME
        self.is_spent = False

    def renew(self) -> None:
        """Set the room aside, if the disk has as much again to spare. If it has not, give the room up."""
        try:
            handle = open_private(self._path, os.O_CREAT | os.O_WRONLY)
            try:
                os.posix_fallocate(handle, 0, 2 * RESERVE_BYTES)
                os.ftruncate(handle, RESERVE_BYTES)
            finally:
                os.close(handle)
        except OSError as error:
            if error.errno in _NO_ROOM:
                self.is_spent = True
                with suppress(OSError):
                    self._path.unlink()
        else:
            self.is_spent = False
