"""Whether the trader's screen was up to date when a key was pressed.

Once a second we ask the terminal where its cursor is. The reply comes back in line with the keys, so it shows how far
the terminal had got, however much SSH has buffered. For a terminal that never replies, only our own blocked writes and
a stalled event loop count.
"""

import time
from collections import deque
from typing import NamedTuple

STALL = 1.0
_LOST = 1.5  # a query unanswered for this long means that the screen is behind
_COLUMNS = 60


class _Query(NamedTuple):
    """A cursor position query that the terminal has yet to answer."""

    column: int
    time: float


class StallDetector:
    """The detector of a stalled screen, which decides whether a key may deal."""

    def __init__(self) -> None:
        self.round_trip = 0.0
        self._queries: deque[_Query] = deque()
        self._column = 0
        self._trips: deque[float] = deque(maxlen=10)
        self._distrust_until = 0.0
        self._writing_since = 0.0
        self._loop_ran_at = 0.0
        self.unhandled_key_at = 0.0  # when a key arrived that the screen has yet to handle

    def cursor_query(self) -> str:
        """The sequence that asks for the cursor's position. Each uses another column, to tell the replies apart."""
        if len(self._queries) < _COLUMNS - 1:
            self._column = self._column % _COLUMNS + 1
            self._queries.append(_Query(self._column, time.monotonic()))
        return f"\x1b[2;{self._column}H\x1b[6n"

    def cursor_reported(self, column: int) -> None:
        if all(query.column != column for query in tuple(self._queries)):
            return
        query = self._queries.popleft()
        while query.column != column:  # the answers to these were lost
            query = self._queries.popleft()
        self._trips.append(time.monotonic() - query.time)
        if len(self._trips) > 2:  # the first answers queue behind the first full frame, and say little about latency
            self.round_trip = min(*self._trips, STALL / 2)

    @property
    def answer_due(self) -> bool:
        """Whether a reply is outstanding from a terminal that is known to reply."""
        return bool(self._trips and self._queries)

    def distrust_keys(self) -> None:
        """Let no key deal for a moment, because the keys that come next may not be the trader's."""
        self._distrust_until = max(self._distrust_until, time.monotonic() + STALL)

    def key_arrived(self) -> None:
        now = time.monotonic()
        self.unhandled_key_at = now
        waiting = tuple(self._queries)  # a copy, since the screen's thread adds to it
        answer_is_late = self._trips and waiting and now - waiting[0].time > _LOST
        if answer_is_late or self.blocked_for > STALL:
            self._distrust_until = max(self._distrust_until, now + 0.1)

    def write_started(self) -> None:
        self._writing_since = time.monotonic()

    def write_ended(self) -> None:
        if self.blocked_for > STALL:
            self._distrust_until = time.monotonic() + STALL
        self._writing_since = 0.0

    @property
    def blocked_for(self) -> float:
        """How long the write that is under way has taken."""
        since = self._writing_since
        if not since:
            return 0.0
        return time.monotonic() - since

    def note_loop_running(self) -> None:
        """Note that the event loop runs. After a long gap, the keys that have queued up are distrusted."""
        now = time.monotonic()
        if self._loop_ran_at and now - self._loop_ran_at > STALL + 1:
            self._distrust_until = now + STALL
        self._loop_ran_at = now

    def trusts(self, key_time: float) -> bool:
        """Whether a key that arrived at that time may deal."""
        self.note_loop_running()
        return key_time > self._distrust_until and time.monotonic() - key_time < STALL
