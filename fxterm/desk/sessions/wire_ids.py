"""The ids that we give to orders, cancels, streams and requests."""

import itertools
import os

from fxterm.domain.clock import Clock


class WireIds:
    """Unique across restarts and state folders, and well inside every venue's length limit."""

    def __init__(self, clock: Clock) -> None:
        self._run = f"{int(clock.now().timestamp()):X}{os.urandom(3).hex().upper()}"
        self._serial = itertools.count(1)

    def new(self) -> str:
        return f"{self._run}-{next(self._serial)}"
