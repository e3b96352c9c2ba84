"""What the proxies saw on the connections that carry prices."""

import math
import re
import time
from dataclasses import dataclass, field
from decimal import Decimal

GRACE = 2  # seconds for which an order may still be on its way when its price's connection ends
_PRICE = re.compile(rb"\x01270=([0-9.]+)")


@dataclass
class Stream:
    """One connection, with when it first brought each price. Times are by the monotonic clock."""

    prices: dict = field(default_factory=dict)
    ended: float = math.inf
    first_price_at: float = math.inf

    def backs(self, price, at):
        return self.prices.get(price, math.inf) <= at <= self.ended + GRACE


class PriceTap:
    """It adds to `streams`, which are one venue's."""

    def __init__(self, streams):
        self._streams = streams

    def to_desk(self, message):
        if b"\x0135=A\x01" in message:
            self.closed()
            self._streams.append(Stream())
        now = time.monotonic()
        for text in _PRICE.findall(message):
            stream = self._streams[-1]
            stream.prices.setdefault(Decimal(text.decode()), now)
            stream.first_price_at = min(stream.first_price_at, now)
        return [message]

    def closed(self):
        if self._streams:
            self._streams[-1].ended = min(self._streams[-1].ended, time.monotonic())
