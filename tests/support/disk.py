"""A disk for child processes that can be slow, fill up or lose its power. disk.c is its other half."""

import ctypes
import fcntl
import functools
import hashlib
import mmap
import os
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import pytest

_SOURCE = Path(__file__).with_suffix(".c")
_ENTRY = struct.Struct("qqq")  # the file's old size, an offset, and the length of the old bytes that follow
_SYNCED = -1


class _Switches(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int64) for name in ("sync_microseconds", "is_full", "free_blocks", "syncs", "refusals")]


def require():
    """Skip the calling test without a C compiler."""
    if not shutil.which("cc"):
        pytest.skip("cc is not installed")


@functools.cache
def library():
    """Where the compiled disk.c is."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fxterm-tests"
    path = cache / f"disk-{hashlib.sha256(_SOURCE.read_bytes()).hexdigest()[:16]}.so"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as drafts:
            draft = Path(drafts) / path.name
            options = ["-shared", "-fPIC", "-O1", "-Wall", "-U_FORTIFY_SOURCE"]
            subprocess.run(["cc", *options, "-o", draft, _SOURCE, "-ldl"], check=True)
            draft.replace(path)
    return path


class Disk:
    """The disk under `state_dir`, as the processes that were started with `environment()` see it.

    `control_dir` must lie outside `state_dir`. What any other process writes is durable at once, and needs no room.
    So is what is written through a memory map.
    """

    def __init__(self, state_dir, control_dir):
        self._folder = Path(state_dir).resolve()
        self._control = Path(control_dir).resolve()
        assert not self._control.is_relative_to(self._folder)
        self._logs = self._control / "undo"
        self._logs.mkdir(parents=True, exist_ok=True)
        with (self._control / "switches").open("a+b") as file:
            file.truncate(ctypes.sizeof(_Switches))
            self._switches = _Switches.from_buffer(mmap.mmap(file.fileno(), 0))

    def environment(self, base=os.environ):
        """A whole environment. To fake the clock too, give `FakeClock.environment()` as the base."""
        preloads = f"{library()} {base.get('LD_PRELOAD', '')}".strip()
        return {**base, "LD_PRELOAD": preloads, "DISK_FOLDER": str(self._folder), "DISK_CONTROL": str(self._control)}

    @property
    def syncs(self):
        """How many have begun."""
        return self._switches.syncs

    @property
    def refusals(self):
        """How many writes have failed for lack of room."""
        return self._switches.refusals

    def slow(self, seconds):
        """Each sync takes this long, including any that has begun."""
        self._switches.sync_microseconds = round(seconds * 1_000_000)

    def fill(self):
        """Take all the free room. A file can still grow to the end of its last block of 4,096 bytes.

        Deleting or shortening a file gives its room back. Filling again takes that too.
        """
        self._switches.free_blocks = 0
        self._switches.is_full = True

    def free(self):
        self._switches.is_full = False

    def write_back(self):
        """Make all that has been written durable, as the kernel does in time."""
        for path in self._logs.iterdir():
            with path.open("r+b") as log:
                fcntl.flock(log, fcntl.LOCK_EX)
                log.truncate()

    def power_cut(self):
        """Put each file back to what was last synced, and return those that lost something. Kill the processes first.

        Names are durable at once: a renamed or deleted file stays so, and a new file that was never synced is empty.
        """
        changed = []
        for path in sorted(self._folder.rglob("*")):
            log = self._logs / str(path.lstat().st_ino)
            if path.is_file() and log.exists() and (entries := _unsynced(log.read_bytes())):
                _undo(path, entries)
                changed.append(path)
        self.write_back()
        return changed


def _unsynced(log):
    """An entry that a kill cut short is left out, because its write was never made."""
    entries = {}
    synced = 0
    at = 0
    while at + _ENTRY.size <= len(log):
        size, offset, length = _ENTRY.unpack_from(log, at)
        end = at + _ENTRY.size + length
        if size == _SYNCED:
            synced = max(synced, offset)
        elif end <= len(log):
            entries[at] = (size, offset, log[end - length : end])
        at = end
    return [entry for at, entry in entries.items() if at >= synced]


def _undo(path, entries):
    with path.open("r+b", buffering=0) as file:
        for _, offset, old_bytes in reversed(entries):
            if old_bytes:
                os.pwrite(file.fileno(), old_bytes, offset)
        file.truncate(entries[0][0])
