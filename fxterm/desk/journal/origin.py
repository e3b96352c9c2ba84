"""Telling a state folder from a copy of it."""

import ctypes
import os
import struct
from contextlib import suppress
from pathlib import Path

from fxterm.config.paths import open_private, sync, write_private

FILE_NAME = "origin"
_LONG_AGO = (1_000_000_000, 1_000_000_000)
# Linux's statx: a mask of the fields that were filled in, and then the times of birth, change and modification.
_STATX = struct.Struct("=I76xqI4xqI4xqI4x128x")
_WANTED = 0xFFF
_HAS_BIRTH = 0x800
_WORKING_DIRECTORY = -100


def origin_of(state_dir: Path) -> str:
    """A mark that stays the same while the folder stays in place or is renamed, and that no copy of it has.

    It is made from the times of an empty file. No program can set the time at which a file was created.
    """
    path = state_dir / FILE_NAME
    with suppress(OSError):
        if not path.exists():
            os.close(open_private(path, os.O_CREAT | os.O_WRONLY))
            os.utime(path, _LONG_AGO)
            sync(path)
            sync(state_dir)
        return _times_of(path)
    return ""


def label_as_backup(folder: Path) -> None:
    """A journal of an earlier release has no mark to compare, so its backup must say that it is one."""
    write_private(folder / FILE_NAME, "backup\n")


def is_labelled_as_backup(state_dir: Path) -> bool:
    path = state_dir / FILE_NAME
    return path.exists() and path.stat().st_size > 0


def _times_of(path: Path) -> str:
    """Where the time of creation is not to be had, the last change to the inode stands in, which chmod moves too."""
    answer = ctypes.create_string_buffer(_STATX.size)
    with suppress(OSError, AttributeError):
        if ctypes.CDLL("libc.so.6").statx(_WORKING_DIRECTORY, os.fsencode(path), 0, _WANTED, answer) == 0:
            mask, born, born_ns, _, _, modified, modified_ns = _STATX.unpack(answer.raw)
            if mask & _HAS_BIRTH:
                return f"{born}.{born_ns:09} {modified}.{modified_ns:09}"
    found = path.stat()
    return str((found.st_ctime_ns - found.st_mtime_ns) // 1_000_000)  # a difference, which no faked clock moves
