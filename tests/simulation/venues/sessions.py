"""A venue's FIX sessions: their delays, their drops, and the reports that they owe."""

from collections import deque

PRICES = "market_data"
TRADING = "trading"


class Sessions:
    """Messages keep their order each way. Prices take no time, so that no delay is mistaken for a bad LP."""

    def __init__(self, world, venue):
        self._world = world
        self._timeline = world.timeline
        self._venue = venue
        self.up = dict.fromkeys(venue.roles, False)
        self.latency = 0.01  # one way
        self.stalled_until = 0.0
        self._last_arrival = 0.0
        self._outbox = deque()

    @property
    def is_sound(self):
        return all(self.up.values()) and self._timeline.now >= self.stalled_until

    def inbound(self, action, *arguments):
        self._last_arrival = max(self._last_arrival, self._timeline.now + self.latency)
        self._timeline.after(self._last_arrival - self._timeline.now, action, *arguments)

    def send_now(self, role, kind, fields):
        if self.up[role]:
            self._world.receive(self._venue.name, role, kind, fields)

    def send(self, kind, fields, role=TRADING, on_arrival=None):
        if self.up[role] or self._is_resent(kind):
            self._outbox.append((self._timeline.now + self.latency, role, kind, fields, on_arrival))
            self._timeline.after(self.latency, self._flush)

    def stall(self, seconds):
        self.stalled_until = self._timeline.now + seconds
        self._timeline.after(seconds, self._flush)

    def logged_on(self, role):
        self.up[role] = True
        self._timeline.after(self.latency, self._flush)

    def dropped(self, role):
        self.up[role] = False
        self._outbox = deque(each for each in self._outbox if each[1] != role or self._is_resent(each[2]))

    def _is_resent(self, kind):
        return self._venue.resends and kind in ("8", "9")

    def _flush(self):
        now = self._timeline.now + 0.0002  # the timeline rounds
        while self._outbox and now >= self.stalled_until:
            due, role, kind, fields, on_arrival = self._outbox[0]
            if due > now or not self.up[role]:
                return
            self._outbox.popleft()
            if on_arrival:
                on_arrival()
            self._world.receive(self._venue.name, role, kind, fields)
