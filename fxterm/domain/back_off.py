"""Exponential back-off: waiting longer after each failure."""

from typing import NamedTuple

_MOST_DOUBLINGS = 30


class BackOff(NamedTuple):
    """A pause, in seconds, that doubles up to a limit."""

    first: float
    longest: float

    def after(self, earlier_pauses: int) -> float:
        return min(self.longest, self.first * 2.0 ** min(earlier_pauses, _MOST_DOUBLINGS))
