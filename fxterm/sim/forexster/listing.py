"""What Forexster lists: pairs, ticks, trade dates and tenors."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

from fxterm.domain.dates import Calendar
from fxterm.domain.errors import Refusal
from fxterm.domain.pairs import Pair
from fxterm.sim.checks import Rejected
from fxterm.sim.forexster.codes import Product
from fxterm.sim.market import METALS, Market, tick
from fxterm.sim.quirks import Quirks
from fxterm.sim.store import Store

_MONTHS = (*range(1, 13), 15, 18, 21, 24)
_SAME_NAME = ("SN", "TOD", "TOM", "T+2", "T+3", "T+4", "T+5", "IMM1", "IMM2", "IMM3", "IMM4", "1W", "2W", "3W")
# Forexster's tenor codes, and the calendar's name for each.
_TENORS = {code: code for code in (*_SAME_NAME, *(f"{count}M" for count in _MONTHS), "1Y", "2Y")} | {
    "SPOT": "SP",
    "O": "TOD",
    "T+0": "TOD",
    "T": "TOM",
    "T+1": "TOM",
    "SW": "1W",
}
_DATE = re.compile(r"[0-9]{8}|[0-9]{4}-[0-9]{2}-[0-9]{2}")
_FROM_SPOT = re.compile(r"SP|SN|[0-9]+[WMY]")
_NEW_YORK_PAIR = Pair("EUR", "USD")
_AUCKLAND_PAIR = Pair("NZD", "USD")


@dataclass(frozen=True)
class Instrument:
    pair: Pair
    product: Product
    near: date
    far: date | None = None


class Listing:
    def __init__(self, market: Market, store: Store, quirks: Quirks) -> None:
        self.pairs = {name: pair for name, pair in market.pairs.items() if pair.base not in METALS}
        self._market = market
        self._quirks = quirks
        self._table = store.table("listing")
        self._value_date = lru_cache(maxsize=4096)(Calendar().value_date)

    def pair(self, symbol: str | None, code: str) -> Pair:
        if symbol not in self.pairs:
            raise Rejected(f"Unknown symbol {symbol}", code)
        return self.pairs[symbol]

    def tick(self, pair: Pair) -> Decimal:
        return Decimal(self._table.get("ticks", {}).get(str(pair), tick(pair)))

    def on_tick(self, pair: Pair, price: Decimal, rounding: str = ROUND_HALF_UP) -> Decimal:
        step = self.tick(pair)
        return (price / step).quantize(Decimal(1), rounding) * step

    def trade_date(self, pair: Pair = _NEW_YORK_PAIR) -> date:
        day = self._market.trade_date(pair)
        for _ in range(self._days_ahead):
            day = _next_weekday(day)
        return day

    def trade_dates(self) -> tuple[date, date]:
        """The two dates that roll: New York's and Auckland's."""
        return self.trade_date(), self.trade_date(_AUCKLAND_PAIR)

    def roll(self, days: int, ticks: Mapping[str, Decimal]) -> None:
        self._table.put("clock", {"days_ahead": max(0, self._days_ahead + days)})
        self._table.put("ticks", self._table.get("ticks", {}) | {name: str(step) for name, step in ticks.items()})

    def value_date(self, pair: Pair, code: str = "SPOT") -> date:
        if code not in _TENORS and not _DATE.fullmatch(code):
            raise Rejected(f"Unknown tenor {code}")
        tenor = _TENORS.get(code, code)
        start = self.trade_date(pair)
        if _FROM_SPOT.fullmatch(tenor) and self._quirks.spot_is_late(pair, start):
            start = _next_weekday(start)
        try:
            return self._value_date(pair, tenor, start)
        except Refusal as refusal:
            raise Rejected(str(refusal)) from None

    def spot(self, pair: Pair) -> Instrument:
        return Instrument(pair, Product.SPOT, self.value_date(pair))

    def outright(self, pair: Pair, code: str) -> Instrument:
        """An outright for the spot date is spot: both are one book."""
        day = self.value_date(pair, code)
        return self.spot(pair) if day == self.value_date(pair) else Instrument(pair, Product.OUTRIGHT, day)

    def swap(self, pair: Pair, legs: str) -> Instrument:
        """`legs` is NEAR/FAR, or FAR alone for a swap from spot."""
        near, slash, far = legs.strip().rpartition("/")
        first, second = self.value_date(pair, near if slash else "SPOT"), self.value_date(pair, far)
        if second <= first:
            raise Rejected(f"The far date of {legs.strip()} ({second}) is not after its near date ({first})")
        return Instrument(pair, Product.SWAP, first, second)

    @property
    def _days_ahead(self) -> int:
        return int(self._table.get("clock", {}).get("days_ahead", 0))


def _next_weekday(day: date) -> date:
    return day + timedelta(days=3 if day.weekday() == 4 else 1)
