"""One instrument's trading day: its open, high and low, and the high and low of each minute."""

import math
from array import array
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from fxterm.domain.dates import DAY, end_of_trading_day, previous_trading_day

MINUTE = 60
NO_RANGE = (math.inf, -math.inf)  # a low and a high that any price replaces
_LONGEST_PAUSE = 60  # seconds without a price that are not yet a gap


class Minutes(NamedTuple):
    """The low and the high of each minute in a run of minutes. They are floats, because they are only ever drawn."""

    first: int  # in minutes since 1970
    lows: "array[float]"
    highs: "array[float]"

    @staticmethod
    def one(minute: int, low: float, high: float) -> "Minutes":
        return Minutes(minute, array("d", [low]), array("d", [high]))

    def between(self, start: int, end: int) -> tuple[float, float]:
        """The low and the high from minute `start` up to, but not including, minute `end`."""
        part = slice(max(0, start - self.first), max(0, end - self.first))
        return min(self.lows[part], default=math.inf), max(self.highs[part], default=-math.inf)

    def since(self, minute: int) -> "Minutes":
        skipped = max(0, minute - self.first)
        return Minutes(self.first + skipped, self.lows[skipped:], self.highs[skipped:])

    def followed_by(self, later: "Minutes") -> "Minutes":
        """These minutes up to the first of the later ones, and then those."""
        kept = later.first - self.first
        if kept <= 0:
            return later
        missed = kept - len(self.lows)
        lows = self.lows[:kept] + array("d", [math.inf]) * missed + later.lows
        highs = self.highs[:kept] + array("d", [-math.inf]) * missed + later.highs
        return Minutes(self.first, lows, highs)

    def with_price(self, minute: int, price: float) -> "Minutes":
        low, high = self.between(minute, minute + 1)
        if low <= price <= high:
            return self
        return self.followed_by(Minutes.one(minute, min(low, price), max(high, price)))


class DayPrices(NamedTuple):
    """What fxterm has seen of an instrument's reference mid in one trading day. Times are in seconds since 1970."""

    day: date
    open: Decimal
    high: Decimal
    low: Decimal
    last: Decimal
    first_at: int
    last_at: int
    resumed_at: int  # when the last gap ended; `first_at` if there has been none
    minutes: Minutes

    @staticmethod
    def starting(day: date, second: int, mid: Decimal) -> "DayPrices":
        minutes = Minutes.one(second // MINUTE, float(mid), float(mid))
        return DayPrices(day, mid, mid, mid, mid, second, second, second, minutes)

    @property
    def change(self) -> Decimal:
        return self.last - self.open

    @property
    def began_late(self) -> bool:
        """Whether the start of the day was missed."""
        return self._is_after_the_opening(self.first_at)

    @property
    def has_gaps(self) -> bool:
        """Whether some of the day after the first price was missed."""
        return self.resumed_at > self.first_at and self._is_after_the_opening(self.resumed_at)

    def extended(self, second: int, mid: Decimal) -> "DayPrices":
        """A copy with one more sample."""
        second = max(second, self.last_at)  # the clock may have stepped back
        resumed_at = self.resumed_at
        if second - self.last_at > _LONGEST_PAUSE:
            resumed_at = second
        return self._replace(
            high=max(self.high, mid),
            low=min(self.low, mid),
            last=mid,
            last_at=second,
            resumed_at=resumed_at,
            minutes=self.minutes.with_price(second // MINUTE, float(mid)),
        )

    def _is_after_the_opening(self, second: int) -> bool:
        """Monday starts on Friday evening. But once the market has opened on Sunday, a missed weekend is no loss."""
        opening = _end_of(self.day - DAY)
        if self.last_at < opening:
            opening = start_of(self.day)
        return second > opening + _LONGEST_PAUSE


def start_of(day: date) -> int:
    """The first second of a trading day."""
    return _end_of(previous_trading_day(day))


@lru_cache(maxsize=8)
def _end_of(day: date) -> int:
    return int(end_of_trading_day(day).timestamp())
