"""Mark-outs: where the mid stood some seconds after each spot fill."""

from collections import deque
from dataclasses import replace

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.market.books import Market
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.clock import Clock
from fxterm.domain.fills import Fill
from fxterm.domain.instruments import Instrument

MARK_OUTS = (5, 30)
_TOLERANCE = 3  # seconds late beyond which a mid no longer counts
_AHEAD = 2  # seconds by which a fill's time may be ahead of ours


class MarkOuts:
    """Records on each spot fill the mid at 5 and 30 seconds after it, for the LP scorecard."""

    def __init__(self, *, cache: OrderCache, market: Market, venues: Venues, clock: Clock) -> None:
        self._cache = cache
        self._market = market
        self._venues = venues
        self._clock = clock
        self._last_fill = max(cache.fills, default=0)
        self._waiting: deque[tuple[int, int]] = deque()  # a fill's id, and the seconds after it

    def tick(self, now: float) -> None:
        fills = self._cache.fills
        while self._last_fill + 1 in fills:
            self._last_fill += 1
            if fills[self._last_fill].is_spot:
                self._waiting.extend((self._last_fill, seconds) for seconds in MARK_OUTS)
        for _ in range(len(self._waiting)):
            fill_id, seconds = self._waiting.popleft()
            fill = fills.get(fill_id)
            if fill and fill.venue in self._venues:
                self._mark(fill, seconds, self._venues[fill.venue])

    def _mark(self, fill: Fill, seconds: int, venue: Venue) -> None:
        skew = max((session.skew for session in venue.sessions.values()), key=abs, default=0)
        age = (self._clock.now() - fill.time).total_seconds() + skew
        if -_AHEAD < age < seconds:
            self._waiting.append((fill.id, seconds))
        elif 0 <= age - seconds < _TOLERANCE and (mid := self._market.reference(Instrument(fill.pair)).mid):
            self._cache.save_fill(replace(fill, later_mids={**fill.later_mids, seconds: mid}))
