"""The market as the algos see it during one pass of the engine."""

from decimal import Decimal

from fxterm.desk.market.books import Market, MarketSnapshot
from fxterm.desk.market.lp_rejects import source_of
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.planning import prices
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.book import LeftOut, Level
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import OrderRequest


class MarketCache:
    """The prices for one pass of the engine. Each instrument's books are read once, however many orders ask."""

    def __init__(self, *, market: Market, pricer: Pricer, venues: Venues) -> None:
        self._market = market
        self._pricer = pricer
        self._venues = venues
        self._snapshots: dict[Instrument, MarketSnapshot] = {}

    def snapshot(self, instrument: Instrument) -> MarketSnapshot:
        if instrument not in self._snapshots:
            self._snapshots[instrument] = self._market.snapshot(instrument)
        return self._snapshots[instrument]

    def reference(self, request: OrderRequest) -> Decimal | None:
        """The reference price, on the side that the order deals on."""
        return self.snapshot(request.instrument).price.against(request.base_side)

    def best_for(self, request: OrderRequest) -> Decimal | None:
        """The best price that suits the order's amount and LPs, at any venue."""
        return prices.top_for(request, self.snapshot(request.instrument).books, self._venues)

    def can_deal(self, request: OrderRequest) -> bool:
        """Whether one of the order's own venues has a price that suits it, and could take an order now."""
        names = [name for name in self._venues.usable_for(request) if self._pricer.can_trade(name, request)]
        return prices.top_for(request, self.snapshot(request.instrument).books, names) is not None

    def is_off_in_spot(self, request: OrderRequest) -> bool:
        """Whether every LP that quotes this forward is off the market in spot.

        Few LPs quote a forward, so their spot prices are the best sign that they have frozen.
        """
        if request.instrument.is_spot:
            return False
        quoting = {source_of(level) for level in self._levels(request.instrument, request.base_side)}
        spot = self._levels(Instrument(request.pair), request.base_side)
        return quoting <= {source_of(level) for level in spot if level.left_out is LeftOut.OFF_MARKET}

    def _levels(self, instrument: Instrument, side: Side) -> list[Level]:
        return [level for book in self.snapshot(instrument).books if not book.stale for level in book.against(side)]
