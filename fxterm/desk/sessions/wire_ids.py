"""The ids that we put on the wire: ClOrdIDs, and the ids of streams and requests."""

import itertools
import os

from fxterm.domain.clock import Clock


class WireIds:
    """Makes ids that are unique across restarts and state folders, and well inside every venue's length limit."""

    def __init__(self, clock: Clock) -> None:
        self._prefix = f"{int(clock.now().timestamp()):X}{os.urandom(3).hex().upper()}"
        self._serial = itertools.count(1)

    def new(self) -> str:
        return f"{self._prefix}-{next(self._serial)}"
