"""Whether the trader's screen was up to date when a key was pressed.

Once a second we ask the terminal where its cursor is. The answer comes back in line with the keys, so it shows how
far the terminal had got, however much SSH has buffered. A terminal that never answers is judged by our own stalls.
"""

import time
from collections import deque

STALL = 1.0
_LOST = 1.5  # a question unanswered for this long means that the screen is behind
_COLUMNS = 60


class Freshness:
    """Decides whether a key may deal."""

    def __init__(self) -> None:
        self.round_trip = 0.0
        self._asked: deque[tuple[int, float]] = deque()
        self._column = 0
        self._trips: deque[float] = deque(maxlen=10)
        self._doubt_until = 0.0
        self._writing_since = 0.0
        self._beat = 0.0

    def question(self) -> str:
        """Each question puts the cursor in another column, which tells the answers apart."""
        if len(self._asked) < _COLUMNS - 1:
            self._column = self._column % _COLUMNS + 1
            self._asked.append((self._column, time.monotonic()))
        return f"\x1b[2;{self._column}H\x1b[6n"

    def answered(self, column: int) -> None:
        if any(asked == column for asked, _ in tuple(self._asked)):
            while (oldest := self._asked.popleft())[0] != column:
                continue
            self._trips.append(time.monotonic() - oldest[1])
            # The first answers queue behind the first full frame, and say little about the link.
            self.round_trip = min(min(self._trips), STALL / 2) if len(self._trips) > 2 else 0.0

    @property
    def answer_due(self) -> bool:
        """A terminal that does answer has a question outstanding."""
        return bool(self._trips and self._asked)

    def doubt(self) -> None:
        """The keys that come now may not be the trader's."""
        self._doubt_until = max(self._doubt_until, time.monotonic() + STALL)

    def key_arrived(self) -> None:
        now, oldest = time.monotonic(), next(iter(tuple(self._asked)), None)
        if (self._trips and oldest and now - oldest[1] > _LOST) or self.blocked_for > STALL:
            self._doubt_until = max(self._doubt_until, now + 0.1)

    def writing(self, started: bool) -> None:
        if not started and self.blocked_for > STALL:
            self._doubt_until = time.monotonic() + STALL
        self._writing_since = time.monotonic() if started else 0.0

    @property
    def blocked_for(self) -> float:
        since = self._writing_since
        return time.monotonic() - since if since else 0.0

    def beat(self) -> None:
        """The screen's own loop is running."""
        now = time.monotonic()
        if self._beat and now - self._beat > STALL + 1:
            self._doubt_until = now + STALL
        self._beat = now

    def trusts(self, key_time: float) -> bool:
        self.beat()
        return key_time > self._doubt_until and time.monotonic() - key_time < STALL
