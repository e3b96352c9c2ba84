"""Whether the trader's screen was up to date when a key was pressed.

Once a second we ask the terminal where its cursor is. The answer comes back in line with the keys, so it shows how
far the terminal had got, however much SSH has buffered. A terminal that never answers is judged by our own stalls.
"""

import time
from collections import deque
from typing import NamedTuple

STALL = 1.0
_LOST = 1.5  # a question unanswered for this long means that the screen is behind
_COLUMNS = 60


class _Asked(NamedTuple):
    """A question that the terminal has yet to answer."""

    column: int
    time: float


class Freshness:
    """Decides whether a key may deal."""

    def __init__(self) -> None:
        self.round_trip = 0.0
        self._asked: deque[_Asked] = deque()
        self._column = 0
        self._trips: deque[float] = deque(maxlen=10)
        self._doubt_until = 0.0
        self._writing_since = 0.0
        self._beat = 0.0
        self.unhandled_key_at = 0.0  # when one came that the screen's thread has yet to take

    def question(self) -> str:
        """Each question puts the cursor in another column, which tells the answers apart."""
        if len(self._asked) < _COLUMNS - 1:
            self._column = self._column % _COLUMNS + 1
            self._asked.append(_Asked(self._column, time.monotonic()))
        return f"\x1b[2;{self._column}H\x1b[6n"

    def answered(self, column: int) -> None:
        if all(asked.column != column for asked in tuple(self._asked)):
            return
        asked = self._asked.popleft()
        while asked.column != column:  # the answers to these were lost
            asked = self._asked.popleft()
        self._trips.append(time.monotonic() - asked.time)
        if len(self._trips) > 2:  # the first answers queue behind the first full frame, and say little about the link
            self.round_trip = min(*self._trips, STALL / 2)

    @property
    def answer_due(self) -> bool:
        """A terminal that does answer has a question outstanding."""
        return bool(self._trips and self._asked)

    def doubt(self) -> None:
        """The keys that come now may not be the trader's."""
        self._doubt_until = max(self._doubt_until, time.monotonic() + STALL)

    def key_arrived(self) -> None:
        now = time.monotonic()
        self.unhandled_key_at = now
        waiting = tuple(self._asked)  # a copy, since the screen's thread adds to it
        answer_is_late = self._trips and waiting and now - waiting[0].time > _LOST
        if answer_is_late or self.blocked_for > STALL:
            self._doubt_until = max(self._doubt_until, now + 0.1)

    def write_started(self) -> None:
        self._writing_since = time.monotonic()

    def write_ended(self) -> None:
        if self.blocked_for > STALL:
            self._doubt_until = time.monotonic() + STALL
        self._writing_since = 0.0

    @property
    def blocked_for(self) -> float:
        """How long the write that is under way has taken."""
        since = self._writing_since
        if not since:
            return 0.0
        return time.monotonic() - since

    def beat(self) -> None:
        """The screen's own loop is running."""
        now = time.monotonic()
        if self._beat and now - self._beat > STALL + 1:
            self._doubt_until = now + STALL
        self._beat = now

    def trusts(self, key_time: float) -> bool:
        self.beat()
        return key_time > self._doubt_until and time.monotonic() - key_time < STALL
