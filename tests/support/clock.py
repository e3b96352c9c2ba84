"""A clock that a test moves."""

from datetime import timedelta

from fxterm.domain.clock import Clock


class DrivenClock(Clock):
    """It runs with the system's, so that sessions stay up, and jumps ahead when told."""

    def __init__(self):
        self._ahead = 0.0

    def advance(self, seconds):
        self._ahead += seconds

    def set(self, moment):
        self.advance((moment - self.now()).total_seconds())

    def now(self):
        return super().now() + timedelta(seconds=self._ahead)

    def monotonic(self):
        return super().monotonic() + self._ahead
