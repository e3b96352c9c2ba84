"""The reference price of each watched instrument: for each recent second, and over the trading day."""

import math
from array import array
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from fxterm.desk.market.day_prices import DayPrices
from fxterm.desk.market.history_file import HistoryFile
from fxterm.domain.clock import Clock
from fxterm.domain.consensus import TopOfBook
from fxterm.domain.dates import trading_day
from fxterm.domain.instruments import Instrument

HISTORY_SECONDS = 900
_LONGEST_CARRY = 30  # seconds without a sample that still keep the last prices
_NO_PRICES = (math.nan, math.nan)
_SAVE_SECONDS = 60
_UNWATCHED_KEPT = 50


class PriceTrace:
    """One instrument's reference bid and offer for each second up to `second`.

    The prices are floats, because they are only ever drawn. NaN means that no price was live.
    """

    def __init__(self, second: int = 0, prices: "array[float] | None" = None, began: int = 0) -> None:
        self._second = second
        self._began = began
        self._prices = prices or array("d", _NO_PRICES) * HISTORY_SECONDS  # a ring of bid and offer in turn

    @property
    def second(self) -> int:
        return self._second

    @property
    def first(self) -> int:
        """The oldest second that it covers."""
        return max(self._began, self._second - HISTORY_SECONDS + 1)

    @property
    def is_live(self) -> bool:
        """Whether the last sample had both a bid and an offer."""
        return not math.isnan(sum(self.at(self._second)))

    def at(self, second: int) -> tuple[float, float]:
        """The bid and the offer."""
        if not 0 <= self._second - second < HISTORY_SECONDS:
            return _NO_PRICES
        place = 2 * (second % HISTORY_SECONDS)
        return self._prices[place], self._prices[place + 1]

    def extended(self, second: int, bid: float, offer: float) -> "PriceTrace":
        """A copy with one more sample."""
        prices = self._prices[:]
        carried = self.at(self._second) if second - self._second < _LONGEST_CARRY else _NO_PRICES
        for skipped in range(max(self._second + 1, second - HISTORY_SECONDS), second):
            _put(prices, skipped, *carried)
        _put(prices, second, bid, offer)
        return PriceTrace(second, prices, self._began or second)


class PriceHistory:
    """Keeps the last minutes and the trading day of each watched instrument. Any thread may read them."""

    def __init__(self, *, file: HistoryFile, clock: Clock) -> None:
        self._file = file
        self._clock = clock
        self._traces: dict[Instrument, PriceTrace] = {}
        self._day = trading_day(clock.now())
        self._days = file.load(self._day)
        self._saved_at = clock.monotonic()

    def trace(self, instrument: Instrument) -> PriceTrace | None:
        return self._traces.get(instrument)

    def today(self, instrument: Instrument) -> DayPrices | None:
        return self._days.get(instrument)

    def keep_only(self, watched: Iterable[Instrument]) -> None:
        """Forget the other instruments, but for the days of a few, which the trader may watch again."""
        self._traces = {instrument: self._traces.get(instrument) or PriceTrace() for instrument in watched}
        unwatched = [instrument for instrument in self._days if instrument not in self._traces]
        for instrument in unwatched[:-_UNWATCHED_KEPT]:
            del self._days[instrument]

    def advance_to(self, moment: datetime) -> None:
        """Start afresh on a new trading day, and have the day stored from time to time."""
        day = trading_day(moment)
        if day != self._day:
            self._day = day
            self._days = {}
        self._file.tell()
        now = self._clock.monotonic()
        if now - self._saved_at >= _SAVE_SECONDS:
            self._saved_at = now
            self._file.save(self._days)

    def add(self, instrument: Instrument, second: int, price: TopOfBook) -> None:
        """Take a sample of the reference price, which is empty if none is live.

        The first price after a start or an outage does not count towards the day. It may be one LP's, before the others
        have come to contradict it.
        """
        trace = self._traces[instrument]
        self._traces[instrument] = trace.extended(second, _as_float(price.bid), _as_float(price.offer))
        mid = price.mid
        if mid is None or price.spread is None or not trace.is_live:
            return
        if today := self._days.get(instrument):
            self._days[instrument] = today.extended(second, mid)
        else:
            self._days[instrument] = DayPrices.starting(self._day, second, mid)

    def close(self) -> None:
        self._file.close(self._days)


def _put(prices: "array[float]", second: int, bid: float, offer: float) -> None:
    place = 2 * (second % HISTORY_SECONDS)
    prices[place] = bid
    prices[place + 1] = offer


def _as_float(price: Decimal | None) -> float:
    return math.nan if price is None else float(price)
