"""A book whose levels add up. The venue's LPs take turns to quote them."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import cycle

from fxterm.domain.pairs import Pair
from fxterm.sim.market import METALS
from fxterm.sim.venue import Venue
from fxterm.sim.wire import text

# Each level's distance from the mid in half spreads, and its size in millions, or for a metal in thousands of ounces.
_LEVELS = ((1, 1), (2, 3), (3, 2), (5, 5), (8, 10), (12, 30))


@dataclass(frozen=True)
class Level:
    """An amount at a price. `twin` counts the levels before it that have the same side, price and size."""

    is_bid: bool
    price: Decimal
    size: Decimal
    lp: str
    twin: int = 0
    pinned_id: str | None = None

    @property
    def key(self) -> str:
        return f"{text(self.size)}@{text(self.price)}#{self.twin}"


class Book:
    """Every pair's levels, from the market or as pinned."""

    def __init__(self, venue: Venue) -> None:
        self._venue = venue

    def side(self, pair: Pair, is_bid: bool) -> list[Level]:
        """One side, best price first."""
        down = self._venue.down
        if down.issuperset(self._venue.lps):
            return []
        levels = self._pinned(pair, is_bid) if str(pair) in self._venue.pinned else self._quoted(pair, is_bid)
        return [each for each in levels if each.lp not in down]

    def dealable(self, pair: Pair, buys: bool) -> list[Level]:
        return [each for each in self.side(pair, is_bid=not buys) if each.size > 0]

    def best_price(self, pair: Pair, buys: bool) -> Decimal:
        """Where a forced trade is done. With nothing to deal on, that is the mid."""
        levels = self.dealable(pair, buys)
        if not levels:
            return self._venue.market.mid(pair)
        return levels[0].price

    def _quoted(self, pair: Pair, is_bid: bool) -> list[Level]:
        mid = self._venue.market.mid(pair)
        step = self._venue.market.half_spread(pair)
        if is_bid:
            step = -step
        unit = Decimal(1_000_000)
        if pair.base in METALS:
            unit = Decimal(1000)
        return [
            Level(is_bid, (mid + step * distance).normalize(), unit * size, lp)
            for (distance, size), lp in zip(_LEVELS, cycle(self._venue.lps))
        ]

    def _pinned(self, pair: Pair, is_bid: bool) -> list[Level]:
        book = self._venue.pinned[str(pair)]
        entries = book.bids if is_bid else book.offers
        seen: Counter[tuple[Decimal, Decimal]] = Counter()
        levels = []
        for each in entries:
            twin = seen[each.price, each.size]
            seen[each.price, each.size] += 1
            levels.append(Level(is_bid, each.price.normalize(), each.size.normalize(), each.lp, twin, each.id))
        return levels
