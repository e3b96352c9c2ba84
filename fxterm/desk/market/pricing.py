"""The one definition of a dealable price. The screen shows what `choose` picks, and an order deals on it."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from fxterm.config.connection import Role
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.sessions.venue import Venue
from fxterm.domain import liquidity
from fxterm.domain.book import Book, Level
from fxterm.domain.book_dates import same_dates, usual_dates
from fxterm.domain.instruments import Instrument, Security, Side
from fxterm.domain.liquidity import Need, Slice
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest, OrderType

Candidates = Mapping[str, OrderRequest]  # by venue: the request as it would go there
Offers = dict[str, list[Level]]  # by venue: the levels that the request could deal on there


class DealablePrice(NamedTuple):
    """The average price at which an amount can be dealt."""

    average: Decimal
    is_sweep: bool  # no one order covers the amount


class Pricer:
    """Chooses the prices to deal on. It is quick enough to run at every frame, and takes no lock."""

    def __init__(self, venues: Mapping[str, Venue], cache: OrderCache) -> None:
        self._venues = venues
        self._cache = cache

    def price_for(self, books: Sequence[Book], side: Side, amount: Decimal) -> DealablePrice | None:
        """The price of a `quote` order for that much of the base currency or, failing that, of a `sweep`."""
        if not books:
            return None
        instrument = books[0].instrument
        request = OrderRequest(instrument, side, amount, instrument.pair.base, OrderType.QUOTE)
        candidates = {book.venue: request for book in books if self.can_trade(book.venue, request)}
        offers = self.offers(request, candidates, books)
        for sweep in (False, True):
            if slices := self.choose(request, candidates, offers, sweep=sweep):
                return DealablePrice(liquidity.average(slices, Need.of(request)), sweep)
        return None

    def can_trade(self, name: str, request: OrderRequest) -> bool:
        venue = self._venues[name]
        is_open = venue.is_ready(Role.TRADING) and venue.is_reconciled and not venue.config.read_only
        return is_open and not venue.why_suspended(request)

    def offers(
        self,
        request: OrderRequest,
        candidates: Candidates,
        books: Sequence[Book],
        acceptable: Callable[[Level], bool] | None = None,
    ) -> Offers:
        """The levels that are live, firm, for one value date, and open to this order under each venue's rules."""
        offers = {name: self._open_levels(self._venues[name], ready, books) for name, ready in candidates.items()}
        credible = _only(offers, lambda level: not level.is_discredited)
        if any(credible.values()):
            offers = credible
        if acceptable:
            return _only(offers, acceptable)
        usual = _only(offers, lambda level: not level.other_date)
        if any(usual.values()) or not (request.venue or request.lps):
            return usual
        # The trader has singled out prices that are all for another date. They must still agree with each other.
        stated = (level.dates for levels in offers.values() for level in levels)
        dates = usual_dates(Instrument(request.pair), stated, lambda: (None, None))
        return _only(offers, lambda level: same_dates(level.dates, dates))

    def choose(self, request: OrderRequest, candidates: Candidates, offers: Offers, *, sweep: bool) -> list[Slice]:
        """The cheapest way to deal the whole amount, or nothing."""
        need = Need.of(request)
        ways = []
        for name, levels in offers.items():
            ways += self._venues[name].dialect.ways_to_deal(candidates[name], levels, need)
        if sweep:
            ways.append(sweep_of(offers, need))
        return liquidity.cheapest(ways, need)

    def pending_band(self, name: str, instrument: Instrument) -> Order | None:
        """The order that must be answered before another of this instrument's bands may be dealt, if any."""
        if not self._venues[name].capabilities.one_band_at_a_time:
            return None
        for order in self._cache.outstanding.values():
            request = order.request
            on_band = request.quote is not None and request.quote.band
            if on_band and order.is_awaited and (request.venue, request.instrument) == (name, instrument):
                return order
        return None

    def _open_levels(self, venue: Venue, request: OrderRequest, books: Sequence[Book]) -> list[Level]:
        side = request.base_side
        live = [book for book in books if book.venue == venue.name and not book.stale]
        levels = [level for book in live for level in book.against(side) if level.open_to_us]
        if levels and levels[0].band and self.pending_band(venue.name, request.instrument):
            return []
        security = venue.security(request.instrument)
        if security and (security.cutting_step or security.min_amount or security.max_amount):
            levels = [_within_rules(level, security) for level in levels]
        return venue.dialect.dealable_levels(request, levels)


def sweep_of(offers: Offers, need: Need) -> list[Slice]:
    """The slices of a sweep, from the top of all the books down. They may fall short of the amount."""
    return liquidity.walk((level for levels in offers.values() for level in levels), need)


def _only(offers: Offers, wanted: Callable[[Level], bool]) -> Offers:
    return {name: [level for level in levels if wanted(level)] for name, levels in offers.items()}


def _within_rules(level: Level, security: Security) -> Level:
    """The level, with the venue's minimum, maximum and step applied to its size."""
    return level._replace(
        size=min(level.size, security.max_amount or level.size),
        min_size=max(level.min_size, security.min_amount or ZERO),
        increment=max(level.increment, security.cutting_step or ZERO),
    )
