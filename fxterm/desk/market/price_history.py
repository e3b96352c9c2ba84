"""What the market did while we watched: price history, LPs' spreads, mark-outs and alerts."""

import math
import time
from array import array
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal

from fxterm.config import limits
from fxterm.desk.bus import Severity
from fxterm.desk.core import Core
from fxterm.desk.journal.records import Records
from fxterm.desk.market.subscriptions import Market
from fxterm.domain import words
from fxterm.domain.book import Book, best_level, mid_price
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side

HISTORY_SECONDS = 900
MARK_OUTS = (5, 30)
_PER_TICK = 10  # books sampled in a tick, so that a long watch list costs no more than a short one
_QUIET_LP = 30.0


class Trace:
    """The best bid and offer for each recent second. Floats, because they are only ever drawn."""

    def __init__(self) -> None:
        self._bids = array("d", [math.nan]) * HISTORY_SECONDS
        self._offers = array("d", [math.nan]) * HISTORY_SECONDS
        self.second = 0

    def add(self, second: int, bid: float, offer: float) -> None:
        """Seconds skipped since the last sample keep its prices, unless the skip was long."""
        last = self.at(self.second) if second - self.second < 30 else (math.nan, math.nan)
        for skipped in range(max(self.second + 1, second - HISTORY_SECONDS), second):
            self._bids[skipped % HISTORY_SECONDS], self._offers[skipped % HISTORY_SECONDS] = last
        self._bids[second % HISTORY_SECONDS], self._offers[second % HISTORY_SECONDS] = bid, offer
        self.second = second

    def at(self, second: int) -> tuple[float, float]:
        if not 0 <= self.second - second < HISTORY_SECONDS:
            return math.nan, math.nan
        return self._bids[second % HISTORY_SECONDS], self._offers[second % HISTORY_SECONDS]


@dataclass(slots=True)
class Presence:
    """One LP's quoting, summed over the samples in which it had a price."""

    sides: int = 0
    at_top: int = 0
    spreads: int = 0
    spread_bp: float = 0.0
    seen: float = 0.0


@dataclass(frozen=True, slots=True)
class Alert:
    instrument: Instrument
    price: Decimal
    above: bool

    def __str__(self) -> str:
        return f"{self.instrument} {'above' if self.above else 'below'} {words.rate(self.instrument.pair, self.price)}"


class Sampler:
    def __init__(self, core: Core, market: Market, records: Records) -> None:
        self._core, self._market, self._records = core, market, records
        self.traces: dict[Instrument, Trace] = {}
        self.presence: dict[tuple[str, str], Presence] = {}  # by venue and LP
        self.alerts: tuple[Alert, ...] = ()
        self._queue: deque[Instrument] = deque()
        self._round = 0
        self._last_fill = max(records.fills, default=0)
        self._marking: deque[tuple[int, int]] = deque()  # fill id and seconds

    def add_alert(self, instrument: Instrument, price: Decimal, above: bool | None) -> None:
        if len(self.alerts) >= limits.ALERTS:
            raise Refusal(f"There are {limits.ALERTS} alerts, which is the limit. Type alert clear.")
        if above is None:
            if (mid := mid_price(self._market.books(instrument))) is None:
                raise Refusal(f"There is no live {instrument} price to compare with. Say above or below.")
            above = price > mid
        if instrument not in self._market.slots:
            self._market.watch(instrument)
        self.alerts += (Alert(instrument, price, above),)
        self._core.bus.publish(Severity.INFO, f"Alert set: {self.alerts[-1]}")

    def clear_alerts(self) -> None:
        self.alerts = ()
        self._core.bus.publish(Severity.INFO, "Alerts cleared.")

    def tick(self, now: float) -> None:
        second = int(time.time())
        if not self._queue and second != self._round:
            self._round = second
            self._queue.extend(self._market.slots)
            self.traces = {each: self.traces.get(each) or Trace() for each in self._queue}
            self._derive_lp_status(now)
            self._mark_out()
        for _ in range(min(_PER_TICK, len(self._queue))):
            self._sample(self._queue.popleft(), second, now)
        for alert in self.alerts:
            mid = mid_price(self._market.books(alert.instrument))
            if mid is not None and (mid >= alert.price if alert.above else mid <= alert.price):
                self.alerts = tuple(other for other in self.alerts if other is not alert)
                self._core.bus.publish(Severity.ALARM, f"Alert: {alert}")

    def _sample(self, instrument: Instrument, second: int, now: float) -> None:
        books = [book for book in self._market.books(instrument) if not book.stale]
        bid, offer = best_level(books, Side.SELL), best_level(books, Side.BUY)
        self.traces[instrument].add(
            second, float(bid.price) if bid else math.nan, float(offer.price) if offer else math.nan
        )
        if instrument.is_spot:
            self._market.last_mid(instrument.pair)
        bids, offers = _tops(books, Side.SELL), _tops(books, Side.BUY)
        for key in bids.keys() | offers.keys():
            if key not in self.presence:
                if len(self.presence) >= limits.LPS * len(self._core.venues):
                    continue
                self.presence = {**self.presence, key: Presence()}
            presence = self.presence[key]
            presence.seen = now
            if not instrument.is_spot:
                continue
            for tops, best in ((bids, bid), (offers, offer)):
                presence.sides += key in tops
                presence.at_top += best is not None and tops.get(key) == best.price
            if key in bids and key in offers:
                presence.spreads += 1
                presence.spread_bp += float(offers[key] / bids[key] - 1) * 10_000

    def _derive_lp_status(self, now: float) -> None:
        """Where a venue reports none, an LP is up while it has prices in a book."""
        for name, venue in self._core.venues.items():
            if not venue.reports_lps:
                lps = {lp: now - p.seen < _QUIET_LP for (at, lp), p in self.presence.items() if at == name and lp}
                if lps != venue.lps:
                    venue.lps = lps
                    self._core.bus.changed()

    def _mark_out(self) -> None:
        fills = self._records.fills
        while self._last_fill + 1 in fills:
            self._last_fill += 1
            if fills[self._last_fill].is_spot:
                self._marking.extend((self._last_fill, seconds) for seconds in MARK_OUTS)
        for _ in range(len(self._marking)):
            fill_id, seconds = self._marking.popleft()
            if (fill := fills.get(fill_id)) is None or (venue := self._core.venues.get(fill.venue)) is None:
                continue
            skew = max((link.clock.skew for link in venue.links.values()), key=abs, default=0)
            overdue = (datetime.now(UTC) - fill.time).total_seconds() + skew - seconds
            if -seconds - 2 < overdue < 0:
                self._marking.append((fill_id, seconds))
            elif 0 <= overdue < 3 and (mid := mid_price(self._market.books(Instrument(fill.pair)))):
                self._records.save_fill(replace(fill, later_mids={**fill.later_mids, seconds: mid}))


def _tops(books: Iterable[Book], side: Side) -> dict[tuple[str, str], Decimal]:
    """Each LP's best firm price."""
    return {
        (level.venue, level.lp): level.price
        for book in books
        for level in reversed(book.against(side))
        if not (level.indicative or level.own or level.other_date)
    }
