"""The best bid and offer of each watched instrument, for each recent second."""

import math
from array import array
from collections.abc import Iterable, Sequence

from fxterm.domain.book import Book, best_level
from fxterm.domain.instruments import Instrument, Side

HISTORY_SECONDS = 900
_LONGEST_CARRY = 30  # seconds without a sample that still keep the last prices
_NO_PRICES = (math.nan, math.nan)


class PriceTrace:
    """One instrument's best bid and offer for each second up to `second`.

    The prices are floats, because they are only ever drawn. NaN means that no price was live.
    """

    def __init__(self, second: int = 0, prices: "array[float] | None" = None) -> None:
        self._second = second
        self._prices = prices or array("d", _NO_PRICES) * HISTORY_SECONDS  # a ring of bid and offer in turn

    @property
    def second(self) -> int:
        return self._second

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
        return PriceTrace(second, prices)


class PriceHistory:
    """Keeps a price trace for each watched instrument."""

    def __init__(self) -> None:
        self._traces: dict[Instrument, PriceTrace] = {}

    def trace(self, instrument: Instrument) -> PriceTrace | None:
        return self._traces.get(instrument)

    def keep_only(self, watched: Iterable[Instrument]) -> None:
        self._traces = {instrument: self._traces.get(instrument) or PriceTrace() for instrument in watched}

    def add(self, instrument: Instrument, second: int, books: Sequence[Book]) -> None:
        bid = _top(books, Side.SELL)
        offer = _top(books, Side.BUY)
        self._traces[instrument] = self._traces[instrument].extended(second, bid, offer)


def _put(prices: "array[float]", second: int, bid: float, offer: float) -> None:
    place = 2 * (second % HISTORY_SECONDS)
    prices[place] = bid
    prices[place + 1] = offer


def _top(books: Sequence[Book], side: Side) -> float:
    level = best_level(books, side)
    return float(level.price) if level else math.nan
