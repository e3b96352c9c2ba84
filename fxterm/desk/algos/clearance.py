"""How much an exit may deal now."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.algos.algo import Services
from fxterm.desk.planning import prices
from fxterm.desk.planning.plan import Mandate
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import Order, OrderRequest

_PATIENCE = 3.0  # seconds to wait for word of a resting order that may have dealt
_RESENDING = 1.0  # seconds after a logon in which the reports that we missed arrive


class Clearance:
    """Keeps one exit's children short of flat, whatever becomes of the other orders that are closing its position."""

    def __init__(self, services: Services, excused: Collection[int] = ()) -> None:
        """The trader has been told that the `excused` orders may have filled, and wants to deal all the same."""
        self._desk = services
        self._excused = excused
        self._suspected_since: dict[int, float] = {}

    def cleared(self, mandate: Mandate, amount: Decimal, among: Collection[str] = ()) -> tuple[Mandate, Decimal]:
        """The mandate, tied to a position where they are kept apart, and what may go. Raises Refusal for now."""
        if not mandate.request.reduce:
            return mandate, amount
        closing = self._desk.closing
        excused = {*self._excused, *self._desk.out_of_reach.order_ids}
        waited_for: set[int] = set()
        for request in self._aimed(mandate.request, among):
            left = closing.left(request, excused)
            suspects = self._suspects(request, excused)
            room = left.amount - sum(closing.in_base(order.request, order.leaves) for order in suspects)
            if closing.in_dealt(request, room) >= request.dust:
                return replace(mandate, request=request), min(amount, closing.in_dealt(request, room))
            waited_for.update(order.id for order in (*left.closers, *suspects))
        if not waited_for:
            raise Refusal("Its position is not there now.")
        raise Refusal(f"It waits for word of {words.numbered(waited_for)}, which may have closed its position.")

    def _aimed(self, request: OrderRequest, among: Collection[str]) -> list[OrderRequest]:
        keeper = self._desk.venues.keeper_of(request.account)
        if not (keeper and keeper.dialect.keeps_positions_apart):
            return [request]
        return [keeper.dialect.closing(request, each.id) for each in self._desk.closing.kept_apart(request, among)]

    def _suspects(self, request: OrderRequest, excused: Collection[int]) -> list[Order]:
        """One that rests must not hold an exit back for long, so each is waited for only once."""
        now = self._desk.clock.monotonic()
        resting = (order for order in self._desk.closing.rivals(request) if order.is_resting and not order.is_in_flight)
        found = [order for order in resting if order.id not in excused and self._may_have_dealt(order, now)]
        self._suspected_since |= {order.id: now for order in found if order.id not in self._suspected_since}
        return [order for order in found if now - self._suspected_since[order.id] < _PATIENCE]

    def _may_have_dealt(self, order: Order, now: float) -> bool:
        request = order.request
        venue = self._desk.venues.get(request.venue)
        if venue is None:
            return False
        if not venue.is_ready(Role.TRADING) or order.amendment:
            return True
        if now - venue.trading_since < _RESENDING:
            return True
        top = self._desk.market.reference(request.instrument).against(request.base_side)
        has_level = request.stop is not None or request.price is not None
        return top is not None and has_level and prices.is_reached(request, top)
