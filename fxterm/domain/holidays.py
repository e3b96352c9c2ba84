"""Each currency's settlement holidays, from QuantLib, which loads only when first asked."""

from datetime import date
from functools import cache, lru_cache
from typing import Any

# QuantLib's class and, where it has several markets, the one that banks settle on.
_CALENDARS = {
    "USD": "UnitedStates.FederalReserve", "EUR": "TARGET", "GBP": "UnitedKingdom.Settlement", "JPY": "Japan",
    "CHF": "Switzerland", "CAD": "Canada.Settlement", "AUD": "Australia", "NZD": "NewZealand", "SEK": "Sweden",
    "NOK": "Norway", "DKK": "Denmark", "PLN": "Poland", "CZK": "CzechRepublic", "HUF": "Hungary", "RON": "Romania",
    "ISK": "Iceland", "TRY": "Turkey", "RUB": "Russia", "ZAR": "SouthAfrica", "MXN": "Mexico", "BRL": "Brazil",
    "CLP": "Chile", "ARS": "Argentina", "ILS": "Israel", "SAR": "SaudiArabia", "HKD": "HongKong", "CNH": "HongKong",
    "CNY": "China", "SGD": "Singapore", "THB": "Thailand", "INR": "India", "IDR": "Indonesia", "KRW": "SouthKorea",
    "TWD": "Taiwan",
} | dict.fromkeys(("XAU", "XAG", "XPT", "XPD"), "UnitedKingdom.Settlement")  # fmt: skip

# Holidays that follow the moon or a yearly decree are tables in QuantLib, and the tables end.
_COVERED_UNTIL = dict.fromkeys(("HKD", "CNH", "CNY", "SGD", "THB", "INR", "IDR", "TWD", "SAR"), 2026)


@cache
def _calendar(ccy: str) -> Any:
    import QuantLib

    name, _, market = _CALENDARS.get(ccy, "WeekendsOnly").partition(".")
    kind = getattr(QuantLib, name)
    return kind(getattr(kind, market)) if market else kind()


@lru_cache(maxsize=20_000)
def is_open(ccy: str, day: date) -> bool:
    import QuantLib

    return day.weekday() < 5 and bool(_calendar(ccy).isBusinessDay(QuantLib.Date(day.day, day.month, day.year)))


def is_covered(ccy: str, day: date) -> bool:
    """Whether the currency's holidays are known for that year."""
    return ccy in _CALENDARS and day.year <= _COVERED_UNTIL.get(ccy, 9999)
