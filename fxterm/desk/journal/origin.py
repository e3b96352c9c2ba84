"""Telling a state folder from a copy of it."""

import os
from contextlib import suppress
from pathlib import Path

from fxterm.config.paths import open_private, sync

FILE_NAME = "origin"
_LONG_AGO = (1_000_000_000, 1_000_000_000)


def origin_of(state_dir: Path) -> str:
    """A mark that stays the same while the folder stays in place or is renamed, and that no copy of it has.

    It is the time at which an empty file's inode last changed, which no program can set. It is counted from the file's
    modification time, so that a library which shifts the clock does not move it.
    """
    path = state_dir / FILE_NAME
    with suppress(OSError):
        if not path.exists():
            os.close(open_private(path, os.O_CREAT | os.O_WRONLY))
            os.utime(path, _LONG_AGO)
            sync(path)
            sync(state_dir)
        found = path.stat()
        return str((found.st_ctime_ns - found.st_mtime_ns) // 1_000_000)
    return ""
