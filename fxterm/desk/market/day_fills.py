"""Reading all of the trading day's fills in one instrument, for its chart."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.reader import JournalReader, Query
from fxterm.desk.journal.writer import Journal
from fxterm.desk.market.value_dates import ValueDates
from fxterm.domain.clock import Clock
from fxterm.domain.dates import DAY, previous_trading_day, trading_day
from fxterm.domain.fills import Fill
from fxterm.domain.instruments import Instrument, Side

_PAGE = 500  # the most fills that one call decodes, so that a busy day cannot stall the screen
_LONG_WEEKEND = 3  # days from Friday to Monday


class FillPoint(NamedTuple):
    """When a fill was dealt, at what price, and our side of the base currency."""

    second: int
    price: Decimal
    side: Side


class DayFills(NamedTuple):
    """The fills that stand, in order of time."""

    points: tuple[FillPoint, ...] = ()
    is_whole: bool = True  # if not, the next call reads more


class DayFillReader:
    """Reads an instrument's fills from the journal. It reads each fill once, and nothing until the journal changes."""

    def __init__(
        self,
        *,
        journal: Journal,
        history: JournalReader,
        cache: OrderCache,
        dates: ValueDates,
        clock: Clock,
    ) -> None:
        self._journal = journal
        self._history = history
        self._cache = cache
        self._dates = dates
        self._clock = clock
        self._subject: tuple[Instrument, date] | None = None
        self._commits: int | None = None  # as of the last whole reading
        self._read: Counter[date] = Counter()  # how many fills of each trade date
        self._points: dict[int, FillPoint] = {}  # by the fill's id
        self._fills = DayFills()

    def today(self, instrument: Instrument) -> DayFills:
        """The trading day's fills. It returns the same object until they change."""
        day = trading_day(self._clock.now())
        if (instrument, day) != self._subject:
            self._subject = (instrument, day)
            self._commits = None
            self._read.clear()
            self._points = {}
            self._fills = DayFills()
        commits = self._journal.commits
        if commits == self._commits and not self._journal.problem:
            return self._fills
        before = self._points.copy()
        is_whole = commits == self._commits or self._journal.damaged or self._read_journal(instrument, day)
        if is_whole:
            self._commits = commits
        if self._journal.problem:  # so the newest fills and busts are only in memory
            for fill in self._cache.fills.copy().values():
                self._take(fill, instrument, day)
        if self._points != before or is_whole != self._fills.is_whole:
            self._fills = DayFills(tuple(sorted(self._points.values())), is_whole)
        return self._fills

    def _read_journal(self, instrument: Instrument, day: date) -> bool:
        """Read a page of new fills, and the busts of the old ones. Returns False if there may be more."""
        room = _PAGE
        for traded in _trade_dates(day):
            filters = {"pair": str(instrument.pair), "day": str(traded)}
            if self._read[traded]:
                for bust in self._history.fills(Query(filters | {"state": "busted"})):
                    self._points.pop(bust.id, None)
            page = self._history.fills(Query(filters, descending=False), self._read[traded], room)
            for fill in page:
                self._take(fill, instrument, day)
            self._read[traded] += len(page)
            room -= len(page)
        return room > 0

    def _take(self, fill: Fill, instrument: Instrument, day: date) -> None:
        if fill.busted or fill.venue in self._cache.excluded_venues:
            self._points.pop(fill.id, None)
        elif trading_day(fill.dealt_at) == day and self._is_in(fill, instrument):
            self._points[fill.id] = FillPoint(int(fill.dealt_at.timestamp()), fill.price, fill.side)

    def _is_in(self, fill: Fill, instrument: Instrument) -> bool:
        if fill.pair != instrument.pair:
            return False
        if instrument.is_spot:
            return fill.is_spot and fill.far is None
        far_date = fill.far.value_date if fill.far else None
        return (fill.near.value_date, far_date) == self._dates.of(instrument)


def _trade_dates(day: date) -> list[date]:
    """The trade dates that a fill of that trading day can have, latest first. Not all roll at 17:00."""
    last = day + _LONG_WEEKEND * DAY
    count = (last - previous_trading_day(day)).days + 1
    return [last - back * DAY for back in range(count)]
