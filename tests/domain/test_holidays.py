"""Our calendars beside those of the `holidays` package, weekday by weekday, from 2026 to 2028."""

from datetime import date, timedelta
from functools import cache
from itertools import product

import holidays as package
import pytest

from fxterm.domain import holidays

YEARS = (2026, 2027, 2028)
EVERY_DAY = [date(2026, 1, 1) + timedelta(days=n) for n in range(365 + 365 + 366)]
WEEKDAYS = [day for day in EVERY_DAY if day.weekday() < 5]

# The package's country, with the subdivisions of the financial centre.
CENTRES = {
    "USD": "US", "EUR": "XECB", "GBP": "GB ENG", "JPY": "JP", "CHF": "CH ZH", "CAD": "CA ON", "AUD": "AU NSW",
    "NZD": "NZ WGN AUK", "SEK": "SE", "NOK": "NO", "DKK": "DK", "PLN": "PL", "CZK": "CZ", "HUF": "HU", "RON": "RO",
    "ISK": "IS", "TRY": "TR", "RUB": "RU", "ZAR": "ZA", "MXN": "MX", "BRL": "BR", "CLP": "CL", "ARS": "AR",
    "ILS": "IL", "SAR": "SA", "HKD": "HK", "CNH": "HK", "CNY": "CN", "SGD": "SG", "THB": "TH", "INR": "IN MH",
    "IDR": "ID", "KRW": "KR", "TWD": "TW", "XAU": "GB ENG", "XAG": "GB ENG", "XPT": "GB ENG", "XPD": "GB ENG",
}  # fmt: skip

# Banks keep these besides the categories "public" and "bank".
FURTHER_CATEGORY = {"CAD": "government", "IDR": "government", "HKD": "optional", "CNH": "optional", "SEK": "de_facto"}

# Every remaining difference, as (currency, reason, days).
OPEN_ON_THE_PACKAGES_HOLIDAY = [
    ("USD", "Fedwire opens on the Friday before a holiday that falls on a Saturday",
     "2026-07-03 2027-06-18 2027-12-24 2027-12-31 2028-11-10"),
    ("AUD", "in doubt: New South Wales has the Monday after Anzac Day, and Victoria has not", "2026-04-27 2027-04-26"),
    ("NZD", "in doubt: Auckland's anniversary is regional", "2026-01-26 2027-02-01 2028-01-31"),
    ("THB", "Buddhist Lent is a holiday for the government and not for banks", "2026-07-30 2028-07-07"),
    ("THB", "in doubt: banks should take their day for Asarnha Bucha on the Monday", "2027-07-20"),
    ("INR", "Janmashtami is not a bank holiday in Mumbai", "2026-09-04 2027-08-25"),
    ("INR", "in doubt: QuantLib has Eid al-Adha a day later", "2026-05-27"),
]  # fmt: skip
CLOSED_ON_THE_PACKAGES_WORKING_DAY = [
    ("CHF", "banks close on Berchtold's Day", "2026-01-02"),
    ("CAD", "banks close on the Civic Holiday", "2026-08-03 2027-08-02 2028-08-07"),
    ("NOK", "banks close on Christmas Eve", "2026-12-24 2027-12-24"),
    ("DKK", "banks close on the day after Ascension", "2026-05-15 2027-05-07 2028-05-26"),
    ("DKK", "banks close on Constitution Day", "2026-06-05"),
    ("DKK", "banks close on Christmas Eve and New Year's Eve", "2026-12-24 2026-12-31 2027-12-24 2027-12-31"),
    ("RUB", "Unity Day is a Saturday, which the labour code makes up on the Monday", "2028-11-06"),
    ("MXN", "banks close on Maundy Thursday and Good Friday",
     "2026-04-02 2026-04-03 2027-03-25 2027-03-26 2028-04-13 2028-04-14"),
    ("MXN", "banks close on 2 November and 12 December", "2026-11-02 2027-11-02 2028-11-02 2028-12-12"),
    ("BRL", "banks close for Carnival", "2026-02-16 2026-02-17 2027-02-08 2027-02-09 2028-02-28 2028-02-29"),
    ("BRL", "banks close on Corpus Christi", "2026-06-04 2027-05-27 2028-06-15"),
    ("ARS", "in doubt: banks are usually given Christmas Eve and New Year's Eve",
     "2026-12-24 2026-12-31 2027-12-24 2027-12-31"),
    ("ILS", "banks close on Purim and Tisha B'Av", "2026-03-03 2026-07-23 2027-03-23 2027-08-12 2028-08-01"),
    ("ILS", "banks close on the eve of Yom Kippur", "2028-09-29"),
    ("SAR", "in doubt: the exchange's Eid is longer than the public one",
     "2026-03-17 2026-03-18 2026-05-25 2027-03-08 2027-05-20 2028-03-02 2028-05-03"),
    ("INR", "Mumbai closes for its municipal election", "2026-01-15"),
    ("INR", "banks close their annual accounts", "2026-04-01 2027-04-01"),
    ("INR", "in doubt: the package has Eid al-Adha a day earlier", "2026-05-28"),
]  # fmt: skip


@cache
def packages_holidays(ccy):
    """Whole days only, with their names."""
    country, *subdivisions = CENTRES[ccy].split()
    kind = getattr(package, country)
    categories = {"public", "bank", FURTHER_CATEGORY.get(ccy)} & set(kind.supported_categories)
    found = {}
    # One category at a time: given two, the package makes up an extra day for a holiday that is in both.
    for subdivision, category in product(subdivisions or [None], sorted(categories)):
        calendar = kind(subdiv=subdivision, years=YEARS, categories=category, language="en_US")
        for day in calendar:
            for name in calendar.get_list(day):
                if "(from " not in name:
                    found[day] = name
    return found


def listed(differences, ccy):
    return {date.fromisoformat(day) for each, _, days in differences if each == ccy for day in days.split()}


def test_every_currency_with_a_calendar_is_compared():
    assert set(CENTRES) == set(holidays.CALENDARS)


@pytest.mark.parametrize("ccy", CENTRES)
def test_a_currency_settles_on_a_holiday_only_for_a_listed_reason(ccy):
    ours = {day for day in packages_holidays(ccy) if holidays.is_open(ccy, day)}
    assert ours == listed(OPEN_ON_THE_PACKAGES_HOLIDAY, ccy)


@pytest.mark.parametrize("ccy", CENTRES)
def test_a_currency_is_closed_on_a_working_day_only_for_a_listed_reason(ccy):
    working = set(WEEKDAYS) - set(packages_holidays(ccy))
    if ccy == "SAR":
        working = {day for day in working if day.weekday() != 4}  # Friday is its weekend
    ours = {day for day in working if not holidays.is_open(ccy, day)}
    assert ours == listed(CLOSED_ON_THE_PACKAGES_WORKING_DAY, ccy)


def test_a_difference_that_is_in_doubt_is_not_taken_as_certain():
    for ccy, reason, days in OPEN_ON_THE_PACKAGES_HOLIDAY + CLOSED_ON_THE_PACKAGES_WORKING_DAY:
        if reason.startswith("in doubt"):
            assert all(holidays.is_doubtful(ccy, date.fromisoformat(day)) for day in days.split()), (ccy, reason)


def test_the_weekdays_around_an_estimated_holiday_are_in_doubt():
    estimates = [(ccy, day) for ccy in CENTRES for day, name in packages_holidays(ccy).items() if "estimated" in name]
    assert estimates
    for ccy, estimate in estimates:
        around = [day for day in WEEKDAYS if abs((day - estimate).days) <= 1]
        assert all(holidays.is_doubtful(ccy, day) for day in around), (ccy, estimate)
