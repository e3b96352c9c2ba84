"""What is to happen, and when."""

import heapq
import itertools

TICK = 0.25  # the desk's timers run this often


class Timeline:
    """Events run in the order of their times, and at one time in the order in which they were added."""

    def __init__(self, clock):
        self.clock = clock
        self._events = []
        self._serial = itertools.count()

    @property
    def now(self):
        return self.clock.seconds

    def after(self, seconds, action, *arguments):
        heapq.heappush(self._events, (round(self.now + seconds, 4), next(self._serial), action, arguments))

    def run(self, seconds):
        end = round(self.now + seconds, 4)
        while self._events and self._events[0][0] <= end:
            self.clock.seconds, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
        self.clock.seconds = end

    def skip(self, seconds):
        """Put everything off, so that a night costs no more than a moment."""
        self._events = [(round(time + seconds, 4), *rest) for time, *rest in self._events]
        self.clock.seconds += seconds
