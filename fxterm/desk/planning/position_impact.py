"""What a deal would do to a position and its exits, in words for the confirmation."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.portfolio.exit_allocation import ExitAllocation
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order, OrderRequest


class PositionImpact:
    """Describes what a deal would do to its position, and to that position's other orders.

    It uses the same allocation as the algos that will shrink the exits.
    """

    def __init__(
        self,
        *,
        accounts: Accounts,
        closing: ClosingCalculator,
        allocation: ExitAllocation,
        cache: OrderCache,
        venues: Venues,
    ) -> None:
        self._cache = cache
        self._accounts = accounts
        self._closing = closing
        self._allocation = allocation
        self._venues = venues

    def is_meant_to_close(self, request: OrderRequest) -> bool:
        """Whether an order without reduce=yes is evidently meant to close a position.

        It goes no further than flat, and it either is a stop or shares its position with a stop or an exit.
        """
        if request.reduce or self._closing.in_base(request, request.amount) > self._closing.closable(request):
            return False
        beside = (order.request for order in self.others(request))
        return "oco" in request.options or any(each.reduce or each.stop for each in (request, *beside))

    def lines(self, request: OrderRequest, *, has_exits: bool = False) -> Iterator[str]:
        """The confirmation's lines about the order's effect on its position."""
        position = self._closing.closable(request)
        if not position:
            yield from self._beside_a_hedge(request)
            yield from self._elsewhere(request)
            return
        amount = self._closing.in_base(request, request.amount)
        yield from self._for_exits(request, position, amount)
        if closers := [order.parent or order.id for order in self._closing.left(request).closers]:
            yield f"The position is being closed already, by {words.numbered(set(closers))}."
        if has_exits:
            yield _for_its_own_exits(request, position, amount)
        if request.stop is not None and not request.reduce:
            yield "This stop is not tied to the position, and keeps working if that is closed. reduce=yes ties it."
        if request.is_resting_limit and not request.reduce and self._closing.stops(request):
            yield "This limit is not tied to the position, and keeps working if a stop closes that. reduce=yes ties it."
        plain = [order.id for order in self.others(request) if not (order.request.reduce or order.is_in_flight)]
        if plain and amount >= position and (request.deals_at_once or request.stop is not None):
            yield f"{words.numbered(plain)} will go on working, and could open a new position."

    def of_booking(self, request: OrderRequest) -> Iterator[str]:
        """The same lines for a deal that is booked by hand."""
        margin_venue = self._venues.margin_venue_of(request.account)
        if margin_venue is None:
            yield from self.lines(request)
        elif self.others(request):
            yield f"This changes no exit. Exits follow the position that {margin_venue.name} reports."

    def others(self, request: OrderRequest) -> list[Order]:
        """The other working orders, synthetic or not, that would close the same position."""
        synthetic = [order for order in self._closing.competing(request, synthetic=True) if order.uncommitted_qty]
        return [*self._closing.competing(request), *synthetic]

    def _for_exits(self, request: OrderRequest, position: Decimal, amount: Decimal) -> Iterator[str]:
        """The lines that say which exits would shrink or end."""
        after = position - amount
        left = max(ZERO, after)
        resting = self._allocation.at_venues(request)
        synthetic = self._allocation.synthetic(request)
        shares = self._allocation.shares(resting, left)
        for order in synthetic:  # in hedging mode it may protect other positions too
            its_own = self._closing.position(order.request, self._closing.closable_by(order))
            shares[order.id] = max(left, its_own - amount)
        by_share: dict[Decimal, list[int]] = {}
        for order in (*resting, *synthetic):
            if shares[order.id] < self._allocation.size(order):
                by_share.setdefault(shares[order.id], []).append(order.id)
        changes = [_change(ids, share, request) for share, ids in sorted(by_share.items())]
        if changes:
            subject = "That" if request.deals_at_once else "Once it has dealt, that"
            leaves = words.position(-after * request.base_side.sign, request.pair)
            named = self._closing.position_id_of(request)
            holder = f"position {named}" if named else "you"
            yield f"{subject} leaves {holder} {leaves}, so {' and '.join(changes)}."
        if waiting := [order.id for order in synthetic if order.id in by_share.get(ZERO, ()) and self._may_grow(order)]:
            yield f"If its entry fills further, {words.numbered(waiting)} will work again."

    def _may_grow(self, order: Order) -> bool:
        return order.algo_state is not None and any(
            number in self._cache.outstanding for number in order.algo_state.entries
        )

    def _beside_a_hedge(self, request: OrderRequest) -> Iterator[str]:
        """The warning that, in hedging mode, the order offsets a position without closing it, so its exits stay."""
        is_offset = not request.instrument.is_swap and self._closing.hedged_positions(request)
        exits = [order for order in self.others(request) if order.request.reduce] if is_offset else []
        if exits:
            closed = min(self._allocation.total(exits), self._closing.position(replace(request, reduce=True)))
            past_flat = closed + self._closing.in_base(request, request.amount) - self._closing.position(request)
            after = words.position(past_flat * request.base_side.sign, request.pair)
            subject = f"The exit{'s' if len(exits) > 1 else ''} {words.numbered(order.id for order in exits)}"
            yield f"{subject} will stay, and could leave you {after}."

    def _elsewhere(self, request: OrderRequest) -> Iterator[str]:
        """The warning for an order that looks meant to close a position which is in another account."""
        if request.instrument.is_swap:
            return
        for account, net in self._accounts.nets(request.pair):
            is_against = net * request.base_side.sign < 0 and account not in self._accounts.of(request)
            looks_like_a_close = request.stop is not None or abs(net) == request.amount
            if is_against and (looks_like_a_close or self.others(replace(request, account=account, options={}))):
                there = f"{words.position(net, request.pair)} in {words.account(account)}"
                yield f"This deals in {words.account(request.account)}. You stay {there}."


def _change(order_ids: list[int], share: Decimal, request: OrderRequest) -> str:
    subject, shrinks, ends = "the exits", "shrink", "end"
    if len(order_ids) == 1:
        subject, shrinks, ends = "the exit", "shrinks", "ends"
    exits = f"{subject} {words.numbered(order_ids)}"
    if share:
        return f"{exits} {shrinks} to {short(share)} {request.pair.base}"
    return f"{exits} {ends}"


def _for_its_own_exits(request: OrderRequest, position: Decimal, amount: Decimal) -> str:
    base = request.pair.base
    if amount <= position:
        return "It only reduces the position that you have, so its own exits will have nothing to close, and will end."
    return (
        f"The first {short(position)} {base} closes the position that you have, "
        f"so its own exits cover only the other {short(amount - position)} {base}."
    )
