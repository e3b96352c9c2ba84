"""Value dates by our own calendar, for the current trade date."""

from datetime import date

from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trade_date
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair


class ValueDates:
    """Works out value dates by our own calendar. A date that a venue states outranks any of them."""

    def __init__(self, calendar: Calendar, clock: Clock) -> None:
        self._calendar = calendar
        self._clock = clock

    def of(self, instrument: Instrument, spot: date | None = None) -> tuple[date, date | None]:
        """The value date, and a swap's far date. Tenors count from `spot` where a venue has stated it."""
        today = trade_date(instrument.pair, self._clock.now())
        return self._calendar.leg_dates(instrument.pair, instrument.tenor, instrument.far_tenor, today, spot)

    def spot(self, pair: Pair) -> date:
        return self._calendar.spot_at(pair, self._clock.now())

    def is_indicative(self, pair: Pair, tenor: str) -> bool:
        return self._calendar.is_indicative(pair, tenor, trade_date(pair, self._clock.now()))
