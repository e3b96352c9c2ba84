"""Notices when the wall clock is set, which a test does to live through days in seconds."""

import time

_SMALLEST_JUMP_SECONDS = 2


class JumpWatch:
    """Compares the wall clock with the monotonic one."""

    def __init__(self) -> None:
        self._offset = time.time() - time.monotonic()

    def jumped(self) -> bool:
        """Whether the clock was set since the last call."""
        before = self._offset
        self._offset = time.time() - time.monotonic()
        return abs(self._offset - before) >= _SMALLEST_JUMP_SECONDS
