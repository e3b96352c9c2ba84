"""The ids that we put on the wire: ClOrdIDs, and the ids of streams and requests."""

import os
import threading

from fxterm.domain.clock import Clock
from fxterm.fix.identify import is_from_fxterm

_LAST_SERIAL = 99_999


def is_earlier(one: str, other: str) -> bool:
    """Whether fxterm made both ids, and the one before the other."""
    return is_from_fxterm(one) and is_from_fxterm(other) and _run_and_serial(one) < _run_and_serial(other)


def _run_and_serial(wire_id: str) -> tuple[str, int]:
    run, serial = wire_id.split("-")
    return run, int(serial)


class WireIds:
    """Makes ids that are unique across restarts and state folders. None has more than the 20 characters LMAX takes."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._prefix = ""
        self._serial = _LAST_SERIAL

    def new(self) -> str:
        with self._lock:
            if self._serial == _LAST_SERIAL:
                self._prefix = f"{int(self._clock.now().timestamp()):X}{os.urandom(3).hex().upper()}"
                self._serial = 0
            self._serial += 1
            return f"{self._prefix}-{self._serial}"
