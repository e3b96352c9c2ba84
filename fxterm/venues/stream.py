"""A subscription to prices, and the state of the stream that serves it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from fxterm.domain.book import Book
from fxterm.domain.instruments import Instrument
from fxterm.fix.wire import Fields


class PriceRange(NamedTuple):
    """The lowest and highest of some prices.

    Floats will do: rounding keeps their order, and nothing is dealt on them.
    """

    low: float
    high: float


ANYWHERE = PriceRange(-math.inf, math.inf)


@dataclass(frozen=True)
class Subscription:
    """An instrument, with its options, that a venue is asked to stream."""

    instrument: Instrument
    options: Mapping[str, str] = field(default_factory=dict)
    for_trading: bool = False  # a permission to place limit orders, which brings no prices


class Stream:
    """One subscription's prices, as the venue's messages have left them."""

    def __init__(self, stream_id: str, subscription: Subscription, symbol: str) -> None:
        self.id = stream_id
        self.subscription = subscription
        self.symbol = symbol
        self.snapshot: str | None = None
        self.parsed: str | None = None  # the snapshot that the entries started from
        self.waiting: tuple[str | None, list[str]] = (None, [])  # a snapshot, and the increments not yet applied to it
        self.entries: dict[object, Fields] = {}
        self.packed = b""  # newer entries, from the price process, that have yet to be unpacked
        self.value_date: date | None = None
        self.deliverable = True
        self.version = 0
        self.updated = 0.0
        self.problem = ""  # why the entries cannot be trusted until the next snapshot
        self.built: tuple[int, Book] | None = None  # the cached book, with the version that it is for
        self.spanned = (-1, ANYWHERE)  # the cached price range, with the version that it is for

    def waiting_behind(self, snapshot: str) -> list[str]:
        """The increments that have yet to be applied to that snapshot."""
        owner, increments = self.waiting
        return increments if owner is snapshot else []
