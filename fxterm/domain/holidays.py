"""Each currency's settlement holidays: QuantLib's, which loads only when first asked, with our corrections."""

from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Any

from fxterm.domain.holiday_corrections import CLOSED, DOUBTFUL, ESTIMATED, OPEN, Days

# QuantLib's class and, where it has several markets, the one that banks settle on.
CALENDARS = {
    "USD": "UnitedStates.FederalReserve", "EUR": "TARGET", "GBP": "UnitedKingdom.Settlement", "JPY": "Japan",
    "CHF": "Switzerland", "CAD": "Canada.Settlement", "AUD": "Australia", "NZD": "NewZealand", "SEK": "Sweden",
    "NOK": "Norway", "DKK": "Denmark", "PLN": "Poland", "CZK": "CzechRepublic", "HUF": "Hungary", "RON": "Romania",
    "ISK": "Iceland", "TRY": "Turkey", "RUB": "Russia", "ZAR": "SouthAfrica", "MXN": "Mexico", "BRL": "Brazil",
    "CLP": "Chile", "ARS": "Argentina", "ILS": "Israel", "SAR": "SaudiArabia", "HKD": "HongKong", "CNH": "HongKong",
    "CNY": "China", "SGD": "Singapore", "THB": "Thailand", "INR": "India", "IDR": "Indonesia", "KRW": "SouthKorea",
    "TWD": "Taiwan",
} | dict.fromkeys(("XAU", "XAG", "XPT", "XPD"), "UnitedKingdom.Settlement")  # fmt: skip

# These calendars rest on corrections, the moon or a yearly decree, so they are known only for some years.
# The others follow fixed rules.
_KNOWN_YEARS = {
    **dict.fromkeys(("AUD", "NZD", "PLN", "HUF", "RON", "ISK", "TRY", "ILS", "HKD", "SGD", "KRW"), (2026, 2027, 2028)),
    **dict.fromkeys(("RUB", "CNH", "CNY", "THB", "IDR", "TWD"), (2026, 2027)),
    **dict.fromkeys(("ARS", "INR"), (2026,)),
    "SAR": (),  # its week runs from Sunday to Thursday, which our rules for spot do not allow for
}

_SHARES_CORRECTIONS = {"CNH": "HKD"}
_ESTIMATE_ERRORS = [timedelta(days=days) for days in range(-2, 3)]


@lru_cache(maxsize=20_000)
def is_open(ccy: str, day: date) -> bool:
    """Whether payments settle that day. For a doubtful day, this is the likelier answer."""
    if day.weekday() > 4 or _is_listed(CLOSED, ccy, day):
        return False
    if _is_listed(OPEN, ccy, day):
        return True

    import QuantLib

    return bool(_calendar(ccy).isBusinessDay(QuantLib.Date(day.day, day.month, day.year)))


def is_covered(ccy: str, day: date) -> bool:
    """Whether the currency's holidays are known for that year."""
    if ccy in _KNOWN_YEARS:
        return day.year in _KNOWN_YEARS[ccy]
    return ccy in CALENDARS


def is_doubtful(ccy: str, day: date) -> bool:
    """Whether `is_open` could be wrong about that day."""
    if day.weekday() > 4:
        return False
    if not is_covered(ccy, day) or _is_listed(DOUBTFUL, ccy, day):
        return True
    if ccy == "CNH" and is_open("CNH", day):
        # Hong Kong can settle on the mainland's holidays, but a dealer may skip them.
        return not is_open("CNY", day)
    return any(_is_listed(ESTIMATED, ccy, day + error) for error in _ESTIMATE_ERRORS)


def _is_listed(table: Days, ccy: str, day: date) -> bool:
    years = table.get(_SHARES_CORRECTIONS.get(ccy, ccy), {})
    return day.year in years and f"{day:%m-%d}" in years[day.year].split()


@cache
def _calendar(ccy: str) -> Any:
    import QuantLib

    name, _, market = CALENDARS.get(ccy, "WeekendsOnly").partition(".")
    kind = getattr(QuantLib, name)
    if market:
        return kind(getattr(kind, market))
    return kind()
