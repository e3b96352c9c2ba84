"""Trigger bands, which let the engine skip the synthetic orders that the market is far from."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from fxterm.desk.market.books import Market
from fxterm.desk.planning import prices
from fxterm.domain.instruments import Instrument
from fxterm.domain.orders import Order

_PER_TURN = 5  # instruments whose books are read in each pass, whatever their prices


@dataclass
class _Band:
    """The trigger band of one instrument. While every price is strictly inside it, no order has anything to do."""

    low: float = -math.inf
    high: float = math.inf
    by_level: dict[tuple[float, float], list[Order]] = field(default_factory=dict)

    def add(self, order: Order) -> None:
        low, high = _band_of(order)
        self.by_level.setdefault((low, high), []).append(order)
        self.low = max(self.low, low)
        self.high = min(self.high, high)

    @property
    def orders(self) -> list[Order]:
        return [order for orders in self.by_level.values() for order in orders]


def _band_of(order: Order) -> tuple[float, float]:
    """The low and the high between which no price can trigger the order."""
    request = order.request
    algo_state = order.algo_state
    assert algo_state is not None
    level = request.price if request.stop is None else request.stop
    if level is None or request.trail or algo_state.triggered or algo_state.schedule:
        return math.inf, math.inf  # any price may matter
    return prices.unreached_between(request, level)


class TriggerBands:
    """An index of the synthetic orders by trigger level. The engine builds a new one whenever an order changes."""

    def __init__(self, market: Market, synthetic: Iterable[Order]) -> None:
        self._market = market
        self._bands: dict[Instrument, _Band] = {}
        for order in synthetic:
            self._bands.setdefault(order.request.instrument, _Band()).add(order)

    def reached(self) -> list[Order]:
        """The orders whose level some price has reached, and those that act on any price."""
        found = []
        for instrument, band in self._bands.items():
            if self._market.lies_between(instrument, band.low, band.high):
                continue
            for (low, high), orders in band.by_level.items():
                if not self._market.lies_between(instrument, low, high):
                    found += orders
        return found

    def levels(self) -> dict[Instrument, tuple[float, float]]:
        """The low and the high of the band, for each instrument whose orders all wait for a level."""
        return {each: (band.low, band.high) for each, band in self._bands.items() if band.low < math.inf}

    def in_turn(self, turn: int) -> list[Order]:
        """The orders of a few instruments. Successive turns go through every instrument."""
        bands = list(self._bands.values())
        if len(bands) > _PER_TURN:
            bands = [bands[(turn * _PER_TURN + each) % len(bands)] for each in range(_PER_TURN)]
        return [order for band in bands for order in band.orders]
