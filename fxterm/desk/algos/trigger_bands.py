"""Which held orders a price could stir, so that a fast market costs little while it is far from them all."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from fxterm.desk.market.books import Market
from fxterm.desk.planning import prices
from fxterm.domain.instruments import Instrument
from fxterm.domain.orders import Order

_PER_TURN = 5


@dataclass
class _Band:
    """While all of an instrument's prices are strictly within it, none of its orders has anything to do."""

    low: float = -math.inf
    high: float = math.inf
    by_level: dict[tuple[float, float], list[Order]] = field(default_factory=dict)

    def add(self, order: Order) -> None:
        low, high = _calm_between(order)
        self.by_level.setdefault((low, high), []).append(order)
        self.low = max(self.low, low)
        self.high = min(self.high, high)

    @property
    def orders(self) -> list[Order]:
        return [order for orders in self.by_level.values() for order in orders]


def _calm_between(order: Order) -> tuple[float, float]:
    request = order.request
    custody = order.custody
    assert custody is not None
    level = request.price if request.stop is None else request.stop
    if level is None or request.trail or custody.triggered or custody.schedule:
        return math.inf, math.inf  # any price may matter
    return prices.unreached_between(request, level)


class TriggerBands:
    """It holds for as long as no order changes."""

    def __init__(self, market: Market, held: Iterable[Order]) -> None:
        self._market = market
        self._bands: dict[Instrument, _Band] = {}
        for order in held:
            self._bands.setdefault(order.request.instrument, _Band()).add(order)

    def reached(self) -> list[Order]:
        """Every order that may have something to do now, and perhaps others."""
        found = []
        for instrument, band in self._bands.items():
            if self._market.lies_between(instrument, band.low, band.high):
                continue
            for (low, high), orders in band.by_level.items():
                if not self._market.lies_between(instrument, low, high):
                    found += orders
        return found

    def levels(self) -> dict[Instrument, tuple[float, float]]:
        """The low and the high of each instrument whose orders only wait for a level."""
        return {each: (band.low, band.high) for each, band in self._bands.items() if band.low < math.inf}

    def in_turn(self, turn: int) -> list[Order]:
        """Those of a few instruments. Successive turns go through them all."""
        bands = list(self._bands.values())
        if len(bands) > _PER_TURN:
            bands = [bands[(turn * _PER_TURN + each) % len(bands)] for each in range(_PER_TURN)]
        return [order for band in bands for order in band.orders]
