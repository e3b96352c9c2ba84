"""Journals with different pasts, and what it costs to open one, to bust a fill in it, and to upgrade it."""

import gc
import random
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.station import EUR_USD, add_fill, scratch
from fxterm.desk.journal import schema
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.desk.portfolio.mark_store import MarkStore
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trading_day
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Side

_END = datetime(2027, 3, 2, 20, tzinfo=UTC)
_LIMIT = 30_000_000  # a trader who turns over deals back towards flat beyond this
_RUNS = 15
_BATCH = 5000
_BACK_TO_VERSION_1 = """
DROP INDEX orders_by_day; DROP INDEX fills_by_day;
DROP TABLE basis; DROP TABLE entries; DROP TABLE flows; DROP TABLE marks;
DELETE FROM positions; CREATE TABLE cash (value_date, ccy, amount);
PRAGMA user_version = 1;
"""


class JournalReader(NamedTuple):
    """How a journal's fills came about."""

    name: str
    span: timedelta
    sells: bool
    forwards: float  # their share of the fills


HISTORIES = (
    JournalReader("turning over", timedelta(hours=8), sells=True, forwards=0),
    JournalReader("only ever buying", timedelta(hours=8), sells=False, forwards=0),
    JournalReader("a year with forwards", timedelta(days=365), sells=True, forwards=0.2),
)


class Costs(NamedTuple):
    """In seconds."""

    seconds: dict[str, float]  # of what must not grow with the journal
    upgrade: float


class _SetClock(Clock):
    """It stands at `moment`."""

    moment = _END

    def now(self) -> datetime:
        return self.moment


class _Books:
    """All that a desk reads from its journal when it starts."""

    def __init__(self, folder: Path, calendar: Calendar, clock: Clock) -> None:
        self.journal = Journal(folder, clock)
        self.cache = OrderCache(self.journal)
        self.mark_store = MarkStore(journal=self.journal, calendar=calendar, clock=clock)
        self.position_book = PositionBook(journal=self.journal, calendar=calendar, clock=clock, day=self.mark_store.day)
        self.commit()

    def commit(self) -> None:
        if not self.journal.commit():
            raise RuntimeError(self.journal.problem)

    def close(self) -> None:
        self.journal.close()


def costs(history: JournalReader, count: int) -> Costs:
    calendar = Calendar()
    with scratch() as folder:
        _write(folder, calendar, _fills(history, count, calendar))
        seconds = {"opening the books": median(_opening(folder, calendar) for _ in range(_RUNS))}
        with closing(_Books(folder, calendar, _SetClock())) as books:
            seconds["a recent bust"] = median(_bust(books, count - 5 * run) for run in range(1, _RUNS + 1))
            seconds["an oldest bust"] = median(_bust(books, run) for run in range(1, _RUNS + 1))
        with closing(sqlite3.connect(schema.journal_file(folder))) as db:
            db.executescript(_BACK_TO_VERSION_1)
        return Costs(seconds, _opening(folder, calendar))


def _fills(history: JournalReader, count: int, calendar: Calendar) -> Iterator[Fill]:
    dice = random.Random(1)
    net = Decimal(0)
    for number in range(count):
        moment = _END - history.span * (1 - number / count)
        side = Side.BUY
        if history.sells and net > -_LIMIT and (net > _LIMIT or dice.random() < 0.5):
            side = Side.SELL
        amount = Decimal(dice.randint(1, 50) * 100_000)
        net += amount * side.sign
        price = Decimal(dice.randint(108_000, 112_000)) / 100_000
        value_date = calendar.spot_at(EUR_USD, moment)
        is_spot = dice.random() >= history.forwards
        if not is_spot:
            value_date += timedelta(weeks=dice.choice((1, 2, 4, 13)))
        yield Fill("fss", "", EUR_USD, side, Leg(amount, amount * price, price, value_date), moment, is_spot=is_spot)


def _write(folder: Path, calendar: Calendar, fills: Iterator[Fill]) -> None:
    clock = _SetClock()
    clock.moment = _END - max(history.span for history in HISTORIES)
    with closing(_Books(folder, calendar, clock)) as books:
        for count, fill in enumerate(fills, 1):
            clock.moment = fill.time
            if trading_day(fill.time) != books.position_book.day:
                books.mark_store.dealt(fill)
                books.position_book.advance_to(trading_day(fill.time))
            add_fill(books.journal, books.cache, books.position_book, fill)
            if count % _BATCH == 0:
                books.commit()
        books.commit()


def _opening(folder: Path, calendar: Calendar) -> float:
    gc.collect()
    start = time.monotonic()
    with closing(_Books(folder, calendar, _SetClock())):
        return time.monotonic() - start


def _bust(books: _Books, number: int) -> float:
    """From finding the fill to the synced commit."""
    start = time.monotonic()
    (fill,) = books.cache.fills_with_exec_id("fss", f"E{number}")
    books.position_book.book(books.cache.save_fill(replace(fill, busted=True)), undo=True)
    books.commit()
    return time.monotonic() - start
