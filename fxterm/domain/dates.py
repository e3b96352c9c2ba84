"""Trade dates and value dates."""

from calendar import monthrange
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from fxterm.domain import holidays
from fxterm.domain.errors import Refusal
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import ONE_DAY_SWAPS, broken_date, period

DAY = timedelta(days=1)
_ROLLS_IN_NEW_YORK = Pair("EUR", "USD")
_NEXT_DAY_SPOT = frozenset({"CAD", "TRY", "RUB", "PHP"})
_WAITS_FOR_NEW_YORK = frozenset({"MXN", "CLP", "ARS"})
_FIRST_YEAR = 1980
_LAST_YEAR = 2098

# Whether a currency is taken to be open on a doubtful day.
_Suppositions = dict[tuple[str, date], bool]


def trade_date(pair: Pair, now: datetime) -> date:
    """The trade date rolls at 17:00 New York, or 07:00 Auckland for NZD. A weekend belongs to Monday."""
    if "NZD" in (pair.base, pair.term):
        local = now.astimezone(ZoneInfo("Pacific/Auckland"))
        day = local.date() - (DAY if local.hour < 7 else timedelta())
    else:
        local = now.astimezone(ZoneInfo("America/New_York"))
        day = local.date() + (DAY if local.hour >= 17 else timedelta())
    while day.weekday() > 4:
        day += DAY
    return day


def spot_lag(pair: Pair) -> int:
    """The business days from the trade date to spot."""
    currencies = {pair.base, pair.term}
    return 1 if "USD" in currencies and currencies & _NEXT_DAY_SPOT else 2


def trading_day(moment: datetime) -> date:
    """The day that P&L and limits count by, in every pair. It ends at 17:00 New York."""
    return trade_date(_ROLLS_IN_NEW_YORK, moment)


def previous_trading_day(day: date) -> date:
    day -= DAY
    while day.weekday() > 4:
        day -= DAY
    return day


def end_of_trading_day(day: date) -> datetime:
    return datetime.combine(day, time(17), ZoneInfo("America/New_York")).astimezone(UTC)


def end_of_week(now: datetime) -> datetime:
    """The next 17:00 New York on a Friday."""
    today = now.astimezone(ZoneInfo("America/New_York")).date()
    friday = today + timedelta(days=(4 - today.weekday()) % 7)
    if end_of_trading_day(friday) <= now:
        friday += timedelta(weeks=1)
    return end_of_trading_day(friday)


class Calendar:
    """Works out value dates from the currencies' holiday calendars, plus any extra holidays from the config."""

    def __init__(self, extra: Mapping[str, Iterable[date]] | None = None) -> None:
        self._extra = {ccy: frozenset(days) for ccy, days in (extra or {}).items()}
        self._spot_dates: dict[tuple[Pair, date], date] = {}

    def value_date(self, pair: Pair, tenor: str, traded: date, spot: date | None = None) -> date:
        """The value date of a tenor for a trade date. Tenors count from `spot`, if a venue has stated it."""
        _check_range(traded)
        day = broken_date(tenor)
        if day is not None or tenor == "TOD":
            return self._checked(pair, day or traded, traded)
        if tenor in ("TOM", "ON"):
            return self._following(pair, traded + DAY)
        if tenor == "TN":
            return self._following(pair, self._following(pair, traded + DAY) + DAY)
        if tenor.startswith("T+"):
            day = traded
            for _ in range(int(tenor[2:])):
                day = self._following(pair, day + DAY)
            return day
        spot = spot or self.spot_date(pair, traded)
        if tenor == "SN":
            return self._following(pair, spot + DAY)
        if tenor.startswith("IMM"):
            return self._following(pair, _imm_date(spot, int(tenor[3:])))
        span = period(tenor)
        if span is None:
            return spot
        count, unit = span
        if unit == "W":
            return self._modified_following(pair, spot + timedelta(weeks=count))
        return self._months_after(pair, spot, count * (12 if unit == "Y" else 1))

    def leg_dates(
        self, pair: Pair, near: str, far: str | None, traded: date, spot: date | None = None
    ) -> tuple[date, date | None]:
        first = self.value_date(pair, near, traded, spot)
        if far is None:
            return first, None
        second = self.value_date(pair, far, traded, spot)
        if second == first and (near, far) == ONE_DAY_SWAPS["T/N"]:
            raise Refusal(
                f"{pair} has no T/N (TOM/SP) on {traded}: TOM is already its spot date, {first}. "
                "O/N is the swap up to that date, and S/N is the swap from it to the next."
            )
        if second <= first:
            raise Refusal(f"The far leg ({far}, {second}) must settle after the near leg ({near}, {first}).")
        return first, second

    def spot_date(self, pair: Pair, traded: date) -> date:
        currencies = {pair.base, pair.term}
        lag = spot_lag(pair)
        # A US holiday on T+1 still counts as a day, except against the currencies that wait for New York.
        counted = currencies - {"USD"}
        if currencies & _WAITS_FOR_NEW_YORK:
            counted.add("USD")
        return self._following(pair, max(self._count(ccy, traded, lag) for ccy in counted))

    def spot_at(self, pair: Pair, moment: datetime) -> date:
        """The spot date at a moment.

        It never refuses, because a fill must be booked whatever time the venue gives it.
        """
        traded = trade_date(pair, moment)
        if not _FIRST_YEAR <= traded.year < _LAST_YEAR:
            return traded
        if (pair, traded) not in self._spot_dates:
            self._spot_dates[pair, traded] = self.spot_date(pair, traded)
        return self._spot_dates[pair, traded]

    def next_value_date(self, pair: Pair, day: date) -> date:
        return self._following(pair, day + DAY)

    def is_indicative(self, pair: Pair, tenor: str, traded: date) -> bool:
        """Whether the tenor's date could be wrong, because it depends on doubtful holidays or on an unknown year."""
        expected = self.value_date(pair, tenor, traded)
        cases: list[_Suppositions] = [{}]
        while cases:
            trial = _Trial(self._extra, cases.pop())
            try:
                day = trial.value_date(pair, tenor, traded)
            except Refusal:
                return True
            if day != expected or trial.left_known_years:
                return True
            cases += trial.other_cases
        return False

    def closed(self, pair: Pair, day: date) -> list[str]:
        """The currencies that cannot settle that day. The dollar counts for crosses too."""
        return [ccy for ccy in dict.fromkeys((pair.base, pair.term, "USD")) if not self._is_open(ccy, day)]

    def _is_open(self, ccy: str, day: date) -> bool:
        return day not in self._extra.get(ccy, ()) and holidays.is_open(ccy, day)

    def _count(self, ccy: str, day: date, days: int) -> date:
        while days:
            day += DAY
            if self._is_open(ccy, day):
                days -= 1
        return day

    def _checked(self, pair: Pair, day: date, traded: date) -> date:
        if day < traded:
            raise Refusal(f"{day} is in the past: the trade date is {traded}.")
        _check_range(day)
        if closed := self.closed(pair, day):
            why = f"a {day:%A}" if day.weekday() > 4 else f"a holiday for {' and '.join(closed)}"
            raise Refusal(f"{day} is {why}. The next value date is {self._following(pair, day)}.")
        return day

    def _following(self, pair: Pair, day: date, step: timedelta = DAY) -> date:
        while self.closed(pair, day):
            day += step
        return day

    def _modified_following(self, pair: Pair, day: date) -> date:
        later = self._following(pair, day)
        return later if later.month == day.month else self._following(pair, day, -DAY)

    def _months_after(self, pair: Pair, spot: date, months: int) -> date:
        year, month = divmod(spot.year * 12 + spot.month - 1 + months, 12)
        last = date(year, month + 1, monthrange(year, month + 1)[1])
        _check_range(last)
        if self._following(pair, spot + DAY).month != spot.month:  # the end-end rule
            return self._following(pair, last, -DAY)
        return self._modified_following(pair, last.replace(day=min(spot.day, last.day)))


class _Trial(Calendar):
    """A calendar that supposes some doubtful days open or closed, and notes the other cases worth trying."""

    def __init__(self, extra: Mapping[str, Iterable[date]], supposed: _Suppositions) -> None:
        super().__init__(extra)
        self._supposed = supposed
        self.other_cases: list[_Suppositions] = []
        self.left_known_years = False

    def _is_open(self, ccy: str, day: date) -> bool:
        likely = super()._is_open(ccy, day)
        if day in self._extra.get(ccy, ()) or not holidays.is_doubtful(ccy, day):
            return likely
        if not holidays.is_covered(ccy, day):
            self.left_known_years = True
        if (ccy, day) not in self._supposed:
            self.other_cases.append(self._supposed | {(ccy, day): not likely})
            self._supposed[ccy, day] = likely
        return self._supposed[ccy, day]


def _check_range(day: date) -> None:
    if not _FIRST_YEAR <= day.year <= _LAST_YEAR:
        raise Refusal(f"{day} is outside the calendars, which run from {_FIRST_YEAR} to {_LAST_YEAR}.")


def _imm_date(after: date, count: int) -> date:
    """The count-th third Wednesday of March, June, September or December after a date."""
    day = after
    while count:
        day += DAY
        if day.month % 3 == 0 and day.weekday() == 2 and 15 <= day.day <= 21:
            count -= 1
    return day
