"""Sizing an exit's child orders so that they cannot take its position past flat."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.desk.algos.algo import AlgoServices
from fxterm.desk.planning.plan import ExecutionConstraints, Portion
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest

_PATIENCE = 3.0  # seconds to wait for an execution report on a resting order that may have filled


class ReduceOnlyGuard:
    """Keeps one exit from dealing past flat, whatever becomes of the other orders that close its position."""

    def __init__(self, services: AlgoServices, excused: Collection[int] = ()) -> None:
        """The `excused` orders are not waited for, because the trader has accepted that they may have filled."""
        self._desk = services
        self._excused = excused
        self._suspected_since: dict[int, float] = {}

    def allowed(self, constraints: ExecutionConstraints, amount: Decimal, among: Collection[str] = ()) -> list[Portion]:
        """The portions of the amount that may be sent now.

        In hedging mode there is one for each position, and `among` names the positions that may be closed. Raises
        Refusal if nothing may be sent yet.
        """
        if not constraints.request.reduce:
            return [(constraints, amount)]
        closing = self._desk.closing
        excused = {*self._excused, *self._desk.away_from_market.order_ids}
        waited_for: set[int] = set()
        requests = self._for_each_position(constraints.request, among)
        rooms = []
        for request in requests:
            left = closing.left(request, excused)
            suspects = self._possibly_filled(request, excused)
            room = left.amount - sum(closing.in_base(order.request, order.leaves) for order in suspects)
            rooms.append(self._in_dealt(request, max(ZERO, room), constraints.worst))
            waited_for.update(order.id for order in (*left.closers, *suspects))
        shares = zip(requests, self._split(amount, requests, rooms), strict=True)
        if portions := [(replace(constraints, request=each), share) for each, share in shares if share >= each.dust]:
            return portions
        if not waited_for:
            raise Refusal("Its position is not there now.")
        raise Refusal(f"It waits for word of {words.numbered(waited_for)}, which may have closed its position.")

    def _in_dealt(self, request: OrderRequest, base_amount: Decimal, worst: Decimal | None) -> Decimal:
        """The most of the dealt currency that cannot move more than that amount of the base currency.

        A term amount moves more at a lower price, so a sale of the base currency is sized at its worst price.
        """
        if worst and request.base_side is Side.SELL:
            request = replace(request, price=worst)
        return self._desk.closing.in_dealt(request, base_amount)

    def _for_each_position(self, request: OrderRequest, among: Collection[str]) -> list[OrderRequest]:
        """The request itself, or in hedging mode one request for each position that it may close."""
        margin_venue = self._desk.venues.margin_venue_of(request.account)
        if not (margin_venue and margin_venue.dialect.in_hedging_mode):
            return [request]
        return [
            margin_venue.dialect.tied_to_position(request, each.id)
            for each in self._desk.closing.hedged_positions(request, among)
        ]

    def _split(self, amount: Decimal, requests: Sequence[OrderRequest], rooms: Sequence[Decimal]) -> list[Decimal]:
        """Split the amount among the positions, starting with the part of each that has no stop of its own.

        Closing a position that has its own stop would end that stop, and leave the remaining positions with none.
        """
        if len(requests) == 1:
            return [min(amount, rooms[0])]
        unprotected = [room - self._desk.allocation.own_stops(each) for each, room in zip(requests, rooms, strict=True)]
        shares = [ZERO] * len(requests)
        for limits in (unprotected, rooms):
            for index, limit in enumerate(limits):
                shares[index] += max(ZERO, min(limit - shares[index], amount - sum(shares)))
        return shares

    def _possibly_filled(self, request: OrderRequest, excused: Collection[int]) -> list[Order]:
        """The resting orders that may have filled without our having heard.

        Each is waited for only once, and briefly, so that it cannot block an exit for long.
        """
        now = self._desk.clock.monotonic()
        resting = (
            order for order in self._desk.closing.competing(request) if order.is_resting and not order.is_in_flight
        )
        found = [order for order in resting if order.id not in excused and self._may_have_dealt(order)]
        self._suspected_since |= {order.id: now for order in found if order.id not in self._suspected_since}
        return [order for order in found if now - self._suspected_since[order.id] < _PATIENCE]

    def _may_have_dealt(self, order: Order) -> bool:
        request = order.request
        venue = self._desk.venues.get(request.venue)
        if venue is None:
            return False
        if venue.may_owe_reports or order.amendment:
            return True
        top = self._desk.market.reference(request.instrument).against(request.base_side)
        has_level = request.stop is not None or request.price is not None
        return top is not None and has_level and request.is_reached_by(top)


def withdraw_excess_exits(desk: AlgoServices) -> None:
    """Take back each exit that is still waiting to be sent, if its position has meanwhile shrunk too far for it."""
    for order in reversed(desk.sender.unsent()):
        request = order.request
        if request.reduce and request.is_immediate:
            left = desk.closing.left(request, {order.id, *desk.away_from_market.order_ids})
            if request.amount - desk.closing.in_dealt(request, left.position - left.awaited) >= request.dust:
                desk.sender.withdraw(order, "its position was closed, or reduced, first")
