"""The algo that closes one position for `flatten`."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.algos.algo import Algo, AlgoServices
from fxterm.desk.algos.children import ChildOrders
from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.reduce_only import ReduceOnlyGuard
from fxterm.desk.events import Severity
from fxterm.desk.market.books import MarketSnapshot
from fxterm.desk.planning import prices
from fxterm.desk.planning.plan import ExecutionConstraints, FlattenPlan
from fxterm.desk.risk.breach import UNCERTAIN
from fxterm.desk.risk.exposure import Measure
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.states import OrderState

_PATIENCE = 10.0  # seconds to wait for a cancel or for a price
_MOST_FAILURES = 5
_AT_ONCE = Decimal("0.002")  # of the rate: how far from the market its first orders may deal


class Flatten(Algo):
    """Closes one position a slice at a time, once its exits at venues are cancelled. A restart does not resume it."""

    def __init__(
        self,
        plan: FlattenPlan,
        constraints: ExecutionConstraints,
        services: AlgoServices,
        *,
        earlier: Sequence["Flatten"],
    ) -> None:
        """`earlier` are the plan's other algos so far. This one waits for those that would compete for its quotes."""
        request = replace(constraints.request, venue="+".join(constraints.venues), price=constraints.worst)
        super().__init__(services.sender.open_parent(request, plan.audit_text, is_flatten=True).id, services)
        self._constraints = constraints
        accounts = services.accounts.of(constraints.request)
        cancels = map(services.cache.current, plan.flatten.cancels)
        self._cancels = [order.id for order in cancels if accounts & services.accounts.of(order.request)]
        self._has_closed = False
        self._accepted = {breach.rule for breach in plan.warnings}
        self._excused = {breach.order_id for breach in plan.warnings if breach.order_id is not None}
        if self._excused:
            self._accepted |= {UNCERTAIN, Measure.POSITION}  # the gate's own warnings about the same doubt
        self._children = ChildOrders(self.order_id, services, chases=True)
        self._reduce_only = ReduceOnlyGuard(services, self._excused)
        self._waiting_since = services.clock.monotonic()
        self._trying_since: float | None = None
        self._after = []
        for other in earlier:
            if _deal_together(constraints, other._constraints):
                self._children.used = other._children.used
            elif not set(constraints.venues).isdisjoint(other._constraints.venues):
                self._after.append(other)

    def step(self, market: MarketCache | None) -> None:
        children = self._children
        if children.is_awaited or not all(other.is_done for other in self._after):
            self._waiting_since = self._desk.clock.monotonic()
            return
        children.take_answers()
        unsure = [order for order in children.last_round if order.is_outstanding]
        if unsure:
            self.give_up(f"#{unsure[0].id} is not accounted for")
        elif self._left() < self._constraints.request.dust:
            self._has_closed = True
            self._end()
            self._desk.bus.say(Severity.GOOD, f"#{self.order_id}: nothing is left to flatten.")
        elif not self._order.expects_children:
            self.give_up("it was cancelled")
        elif self._room_in_net() < self._constraints.request.dust:
            self.give_up("the other side has not been closed, so this would add to the net position")
        elif children.failures >= _MOST_FAILURES:
            last = children.last_round[0]
            self.give_up(f"{children.failures} orders in a row did not fill ({last.note or last.state})")
        elif not children.is_pausing:
            self._try_next()

    def _try_next(self) -> None:
        try:
            self._require_cancels_done()
            amount = min(self._left(), self._room_in_net())
            snapshot = self._desk.market.snapshot(self._constraints.request.instrument)
            portions = self._reduce_only.allowed(self._constraints, amount)
            worst = self._worst_for_now(snapshot)
            self._children.send(
                [(replace(each, worst=worst), share) for each, share in portions], self._accepted, snapshot
            )
        except Refusal as refusal:
            since = max(self._waiting_since, self._children.used.at)  # it may be queueing behind the plan's other algos
            if self._desk.clock.monotonic() - since > _PATIENCE:
                self.give_up(str(refusal).rstrip("."))

    def _worst_for_now(self, snapshot: MarketSnapshot) -> Decimal | None:
        """The worst price for this round. It widens with time, so that prices near the market are tried first."""
        now = self._desk.clock.monotonic()
        if self._trying_since is None:
            self._trying_since = now
        request = replace(self._constraints.request, price=self._constraints.worst)
        own = prices.top_for(request, snapshot.books, self._constraints.venues)
        tops = filter(None, (own, snapshot.price.against(request.base_side)))
        market = max(tops, key=lambda price: price * request.base_side.sign, default=None)
        return prices.widened(request, market, now - self._trying_since, _AT_ONCE) if market else request.price

    def _require_cancels_done(self) -> None:
        """Refuse while a cancel is unconfirmed, unless its venue is unreachable and the trader accepted the doubt."""
        for order in map(self._desk.cache.current, self._cancels):
            venue = self._desk.venues.get(order.request.venue)
            is_reachable = venue is not None and venue.is_ready(Role.TRADING) and order.state is not OrderState.UNKNOWN
            if order.state.is_open and (is_reachable or order.id not in self._excused):
                raise Refusal(f"the cancel of #{order.id} has not been confirmed")

    def _left(self) -> Decimal:
        """How much is still to close. An exit that has filled meanwhile leaves less."""
        request = self._constraints.request
        closing = self._desk.closing
        missing = sum((closing.in_base(order.request, order.missing) for order in closing.competing(request)), ZERO)
        return max(ZERO, min(closing.position(request) - missing, request.amount - self._order.claimed))

    def _room_in_net(self) -> Decimal:
        """The most that it may deal.

        In hedging mode, while the other side is still open, that is as far as a flat net.
        """
        request = self._constraints.request
        if all(other._has_closed for other in self._after if other._constraints.request.account == request.account):
            return request.amount
        return self._desk.closing.left(replace(request, options={}, reduce=False)).amount

    def give_up(self, reason: str) -> None:
        """End the flatten, with an alarm that says how much is left."""
        if self.is_done:
            return
        request = self._constraints.request
        to_go = min(self._desk.closing.position(request), request.amount - self._order.filled)
        text = f"Flatten #{self.order_id} has stopped with {grouped(max(ZERO, to_go))} {request.ccy} to go: {reason}."
        if self._constraints.position_id:
            net = self._desk.accounts.net(request.pair, request.account)
            text += f" The account's net position is now {words.position(net, request.pair)}."
        if any(order.cancel_asked for order in map(self._desk.cache.current, self._cancels)):
            text += f" The {request.pair} position's orders at venues have been cancelled, or are being."
        self._end()
        self._desk.alarms.sound(text, self.order_id)

    def _end(self) -> None:
        self.is_done = True
        self._desk.store.close_parent(self.order_id)


def _deal_together(one: ExecutionConstraints, other: ExecutionConstraints) -> bool:
    """Whether two positions are closed side by side. In hedging mode those on one side are, since there may be many."""
    return bool(one.position_id) and (one.venues, one.request.side) == (other.venues, other.request.side)
