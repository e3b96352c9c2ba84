from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxterm.domain import holidays
from fxterm.domain.dates import Calendar, trade_date
from fxterm.domain.errors import Refusal
from fxterm.domain.pairs import Pair
from fxterm.domain.schedule import Schedule
from fxterm.domain.tenors import parse_tenor

CALENDAR = Calendar()
PAIRS = st.sampled_from(["EURUSD", "USDJPY", "USDCAD", "EURGBP", "USDMXN", "AUDNZD", "XAUUSD", "EURSEK"]).map(
    Pair.parse
)
DAYS = st.dates(date(2024, 1, 1), date(2035, 1, 1)).filter(lambda day: day.weekday() < 5)


@pytest.mark.parametrize(
    ("pair", "traded", "tenor", "expected"),
    [
        ("EUR/USD", "2026-11-10", "SP", "2026-11-12"),  # Veterans Day on T+1 does not delay spot
        ("USD/MXN", "2026-11-10", "SP", "2026-11-13"),  # except against the peso
        ("EUR/GBP", "2026-11-09", "SP", "2026-11-12"),  # and even a cross never settles on it
        ("EUR/USD", "2027-01-26", "1M", "2027-02-26"),  # modified following
        ("EUR/USD", "2027-02-24", "1M", "2027-03-31"),  # end to end
        ("EUR/PLN", "2026-12-22", "SP", "2026-12-28"),  # Christmas Eve
        ("EUR/RON", "2027-01-04", "SP", "2027-01-08"),  # Epiphany and Saint John
        ("USD/TRY", "2027-03-08", "SP", "2027-03-12"),  # Eid al-Fitr
        ("USD/CNH", "2027-02-04", "SP", "2027-02-10"),  # the lunar new year in Hong Kong
        ("USD/CAD", "2026-12-01", "SP", "2026-12-02"),
        ("CAD/USD", "2026-12-01", "SP", "2026-12-02"),
        ("EUR/USD", "2026-12-04", "TOM", "2026-12-07"),
        ("EUR/USD", "2026-12-02", "SN", "2026-12-07"),
        ("EUR/USD", "2026-12-01", "T+3", "2026-12-04"),
        ("EUR/USD", "2026-12-16", "1W", "2026-12-28"),
        ("EUR/USD", "2026-12-21", "IMM1", "2027-03-17"),
        ("EUR/USD", "2026-12-21", "imm4", "2027-12-15"),
        ("EUR/USD", "2026-12-21", "12m", "2027-12-23"),
    ],
)
def test_value_dates_follow_the_markets_rules(pair, traded, tenor, expected):
    assert str(CALENDAR.value_date(Pair.parse(pair), parse_tenor(tenor), date.fromisoformat(traded))) == expected


@pytest.mark.parametrize(
    ("near", "far", "why"),
    [
        ("2026-12-25", None, "holiday for EUR and USD"),
        ("2026-12-26", None, "Saturday"),
        ("2026-12-18", None, "in the past"),
        ("3M", "1M", "far leg .* must settle after the near leg"),
        ("SP", "SP", "must settle after"),
        ("99Y", None, "outside the calendars"),
    ],
)
def test_a_date_that_cannot_settle_is_refused_with_the_reason(near, far, why):
    with pytest.raises(Refusal, match=why):
        CALENDAR.leg_dates(Pair.parse("EURUSD"), near, far, date(2026, 12, 21))


@pytest.mark.parametrize(
    ("pair", "traded", "tenor", "indicative"),
    [
        ("AUD/USD", "2027-04-22", "SP", True),  # on Sydney's doubtful Monday, the 26th
        ("AUD/USD", "2027-04-23", "SP", True),  # which is T+1 here
        ("AUD/USD", "2027-04-23", "1W", True),  # and moves whatever counts from spot
        ("AUD/USD", "2027-04-23", "T+3", True),
        ("AUD/USD", "2027-04-01", "2027-04-26", True),
        ("AUD/USD", "2027-04-23", "IMM1", False),  # the third Wednesday of June, whichever day is spot
        ("AUD/USD", "2027-04-23", "2027-04-28", False),
        ("AUD/USD", "2027-04-13", "1M", False),  # passes over it
        ("AUD/USD", "2027-04-26", "SP", False),
        ("NZD/USD", "2027-01-21", "SP", True),  # pushed past Wellington's anniversary, which may settle
        ("EUR/ISK", "2026-12-22", "SP", True),
        ("ISK/PLN", "2026-12-22", "SP", False),  # Warsaw is closed on the 24th, whatever Reykjavik does
        ("USD/SGD", "2028-05-01", "2028-05-10", True),  # the day after an estimate of Vesak
        ("USD/SGD", "2028-05-01", "2028-06-14", False),
        ("USD/CNH", "2027-09-30", "SP", True),  # the mainland's Golden Week
        ("USD/HKD", "2027-09-30", "SP", False),
        ("USD/INR", "2026-12-21", "SP", False),
        ("USD/INR", "2026-12-21", "1M", True),
        ("EUR/PLN", "2026-12-21", "3Y", True),
        ("EUR/USD", "2026-12-21", "10Y", False),
        ("USD/AED", "2026-12-21", "SP", True),  # no calendar
        ("KES/EUR", "2026-12-21", "TOD", True),
    ],
)
def test_a_date_is_indicative_when_a_doubtful_day_could_move_it(pair, traded, tenor, indicative):
    assert CALENDAR.is_indicative(Pair.parse(pair), tenor, date.fromisoformat(traded)) is indicative


def test_a_doubt_about_the_dollar_makes_a_cross_indicative_only_where_the_dollar_counts(monkeypatch):
    monkeypatch.setitem(holidays.DOUBTFUL, "USD", {2027: "03-03"})
    assert CALENDAR.is_indicative(Pair.parse("EURGBP"), "SP", date(2027, 3, 1))
    assert not CALENDAR.is_indicative(Pair.parse("EURGBP"), "SP", date(2027, 3, 2))
    assert CALENDAR.is_indicative(Pair.parse("EURMXN"), "SP", date(2027, 3, 2))


def test_a_configured_holiday_settles_the_doubt_about_that_day():
    calendar = Calendar({"AUD": [date(2027, 4, 26)]})
    assert calendar.spot_date(Pair.parse("AUDUSD"), date(2027, 4, 22)) == date(2027, 4, 27)
    assert not calendar.is_indicative(Pair.parse("AUDUSD"), "SP", date(2027, 4, 22))


@given(st.dates(date(2026, 10, 1), date(2027, 4, 30)), st.sampled_from(["SP", "TN", "SN", "1W", "1M", "3M", "IMM1"]))
def test_a_date_is_indicative_exactly_when_closing_the_one_doubtful_day_moves_it(traded, tenor):
    pair = Pair.parse("AUDUSD")
    closed = Calendar({"AUD": [date(2027, 4, 26)]})
    moved = closed.value_date(pair, tenor, traded) != CALENDAR.value_date(pair, tenor, traded)
    assert CALENDAR.is_indicative(pair, tenor, traded) is moved


@given(PAIRS, DAYS)
def test_tenors_settle_in_order_on_days_when_both_currencies_and_the_dollar_are_open(pair, traded):
    days = [CALENDAR.value_date(pair, tenor, traded) for tenor in ("SP", "SN", "2W", "1M", "2M", "6M", "1Y", "2Y")]
    assert traded < days[0] < days[1] <= days[2]
    assert days == sorted(days)
    assert not any(CALENDAR.closed(pair, day) for day in days)
    assert days[0] == CALENDAR.value_date(Pair(pair.term, pair.base), "SP", traded)


@given(PAIRS, DAYS, st.integers(1, 23))
def test_a_month_tenor_stays_in_its_month_and_month_ends_stay_month_ends(pair, traded, months):
    def is_last(day):
        later = (day + timedelta(days=n) for n in range(1, 32))
        return all(CALENDAR.closed(pair, each) for each in later if each.month == day.month)

    spot, day = CALENDAR.value_date(pair, "SP", traded), CALENDAR.value_date(pair, f"{months}M", traded)
    assert (day.year - spot.year) * 12 + day.month - spot.month == months
    assert is_last(day) or not is_last(spot)


@pytest.mark.parametrize(
    ("pair", "utc", "expected"),
    [
        ("EURUSD", "2026-12-15T21:59", "2026-12-15"),
        ("EURUSD", "2026-12-15T22:00", "2026-12-16"),
        ("EURUSD", "2026-07-15T21:00", "2026-07-16"),
        ("EURUSD", "2026-12-18T22:00", "2026-12-21"),
        ("NZDUSD", "2026-12-15T17:59", "2026-12-15"),
        ("NZDUSD", "2026-12-15T18:00", "2026-12-16"),
    ],
)
def test_the_trade_date_rolls_at_five_in_new_york_or_seven_in_auckland(pair, utc, expected):
    assert str(trade_date(Pair.parse(pair), datetime.fromisoformat(utc + "Z"))) == expected


@pytest.mark.parametrize(
    ("now", "opened"),
    [
        ("2027-03-12T21:59Z", "2027-03-07T22:00Z"),  # Friday 16:59 EST
        ("2027-03-12T22:00Z", None),
        ("2027-03-14T20:59Z", None),
        ("2027-03-14T21:00Z", "2027-03-14T21:00Z"),  # the clocks went forward that morning
        ("2027-11-07T21:30Z", None),  # and back on this one
    ],
)
def test_a_weekly_window_keeps_new_york_time_across_daylight_saving(now, opened):
    week = Schedule(ZoneInfo("America/New_York"), time(17), time(17), frozenset({6}), end_day=4)
    assert week.opened(datetime.fromisoformat(now)) == (opened and datetime.fromisoformat(opened))


@given(st.datetimes(datetime(2027, 1, 1), datetime(2028, 1, 1), timezones=st.just(UTC)))  # noqa: DTZ001
def test_a_daily_window_with_equal_times_is_always_on_and_restarts_at_that_local_time(now):
    zone = ZoneInfo("America/New_York")
    opened = Schedule(zone, time(17), time(17), frozenset(range(7))).opened(now)
    assert opened.astimezone(zone).time() == time(17)
    assert timedelta() <= now - opened < timedelta(hours=25)
