"""The marks that positions are valued at: the newest in memory, and each trading day's last in the journal."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from fxterm.desk.journal import schema
from fxterm.desk.journal.writer import Journal
from fxterm.desk.portfolio.mark_history import closing_moment, marks_at, rows_from_deals
from fxterm.domain.clock import Clock
from fxterm.domain.consensus import TopOfBook
from fxterm.domain.dates import Calendar, previous_trading_day, trading_day
from fxterm.domain.fills import Fill
from fxterm.domain.flows import LONG_AGO
from fxterm.domain.marks import Mark, Marks, MarkSource, PairMarks, marks_of_deal
from fxterm.domain.pairs import Pair

_STORE_EVERY = 10.0  # seconds
_STALLED = timedelta(seconds=3)  # a sample as old as this vouches for nothing
_SAME_MARKET = timedelta(seconds=5)
_LAST_BEFORE = "SELECT pair, max(day), body FROM marks WHERE day < ? GROUP BY pair"
_CLOSES_SINCE = """SELECT day, body FROM marks WHERE pair = ?1 AND day < ?3
    AND day >= coalesce((SELECT max(day) FROM marks WHERE pair = ?1 AND day <= ?2), '') ORDER BY day"""


class MarkStore:
    """Keeps the current marks, and the closing marks that the day started from.

    Any thread may read it, because the marks are replaced and never changed in place.
    """

    def __init__(self, *, journal: Journal, calendar: Calendar, clock: Clock) -> None:
        self._journal = journal
        self._calendar = calendar
        self._clock = clock
        self._day = trading_day(clock.now())
        self._tightest: dict[Pair, Decimal] = {}  # today's narrowest spot spreads
        self._unstored: set[Pair] = set()
        self._uncommitted: dict[tuple[Pair, date], PairMarks] = {}  # written, and perhaps not yet seen by a query
        self._stored_at = clock.monotonic()
        rows = self._load() or self._seed()
        self._first = {pair: marks for (pair, day), marks in rows.items() if day == LONG_AGO}
        self._closed = self._close_before(rows)
        latest = marks_at(rows, self._day, clock.now()).by_pair
        self._latest = Marks(latest, clock.now(), clock.now())
        for pair, marks in latest.items():
            self._note_spread(pair, marks.spot)

    @property
    def now(self) -> Marks:
        """The current marks. They are the same object until the next sample, so a caller may cache by identity."""
        latest = self._latest
        now = self._clock.now()
        if now - latest.moment > _STALLED:
            return Marks(latest.by_pair, now, now)
        return latest

    @property
    def day(self) -> date:
        return self.opening[0]

    @property
    def opening(self) -> tuple[date, Marks]:
        """The trading day, and the marks that it started from."""
        marks = self._closed
        return trading_day(marks.moment + timedelta(seconds=1)), marks

    def sampled(self, moment: datetime, seen: Mapping[Pair, Iterable[Mark]]) -> None:
        """Take a new sample of the market. A mark that is not in the sample stops being live."""
        self._journal.assert_lock_held()
        self._advance_to(moment)
        by_pair = dict(self._latest.by_pair)
        for pair, marks in seen.items():
            by_pair[pair] = self._latest.of(pair).knowing(marks)
            self._note_spread(pair, by_pair[pair].spot)
        self._take(Marks(by_pair, moment, moment), seen)
        if self._clock.monotonic() - self._stored_at >= _STORE_EVERY:
            self.store()

    def dealt(self, fill: Fill) -> None:
        """Take marks from a fill's prices.

        They are stored with the fill, so that a swap is never without its points.
        """
        self._journal.assert_lock_held()
        self._advance_to(self._clock.now())
        latest = self._latest
        known = latest.of(fill.pair)
        spot_then = known.spot.mid if known.spot and abs(fill.dealt_at - known.spot.time) < _SAME_MARKET else None
        after = known.knowing(marks_of_deal(fill, self._calendar.spot_at(fill.pair, fill.dealt_at), spot_then))
        if after != known:
            self._take(Marks({**latest.by_pair, fill.pair: after}, latest.moment, latest.live_since), [fill.pair])
            self.store()
        if trading_day(fill.dealt_at) < self._day and not fill.manual:
            self._close_no_earlier_than(fill)

    def _close_no_earlier_than(self, fill: Fill) -> None:
        """Make an earlier day's fill that day's close, if it is newer than the stored close.

        That happens when an order fills while fxterm is not running.
        """
        pair = fill.pair
        day = trading_day(fill.dealt_at)
        seen = self._closed.of(pair).spot
        if seen and abs(closing_moment(day) - seen.time) < _SAME_MARKET:
            return  # fxterm saw the day out, and only the execution report came after 17:00
        shown = marks_of_deal(fill, self._calendar.spot_at(pair, fill.dealt_at), None)
        marks = [replace(mark, is_late=True) for mark in shown]
        rows = self._journal.query(_CLOSES_SINCE, str(pair), str(day), str(self._day))
        stored = {date.fromisoformat(stored_on): schema.decode(PairMarks, body) for stored_on, body in rows}
        stored |= {stored_on: each for (of_pair, stored_on), each in self._uncommitted.items() if of_pair == pair}
        closes = {day: PairMarks()}
        for stored_on in sorted(stored):
            if LONG_AGO < stored_on < self._day:
                closes[max(day, stored_on)] = stored[stored_on]
        for closed_on, close in closes.items():
            closes[closed_on] = close.knowing(marks)
            if closes[closed_on] != close:
                self._write(pair, closed_on, closes[closed_on])
        closed = self._closed
        by_pair = {**closed.by_pair, pair: closes[max(closes)].completed_by(closed.of(pair))}
        self._closed = Marks(by_pair, closed.moment, closed.live_since)

    def store(self) -> None:
        """Write the marks that have changed to the journal, as today's close so far."""
        self._journal.assert_lock_held()
        for pair in self._unstored:
            self._write(pair, self._day, self._as_a_close(pair))
        self._unstored.clear()
        self._stored_at = self._clock.monotonic()

    def _note_spread(self, pair: Pair, spot: Mark | None) -> None:
        if spot and spot.source is MarkSource.STREAMED and spot.bid <= spot.offer:
            self._tightest[pair] = min(spot.offer - spot.bid, self._tightest.get(pair, spot.offer))

    def _as_a_close(self, pair: Pair) -> PairMarks:
        """The pair's marks as a close, with a wide spread narrowed to the usual one.

        A spread that is wide at 17:00 would open the next day with a gain that never happened.
        """
        marks = self._latest.of(pair)
        spot = marks.spot
        usual = self._tightest.get(pair)
        if spot is None or usual is None or not TopOfBook(spot.bid, spot.offer).is_wide(usual, spot.mid):
            return marks
        return replace(marks, spot=replace(spot, bid=spot.mid - usual / 2, offer=spot.mid + usual / 2))

    def _take(self, marks: Marks, changed: Iterable[Pair]) -> None:
        self._latest = marks
        for pair in changed:
            self._unstored.add(pair)
            first = self._first.get(pair, PairMarks())
            if first.completed_by(marks.of(pair)) != first:
                self._learn_first(pair, first.completed_by(marks.of(pair)))

    def _learn_first(self, pair: Pair, first: PairMarks) -> None:
        self._first[pair] = first
        self._write(pair, LONG_AGO, first)
        closed = self._closed
        by_pair = {**closed.by_pair, pair: closed.of(pair).completed_by(first)}
        self._closed = Marks(by_pair, closed.moment, closed.live_since)

    def _advance_to(self, moment: datetime) -> None:
        today = trading_day(moment)
        if today == self._day:
            return
        self.store()
        rows = {(pair, self._day): self._as_a_close(pair) for pair in self._latest.by_pair}
        self._tightest.clear()
        went_back = today < self._day
        self._day = today
        self._closed = self._close_before(self._load() if went_back else rows)

    def _close_before(self, rows: Mapping[tuple[Pair, date], PairMarks]) -> Marks:
        yesterday = previous_trading_day(self._day)
        return marks_at(rows, yesterday, closing_moment(yesterday))

    def _load(self) -> dict[tuple[Pair, date], PairMarks]:
        """For each pair: the first marks, the last before today, and today's."""
        self._journal.catch_up()
        rows = {}
        for day in (LONG_AGO + timedelta(days=1), self._day, self._day + timedelta(days=1)):
            for pair, stored_on, body in self._journal.query(_LAST_BEFORE, str(day)):
                try:
                    rows[Pair(pair[:3], pair[4:]), date.fromisoformat(stored_on)] = schema.decode(PairMarks, body)
                except ValueError:
                    self._journal.mark_damaged("a mark is unreadable")
        return rows

    def _seed(self) -> dict[tuple[Pair, date], PairMarks]:
        fills = self._journal.load(Fill, "SELECT body FROM fills WHERE state = 'filled' ORDER BY id")
        rows = rows_from_deals(fills, self._calendar)
        for (pair, day), marks in rows.items():
            self._write(pair, day, marks)
        return rows

    def _write(self, pair: Pair, day: date, marks: PairMarks) -> None:
        if self._journal.is_caught_up:
            self._uncommitted.clear()
        self._uncommitted[pair, day] = marks
        self._journal.write("INSERT OR REPLACE INTO marks VALUES (?, ?, ?)", str(pair), str(day), schema.encode(marks))
