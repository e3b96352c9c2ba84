"""What the proxies saw on the connections that carry prices."""

import math
import re
import time
from dataclasses import dataclass, field
from decimal import Decimal

GRACE = 2  # seconds for which an order may still be on its way when its price's connection ends
_PRICE = re.compile(rb"\x01(?:270|188|190)=([0-9.]+)")  # the last two are a mass quote's


@dataclass
class Stream:
    """One connection, with when it first brought each price. Times are by the monotonic clock."""

    prices: dict = field(default_factory=dict)
    ended: float = math.inf
    first_price_at: float = math.inf
    last_price_at: float = -math.inf

    def backs(self, price, at):
        return self.prices.get(price, math.inf) <= at <= self.ended + GRACE


class PriceTap:
    """It adds to `streams`, which are one venue's."""

    def __init__(self, streams):
        self._streams = streams

    def attach(self, proxy):
        """It sees what the proxy's own filter passes on, so that one connection can carry orders too."""
        to_desk, closed = proxy.to_desk, proxy.closed

        def both_closed():
            closed()
            self.closed()

        proxy.to_desk = lambda message: [each for passed in to_desk(message) for each in self.to_desk(passed)]
        proxy.closed = both_closed

    def to_desk(self, message):
        if b"\x0135=A\x01" in message:
            self.closed()
            self._streams.append(Stream())
        if b"\x0143=Y\x01" in message:  # a price that is sent again is no longer live
            return [message]
        now = time.monotonic()
        for text in _PRICE.findall(message):
            stream = self._streams[-1]
            stream.prices.setdefault(Decimal(text.decode()), now)
            stream.first_price_at = min(stream.first_price_at, now)
            stream.last_price_at = now
        return [message]

    def closed(self):
        if self._streams:
            self._streams[-1].ended = min(self._streams[-1].ended, time.monotonic())
