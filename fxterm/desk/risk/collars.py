"""Price collars, which limit how far through the market an order's prices may be."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.config.models import RiskConfig
from fxterm.config.running import RunningConfig
from fxterm.desk.market.books import Market
from fxterm.desk.market.rates import Rates
from fxterm.desk.risk.breach import Breach, over
from fxterm.desk.sessions.venue import Venue
from fxterm.domain import words
from fxterm.domain.book import mid_price
from fxterm.domain.bounds import MOST_DRIFT, is_high_yielding, most_points
from fxterm.domain.clock import Clock
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import ZERO, plain, tidy
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.venues.dialect import ReferencePrices

_CONFIG_LEEWAY = Decimal(2)  # by what factor it may have moved since someone wrote usd_rates
_HIGH_YIELD_LEEWAY = Decimal(4)
_ABSURD = 3  # a price this many times the market's, or that fraction of it, has probably lost its point


class CollarReference(NamedTuple):
    """The price that an order is compared with, and how far from it the true market could be."""

    price: Decimal
    room: Decimal
    name: str
    is_live: bool
    leeway: Decimal = Decimal(1)  # a factor, on top of the room

    def room_towards(self, direction: int) -> Decimal:
        return self.room + abs(self.price * self.leeway**direction - self.price)


class Collars:
    """Checks every price that an order has or implies against the best that is known of the market."""

    def __init__(self, *, running: RunningConfig, market: Market, rates: Rates, clock: Clock) -> None:
        self._running = running
        self._market = market
        self._rates = rates
        self._clock = clock

    def reference_prices(self, venue: Venue, request: OrderRequest) -> ReferencePrices:
        def in_term(amount: Decimal, ccy: str) -> Decimal | None:
            return self._rates.convert(amount, ccy, request.pair.term)

        reference = self._reference(request)
        security = venue.security(request.instrument)
        if reference is None:
            return ReferencePrices(None, security, in_term)
        return ReferencePrices(reference.price, security, in_term, reference.is_live, reference.leeway)

    def breaches(self, venue: Venue, request: OrderRequest, limits: RiskConfig) -> Iterator[Breach]:
        if request.type is OrderType.RFS or not (limits.collar or limits.warn_collar):
            return
        reference_prices = self.reference_prices(venue, request)
        for order in (request, *venue.dialect.implied_orders(request, reference_prices)):
            reference = self._reference(order)
            if reference is None or not reference.is_live:
                yield Breach("no market", f"There is no live {order.instrument} price to check this order against.")
            if order is not request and "peg" in order.options:  # its distance from the market is all that is known
                rate = reference_prices.rate or order.pair.nominal_rate
                reference = CollarReference(rate, ZERO, "the market's", is_live=True)
            if reference:
                yield from self._through(order, reference, limits)
                yield from _absurd(order, reference)

    def _through(self, order: OrderRequest, market: CollarReference, limits: RiskConfig) -> Iterator[Breach]:
        """The breaches of a stop or a limit that is through the market, and so would trigger or deal at once."""
        sign = order.base_side.sign
        if order.stop is not None:
            yield from self._beyond(order, "stop", order.stop, market, -sign, limits)
            market = CollarReference(order.stop, ZERO, "the stop's", is_live=True)
        if order.price is not None:
            yield from self._beyond(order, "price", order.price, market, sign, limits)

    def _beyond(
        self,
        order: OrderRequest,
        name: str,
        price: Decimal,
        reference: CollarReference,
        direction: int,
        limits: RiskConfig,
    ) -> Iterator[Breach]:
        pair = order.pair
        is_swap = order.instrument.is_swap
        # Points are a sliver of the rate, so they get a tenth of the collar, measured on 10,000 pips.
        scale = pair.pip * 1000 if is_swap else reference.price
        shown = words.pips if is_swap else words.average_rate
        room = reference.room_towards(direction)
        share = ((price - reference.price) * direction - room) / scale
        text = f"The {name} {shown(pair, price)} is too far through {reference.name} {shown(pair, reference.price)}"
        if room:
            text += f", even with {words.pips(pair, room)} pips of room"
        yield from over("collar", share, limits.collar, limits.warn_collar, text, _in_percent)

    def _reference(self, order: OrderRequest) -> CollarReference | None:
        """The instrument's own live price, or else spot with room for forward points and for the age of spot."""
        instrument = order.instrument
        snapshot = self._market.snapshot(instrument)
        own = snapshot.price.against(order.base_side)
        if own is None:
            own = snapshot.price.mid
        newer = mid_price(snapshot.books) if snapshot.is_pending else None
        if own is not None and newer is not None:  # either may be the market, so the order is judged by the nearer
            own = min(own, newer, key=lambda price: abs(price - (order.stop or order.price or price)))
        if own is not None:
            return CollarReference(own, ZERO, "the market's", is_live=True)
        spot = self._market.reference(Instrument(order.pair)).mid
        name = "spot,"
        drift = ZERO
        leeway = Decimal(1)
        if spot is None:
            spot = self._rates.convert(Decimal(1), order.pair.base, order.pair.term)
            name = "the last spot,"
            drift = MOST_DRIFT
        if spot is None:
            spot = self._configured_rate(order.pair)
            name = "the rate from usd_rates,"
            drift = ZERO
            leeway = _HIGH_YIELD_LEEWAY if is_high_yielding(order.pair) else _CONFIG_LEEWAY
        if spot is None:
            return None
        points = spot * _points_allowed(order, self._clock.now().date())
        if instrument.is_swap:
            return CollarReference(ZERO, points, "par,", is_live=False)
        return CollarReference(spot, points + spot * drift, name, is_live=False, leeway=leeway)

    def _configured_rate(self, pair: Pair) -> Decimal | None:
        in_dollars = {"USD": Decimal(1), **self._running.risk.usd_rates}
        if pair.base in in_dollars and pair.term in in_dollars:
            return in_dollars[pair.base] / in_dollars[pair.term]
        return None


def _points_allowed(order: OrderRequest, today: date) -> Decimal:
    """The largest believable forward points for the order's last value date, as a share of spot."""
    last = order.far_date or order.value_date
    if order.instrument.is_spot or last is None:
        return ZERO
    return most_points(order.pair, (last - today).days)


def _absurd(order: OrderRequest, market: CollarReference) -> Iterator[Breach]:
    """A soft breach for a price that is nowhere near the market, on either side.

    On the harmless side nothing would deal, but the trader would rely on an order that can never fill.
    """
    if order.instrument.is_swap:
        return
    highest = (market.price + market.room_towards(1)) * _ABSURD
    lowest = market.price * market.price / highest
    for price in filter(None, (order.stop, order.price)):
        if not lowest < price < highest:
            near = words.average_rate(order.pair, market.price)
            yield Breach("far", f"{plain(price)} is nowhere near the market's {near}. Check its decimal point.")


def _in_percent(limit: Decimal) -> str:
    return f"{plain(tidy(limit * 100))}%"
