"""Orders at venues that we have no word of, and that the market has not come near."""

from fxterm.config.connection import Role
from fxterm.desk.journal.records import Records
from fxterm.desk.market.books import Market
from fxterm.desk.planning import prices
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.orders import Order


class OutOfReach:
    """No exit need wait for those, because they cannot have dealt. A moment with no price, as at a start, is near."""

    def __init__(self, *, records: Records, market: Market, venues: Venues) -> None:
        self._records = records
        self._market = market
        self._venues = venues
        self._is_far: dict[int, bool] = {}

    @property
    def order_ids(self) -> set[int]:
        return {order_id for order_id, is_far in self._is_far.items() if is_far}

    def look(self) -> None:
        unheard = (order for order in self._records.live.values() if order.is_resting and self._is_unheard(order))
        self._is_far = {order.id: self._is_far.get(order.id, True) and self._is_far_now(order) for order in unheard}

    def _is_unheard(self, order: Order) -> bool:
        venue = self._venues.get(order.request.venue)
        return order.is_in_flight or not (venue and venue.is_ready(Role.TRADING))

    def _is_far_now(self, order: Order) -> bool:
        request = order.request
        level = request.stop or request.price
        top = self._market.reference(request.instrument).against(request.base_side)
        if level is None or top is None or order.amendment:
            return False
        return not (prices.is_reached(request, top) or prices.is_near(level, top))
