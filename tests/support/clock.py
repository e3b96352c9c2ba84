"""A clock that a test moves."""

from datetime import timedelta

from fxterm.domain.clock import Clock


class DrivenClock(Clock):
    """It runs with the system's, so that sessions stay up, and jumps when told."""

    def __init__(self, start=None):
        self._ahead = timedelta()
        self._elapsed = 0.0
        if start:
            self.set(start)

    def advance(self, seconds):
        """That much time passes."""
        self._ahead += timedelta(seconds=seconds)
        self._elapsed += seconds

    def set(self, moment):
        """The date and the time of day change, and no timeout runs out."""
        self._ahead += moment - self.now()

    def now(self):
        return super().now() + self._ahead

    def monotonic(self):
        return super().monotonic() + self._elapsed
