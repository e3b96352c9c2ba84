"""Plausible limits on forward points and on price moves, for when no price is known. Each is a share of spot."""

from datetime import timedelta
from decimal import Decimal

from fxterm.domain.pairs import Pair

# The most that forward points plausibly come to in a year, as a share of spot: a gap between interest rates.
_POINTS_A_YEAR = Decimal("0.1")
_HIGH_YIELD = {
    **dict.fromkeys(("ARS", "NGN", "TRY", "RUB", "EGP"), Decimal(1)),
    **dict.fromkeys(("BRL", "COP", "HUF", "IDR", "INR", "KES", "MXN", "ZAR"), Decimal("0.25")),
}
_MOVE_A_DAY = Decimal("0.02")
MOST_DRIFT = Decimal("0.1")


def is_high_yielding(pair: Pair) -> bool:
    return not _HIGH_YIELD.keys().isdisjoint((pair.base, pair.term))


def most_points(pair: Pair, days: int) -> Decimal:
    yearly = max(_HIGH_YIELD.get(ccy, _POINTS_A_YEAR) for ccy in (pair.base, pair.term))
    return (1 + yearly) ** (Decimal(max(1, days)) / 365) - 1


def most_drift(age: timedelta) -> Decimal:
    """How far spot may plausibly have moved in that time. It grows with the square root of the time."""
    days = Decimal(max(0.0, age / timedelta(days=1)))
    return min(MOST_DRIFT, _MOVE_A_DAY * days.sqrt())
