"""Telling the price process which prices the desk must have at once."""

import math
from collections.abc import Mapping

from fxterm.desk.market.subscriptions import Subscriptions
from fxterm.desk.prices.protocol import TriggerBand
from fxterm.desk.prices.supervisor import PriceProcess
from fxterm.domain.instruments import Instrument

_MOST_WIRES = 4  # each costs that process a look at a book whenever it takes prices in


class TriggerBandPublisher:
    """They only save time. A price beyond any other level comes with the next bulletin."""

    def __init__(self, *, subscriptions: Subscriptions, prices: PriceProcess) -> None:
        self._subscriptions = subscriptions
        self._prices = prices
        self._bands: frozenset[TriggerBand] = frozenset()

    def publish(self, levels: Mapping[Instrument, tuple[float, float]]) -> None:
        """Of these lows and highs, at the ones that the market is nearest to."""
        gaps = {}
        for instrument, (low, high) in levels.items():
            for slot in self._subscriptions.for_the_desk(instrument):
                span = slot.venue.feed.span(slot.stream)
                if 0 < span.low < math.inf:
                    wire = TriggerBand(slot.venue.name, slot.stream.id, low, high)
                    gaps[wire] = min(span.low - low, high - span.high) / span.low
        bands = frozenset(sorted(gaps, key=gaps.__getitem__)[:_MOST_WIRES])
        if bands != self._bands:
            self._bands = bands
            self._prices.set_trigger_bands(bands)
