"""Converting between currencies."""

from decimal import Decimal

from fxterm.desk.market.books import Market, MarketSnapshot
from fxterm.domain.book import mid_price
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair


class Rates:
    """Converts currencies at the newest spot mids, live or not. They serve to size a risk, never to deal or to mark."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._mids: dict[Pair, Decimal] = {}

    def last_mid(self, pair: Pair) -> Decimal | None:
        """The pair's newest mid, which is remembered for when its prices have gone."""
        return self.remember(pair, self._market.snapshot(Instrument(pair)))

    def remember(self, pair: Pair, snapshot: MarketSnapshot) -> Decimal | None:
        """The same, for a caller that has just read the pair's spot prices."""
        if mid := snapshot.price.mid or self._mids.get(pair) or mid_price(snapshot.books, live_only=False):
            self._mids[pair] = mid
        return mid

    def convert(self, amount: Decimal, source: str, target: str, *, hops: int = 2) -> Decimal | None:
        """Convert directly, or by way of at most `hops` other currencies. None means that there is no rate."""
        if source == target or not amount:
            return amount
        if rate := self.last_mid(Pair(source, target)):
            return amount * rate
        if rate := self.last_mid(Pair(target, source)):
            return amount / rate
        if not hops:
            return None
        pairs = {instrument.pair for instrument in self._market.subscriptions.slots} | set(self._mids)
        neighbours = {pair.other(source) for pair in pairs if source in (pair.base, pair.term)}
        for via in sorted(neighbours - {target}):
            halfway = self.convert(amount, source, via, hops=0)
            value = None if halfway is None else self.convert(halfway, via, target, hops=hops - 1)
            if value is not None:
                return value
        return None
