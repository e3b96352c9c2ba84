"""A faked system clock for child processes. QuickFIX reads the clock itself, so only libfaketime reaches it."""

import os
import threading
import time
from pathlib import Path

import pytest


def library():
    """Where libfaketime is, or None."""
    for root in ("/usr/lib", "/usr/lib64", "/usr/local/lib"):
        for pattern in ("faketime/libfaketimeMT.so.1", "*/faketime/libfaketimeMT.so.1"):
            for path in Path(root).glob(pattern):
                return path
    return None


def require():
    """Skip the calling test without libfaketime, unless .ci/run has said that it should be there."""
    if library():
        return
    if os.environ.get("FXTERM_NEEDS_FAKETIME"):
        pytest.fail("libfaketime should have been installed, but it was not found")
    pytest.skip("libfaketime is not installed")


def mend_sleep():
    """Call this in a faked process: libfaketime 0.9.10 makes Python's time.sleep fail with "Invalid argument"."""
    time.sleep = lambda seconds: threading.Event().wait(seconds)


class FakeClock:
    """A running wall clock, shared by every process started with `environment()`. Monotonic time stays real."""

    def __init__(self, folder, moment=None):
        self._file = Path(folder) / "faketime"
        self.offset = 0
        self.step(0)
        if moment:
            self.set(moment)

    def set(self, moment):
        """Jump to an aware datetime."""
        self.step(round(moment.timestamp() - time.time()) - self.offset)

    def step(self, seconds):
        self.offset += seconds
        draft = self._file.with_suffix(".new")
        draft.write_text(f"{self.offset:+d}\n")
        draft.replace(self._file)

    def environment(self):
        return os.environ | {
            "LD_PRELOAD": str(library()),
            "FAKETIME_TIMESTAMP_FILE": str(self._file),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "NO_FAKE_STAT": "1",
        }
