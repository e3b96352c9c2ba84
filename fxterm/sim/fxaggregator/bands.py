"""The counterparties' prices. A band is one price for any amount up to its size, and bands never add up."""

import zlib
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.checks import Rejected, at_most
from fxterm.sim.fxaggregator.codes import LONGEST_ID, Agg, Fault
from fxterm.sim.market import METALS, tick
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message

_SIZES = tuple(Decimal(millions * 1_000_000) for millions in (1, 3, 5, 10, 25))
# Each counterparty's distance from the mid, in half spreads, for each of those sizes.
_WIDTHS = {
    "Nevabank": (1, 2, 4, 6, 10),
    "Uralbank": (2, 3, 3, 5, 9),
    "Volgabank": (2, 3, 4, 5, 8),
}
COUNTERPARTIES = tuple(_WIDTHS)
_REFUSED_STREAM = "unknown"


@dataclass(frozen=True)
class Band:
    price: Decimal
    size: Decimal
    indicative: bool = False
    pinned_id: str | None = None


@dataclass(frozen=True)
class Source:
    """Whose prices are meant: one counterparty's or the best of all, on a named stream or the plain one."""

    pair: Pair
    counterparty: str | None = None
    stream: str | None = None


class Bands:
    def __init__(self, venue: Venue) -> None:
        self.pairs = {name: pair for name, pair in venue.market.pairs.items() if pair.base not in METALS}
        self._venue = venue

    def source(self, message: Message) -> Source:
        self.check_routing(message)
        symbol = message.get(Tag.Symbol)
        if symbol not in self.pairs:
            raise Rejected(f"Unknown symbol {symbol}", Fault.UNKNOWN_SYMBOL)
        return Source(self.pairs[symbol], message.get(Agg.DeliverToCompID), message.get(Agg.StreamID))

    def check_routing(self, message: Message) -> None:
        at_most(message, Agg.StreamID, LONGEST_ID)
        if message.get(Agg.StreamID) == _REFUSED_STREAM:
            raise Rejected("No such stream")
        if message.get(Agg.DeliverToCompID) not in (None, *COUNTERPARTIES):
            raise Rejected(f"Unknown counterparty {message[Agg.DeliverToCompID]}")

    def value_date(self, pair: Pair) -> date:
        market = self._venue.market
        if self._venue.quirks.spot_is_late(pair, market.trade_date(pair)):
            return market.value_date(pair, "SN")
        return market.value_date(pair)

    def available(self) -> list[str]:
        return [name for name in COUNTERPARTIES if name not in self._venue.down]

    def side(self, source: Source, bids: bool) -> list[Band]:
        """One side, best price first."""
        pair, pinned = source.pair, self._venue.pinned
        if book := pinned.get(f"{pair} {source.stream}") or pinned.get(str(pair)):
            return [
                Band(each.price, each.size, bool(each.flags.get("indicative")), each.id)
                for each in (book.bids if bids else book.offers)
                if each.lp not in self._venue.down and source.counterparty in (None, each.lp)
            ]
        quoting = [_WIDTHS[name] for name in self.available() if source.counterparty in (None, name)]
        if not quoting:
            return []
        market, sign = self._venue.market, -1 if bids else 1
        mid, half = market.mid(pair), market.half_spread(pair)
        # An order names no stream and deals on the plain one, so no other stream may show a better price.
        markup = tick(pair) * (1 + zlib.crc32(source.stream.encode(errors="replace")) % 3 if source.stream else 0)
        return [
            Band(mid + sign * (half * min(widths) + markup), size)
            for size, widths in zip(_SIZES, zip(*quoting, strict=True), strict=True)
        ]
