"""The ids that we put on the wire: ClOrdIDs, and the ids of streams and requests."""

import itertools
import os
import re

from fxterm.domain.clock import Clock

_FORM = re.compile("[0-9A-F]{14}-[0-9]+")


def is_from_fxterm(wire_id: str) -> bool:
    """Whether some run of fxterm made this id, on whichever state folder."""
    return _FORM.fullmatch(wire_id) is not None


def is_earlier(one: str, other: str) -> bool:
    """Whether fxterm made both ids, and the one before the other."""
    return is_from_fxterm(one) and is_from_fxterm(other) and _run_and_serial(one) < _run_and_serial(other)


def _run_and_serial(wire_id: str) -> tuple[str, int]:
    run, serial = wire_id.split("-")
    return run, int(serial)


class WireIds:
    """Makes ids that are unique across restarts and state folders, and well inside every venue's length limit."""

    def __init__(self, clock: Clock) -> None:
        self._prefix = f"{int(clock.now().timestamp()):X}{os.urandom(3).hex().upper()}"
        self._serial = itertools.count(1)

    def new(self) -> str:
        return f"{self._prefix}-{next(self._serial)}"
