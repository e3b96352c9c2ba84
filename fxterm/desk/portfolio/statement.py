"""Positions and a day's report, worked out from the journal alone. They need no desk, and do not disturb one."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from fxterm.desk.journal.reader import JournalReader, Query
from fxterm.desk.portfolio.mark_history import closing_moment, marks_at, rows_from_deals
from fxterm.desk.portfolio.scorecard import LpScore, scores
from fxterm.domain.dates import Calendar, previous_trading_day, trading_day
from fxterm.domain.fills import Fill
from fxterm.domain.flows import LONG_AGO, movements, settlements, summed
from fxterm.domain.ledger import Ledger
from fxterm.domain.pairs import Pair
from fxterm.domain.positions import PositionKey
from fxterm.domain.valuation import USD, DayPnl, MarkedPosition, Valuation, day_pnl


@dataclass(frozen=True)
class DayReport:
    """The figures that `fxterm report` gives for one trading day. Its deals are those with that trade date."""

    deals: tuple[Fill, ...]
    pnl: DayPnl
    settlements: Mapping[tuple[date, str], Decimal]  # on that day and after, as they stood at its end
    scores: tuple[LpScore, ...]
    rolling: frozenset[Pair]  # the pairs that have been dealt in a margin account


class Statements:
    """Works out positions and daily reports from the journal's fills. Fills at `excluded_venues` do not count."""

    def __init__(
        self,
        *,
        history: JournalReader,
        calendar: Calendar,
        usd_rates: Mapping[str, Decimal],
        excluded_venues: frozenset[str],
        now: datetime,
    ) -> None:
        self._history = history
        self._calendar = calendar
        self._usd_rates = usd_rates
        self._excluded_venues = excluded_venues
        self._now = now
        self._fills = [fill for fill in history.standing_fills({}) if fill.venue not in excluded_venues]
        self._marks = history.marks() or rows_from_deals(self._fills, calendar)

    def positions(self) -> list[tuple[MarkedPosition, date | None]]:
        """The open positions, each with the last value date of its deals, or None if it rolls."""
        rolling = {PositionKey(fill.account, fill.pair) for fill in self._fills if fill.rolls}
        ledger = Ledger(self._fills, self._calendar, self._now)
        settles: dict[PositionKey, date] = {}
        for key in ledger.flows:
            position = key.position(self._calendar.spot_at(key.pair, self._now))
            settles[position] = max(key.value_date, settles.get(position, date.min))
        marked = self._valuation(trading_day(self._now)).marked(ledger.positions, USD)
        dated = {key: day for key, day in settles.items() if key not in rolling}
        return [(row, dated.get(row.position.key)) for row in marked if row.position.base]

    def report(self, day: date) -> DayReport:
        moves = (move for fill in self._fills for move in movements(fill, self._calendar))
        flows = summed(((move.key, move.flow) for move in moves if move.key.day <= day), lambda key: key)
        pnl = day_pnl(day, flows, self._valuation(previous_trading_day(day)), self._valuation(day))
        deals = tuple(fill for fill in self._fills if fill.day == day)
        orders = self._history.orders(Query({"day": str(day)}))
        counted = (order for order in orders if order.request.venue not in self._excluded_venues)
        rolling = frozenset(key.pair for key in flows if key.value_date == LONG_AGO)
        return DayReport(deals, pnl, settlements(flows, day), tuple(scores({}, counted, deals)), rolling)

    def _valuation(self, day: date) -> Valuation:
        marks = marks_at(self._marks, day, min(self._now, closing_moment(day)))
        return Valuation(marks, self._calendar, self._usd_rates)
