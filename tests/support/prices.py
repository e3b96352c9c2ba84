"""The price process's code on a thread, over the same socket pair. It spares most tests a Python's start."""

import subprocess
import threading
from contextlib import suppress
from pathlib import Path

from fxterm.desk.prices.host import PriceHost


class OnAThread:
    def __init__(self, theirs):
        self._thread = threading.Thread(target=self._serve, args=(theirs.dup(),), daemon=True)
        self._thread.start()

    def _serve(self, sock):
        with sock:
            PriceHost(sock).serve()

    def kill(self):
        """It ends when it is asked to."""

    def wait(self, timeout=None):
        self._thread.join(timeout)
        if self._thread.is_alive():
            raise subprocess.TimeoutExpired("prices", timeout)
        return 0


def has_ended(pid):
    """A process that nobody has reaped yet has no command line."""
    try:
        return not Path(f"/proc/{pid}/cmdline").read_bytes()
    except (FileNotFoundError, ProcessLookupError):
        return True


def price_process(parent):
    """The id of that process's price process, if it has one."""
    for listing in Path(f"/proc/{parent}/task").glob("*/children"):
        with suppress(FileNotFoundError, ProcessLookupError):
            for pid in listing.read_text().split():
                if b"fxterm.desk.prices" in Path(f"/proc/{pid}/cmdline").read_bytes():
                    return int(pid)
    return None
