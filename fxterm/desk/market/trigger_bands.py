"""Telling the price process which prices the desk must have at once."""

import math
from collections.abc import Mapping

from fxterm.desk.market.subscriptions import Subscriptions
from fxterm.desk.prices.protocol import TriggerBand
from fxterm.desk.prices.supervisor import PriceProcess
from fxterm.domain.instruments import Instrument

_MAX_BANDS = 4  # the price process checks a book for each one, at every batch of prices


class TriggerBandPublisher:
    """Sends the price process the trigger bands whose edges the market is nearest to.

    A price that leaves one of them reaches the desk at once. This only cuts latency: a price that leaves any other band
    comes with the next conflated update.
    """

    def __init__(self, *, subscriptions: Subscriptions, prices: PriceProcess) -> None:
        self._subscriptions = subscriptions
        self._prices = prices
        self._bands: frozenset[TriggerBand] = frozenset()

    def publish(self, levels: Mapping[Instrument, tuple[float, float]]) -> None:
        """Choose the nearest few of these lows and highs, and send them if the choice has changed."""
        gaps = {}
        for instrument, (low, high) in levels.items():
            for slot in self._subscriptions.for_the_desk(instrument):
                span = slot.venue.feed.span(slot.stream)
                if 0 < span.low < math.inf:
                    band = TriggerBand(slot.venue.name, slot.stream.id, low, high)
                    gaps[band] = min(span.low - low, high - span.high) / span.low
        bands = frozenset(sorted(gaps, key=gaps.__getitem__)[:_MAX_BANDS])
        if bands != self._bands:
            self._bands = bands
            self._prices.set_trigger_bands(bands)
