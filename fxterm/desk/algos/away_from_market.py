"""Finding the resting orders that cannot have filled, though their venue is not reporting on them."""

import math

from fxterm.config.connection import Role
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.market.books import Market
from fxterm.desk.planning import prices
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.orders import Order

_UNNOTICED_FOR = 90.0  # seconds for which a connection may have been dead before it is seen to be down


class AwayFromMarket:
    """Tracks the resting orders whose state is unconfirmed, and whose level the market has stayed away from.

    They cannot have filled, so no exit waits for them. While there is no price, as at start-up, every order counts as
    near the market.
    """

    def __init__(self, *, cache: OrderCache, market: Market, venues: Venues) -> None:
        self._cache = cache
        self._market = market
        self._venues = venues
        self._near_at: dict[int, float] = {}
        self.order_ids: set[int] = set()

    def tick(self, now: float) -> None:
        near_at = {}
        self.order_ids = set()
        for order in self._cache.outstanding.values():
            if not order.is_resting:
                continue
            is_unheard = self._is_unheard(order)
            is_recent = now - self._near_at.get(order.id, -math.inf) < _UNNOTICED_FOR
            if (is_unheard and is_recent) or self._is_near(order, is_unheard=is_unheard):
                near_at[order.id] = now
            elif is_recent:
                near_at[order.id] = self._near_at[order.id]
            elif is_unheard:
                self.order_ids.add(order.id)
        self._near_at = near_at

    def _is_unheard(self, order: Order) -> bool:
        venue = self._venues.get(order.request.venue)
        return order.is_in_flight or not (venue and venue.is_ready(Role.TRADING))

    def _is_near(self, order: Order, *, is_unheard: bool) -> bool:
        request = order.request
        level = request.stop or request.price
        if level is None or order.amendment:
            return True
        low, high = prices.unreached_between(request, level)
        if not is_unheard and self._market.lies_between(request.instrument, low, high):
            return False  # found out at much less cost than by the reference price
        top = self._market.reference(request.instrument).against(request.base_side)
        return top is None or request.is_reached_by(top) or prices.is_near(level, top)
