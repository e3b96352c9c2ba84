"""How a position is allocated among its exits."""

from collections.abc import Collection, Hashable
from decimal import Decimal

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState


class ExitAllocation:
    """Says how much each exit may still deal, in the base currency.

    Synthetic exits are sized as they trigger, so each may be as large as the position. Nothing sizes the exits that
    rest at venues, so together they must be no larger than the position. Any thread may call it.
    """

    def __init__(self, closing: ClosingCalculator, cache: OrderCache) -> None:
        self._closing = closing
        self._cache = cache

    def at_venues(self, request: OrderRequest, among: Collection[str] = ()) -> list[Order]:
        """The exits that rest at venues, for the position that the request is against."""
        return [order for order in self._closing.competing(request, among) if order.is_resting_exit]

    def synthetic(self, request: OrderRequest) -> list[Order]:
        """The synthetic exits of that position which still have something to deal."""
        return [
            order
            for order in self._closing.competing(request, synthetic=True)
            if order.request.reduce and order.uncommitted_qty
        ]

    def size(self, order: Order) -> Decimal:
        """What the exit could still deal, in the base currency."""
        return self._closing.in_base(order.request, order.uncommitted_qty if order.is_synthetic else order.leaves)

    def total(self, exits: Collection[Order]) -> Decimal:
        """The most that the exits could deal together.

        The legs of an OCO pair exclude each other, so only the larger counts.
        """
        return sum((max(map(self.size, legs)) for legs in linked(exits)), ZERO)

    def own_stops(self, request: OrderRequest) -> Decimal:
        """How much of a position in hedging mode is covered by stops that are tied to particular positions."""
        stops = (order for order in self._closing.all_competing(request) if order.request.stop is not None)
        return self.total([order for order in stops if self._closing.closable_by(order)])

    def room_at_venues(self, request: OrderRequest, ignored: Collection[int] = ()) -> Decimal:
        """How large another exit could be, if it is to rest at a venue."""
        resting = self.at_venues(request)
        left = self._closing.left(request, {*ignored, *(order.id for order in resting)})
        others = [order for order in resting if order.contingency_key not in ignored and order.id not in ignored]
        return max(ZERO, left.amount - self.total(others))

    def shares(self, exits: Collection[Order], position: Decimal) -> dict[int, Decimal]:
        """Each resting exit's share of the position, by order id.

        Stops come before limits, and the nearest to the market first.
        """
        if self.total(exits) <= position:
            return {order.id: self.total(legs) for legs in linked(exits) for order in legs}
        shares = dict.fromkeys((order.id for order in exits), ZERO)
        in_turn = sorted(linked(exits), key=lambda legs: min(map(_precedence, legs)))
        for wanted in (self._sure_to_stay, self.total):
            for legs in in_turn:
                more = min(wanted(legs) - shares[legs[0].id], max(ZERO, position))
                position -= more
                shares |= {order.id: shares[order.id] + more for order in legs}
        return shares

    def _sure_to_stay(self, legs: Collection[Order]) -> Decimal:
        """The size that an OCO group is sure to keep.

        When one leg fills, the venue cuts the other a moment later, and no other exit should be cut in its place.
        """
        first, *others = legs
        if not others and any(each.state is OrderState.FILLED for each in self._cache.siblings(first)):
            return ZERO
        return min(map(self.size, legs))

    def shares_of_the_rest(self, orders: Collection[Order], going: OrderRequest | None = None) -> dict[int, Decimal]:
        """Each reduce-only parent's share of what the other orders leave, by order id and in its dealt currency.

        `going` is an order about to be sent, which the synthetic exits will wait for.
        """
        waiting = {order.id for order in self._closing.competing(going, synthetic=True)} if going else set()
        rest: dict[Hashable, Decimal] = {}
        shares: dict[int, Decimal] = {}
        for legs in linked([order for order in orders if order.is_parent and order.request.reduce]):
            request = legs[0].request
            key = (request.pair, request.base_side, request.account, request.options)
            if key not in rest:
                rest[key] = self.room_at_venues(request)
                if going and legs[0].id in waiting and not self._closing.hedged_positions(request):
                    rest[key] = max(ZERO, rest[key] - self._closing.in_base(going, going.amount))
            share = min(rest[key], self._closing.in_base(request, max(order.uncommitted_qty for order in legs)))
            rest[key] -= share
            shares |= {order.id: self._closing.in_dealt(request, share) for order in legs}
        return shares


def linked(orders: Collection[Order]) -> list[list[Order]]:
    """The orders in groups that share one amount, such as the legs of an OCO pair."""
    groups: dict[Hashable, list[Order]] = {}
    for order in orders:
        groups.setdefault(order.contingency_key, []).append(order)
    return list(groups.values())


def _precedence(order: Order) -> tuple[bool, Decimal, int]:
    request = order.request
    sign = request.base_side.sign
    if request.stop is not None:
        return False, request.stop * sign, order.id
    return True, -(request.price or ZERO) * sign, order.id
