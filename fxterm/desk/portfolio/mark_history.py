"""Looking up the closing marks of past trading days."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta

from fxterm.domain.dates import Calendar, end_of_trading_day, trading_day
from fxterm.domain.fills import Fill
from fxterm.domain.flows import LONG_AGO
from fxterm.domain.marks import Marks, PairMarks, marks_of_deal
from fxterm.domain.pairs import Pair

_FRESH_AT_THE_CLOSE = timedelta(minutes=1)

# A pair's first marks ever are kept under the day LONG_AGO. They stand in for the days before there were any.
Rows = Mapping[tuple[Pair, date], PairMarks]


def closing_moment(day: date) -> datetime:
    return end_of_trading_day(day) - timedelta(microseconds=1)


def marks_at(rows: Rows, day: date, moment: datetime) -> Marks:
    """Each pair's marks for that day, or its last marks before that day."""
    by_pair: dict[Pair, PairMarks] = {}
    for pair, stored_on in sorted(rows):
        if stored_on <= day:
            by_pair[pair] = rows[pair, stored_on].completed_by(by_pair.get(pair, PairMarks()))
    return Marks(by_pair, moment, moment - _FRESH_AT_THE_CLOSE)


def rows_from_deals(fills: Iterable[Fill], calendar: Calendar) -> dict[tuple[Pair, date], PairMarks]:
    """Closing marks made from the prices of deals, for a journal that has fills and no marks."""
    rows: dict[tuple[Pair, date], PairMarks] = {}
    latest: dict[Pair, PairMarks] = {}
    for fill in sorted(fills, key=lambda fill: fill.dealt_at):
        pair = fill.pair
        known = latest.get(pair, PairMarks())
        spot_then = known.spot.mid if known.spot and fill.dealt_at - known.spot.time < _FRESH_AT_THE_CLOSE else None
        known = known.knowing(marks_of_deal(fill, calendar.spot_at(pair, fill.dealt_at), spot_then))
        latest[pair] = known
        rows[pair, trading_day(fill.dealt_at)] = known
        rows[pair, LONG_AGO] = rows.get((pair, LONG_AGO), known).completed_by(known)
    return rows
