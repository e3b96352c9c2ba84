"""Dealing a synthetic order's amount once it is due."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from fxterm.config import limits
from fxterm.desk.algos.algo import AlgoServices
from fxterm.desk.algos.children import QUICK_TRIES, ChildOrders
from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.reduce_only import ReduceOnlyGuard
from fxterm.desk.market.dispute import MUST_LAST
from fxterm.desk.planning import prices
from fxterm.desk.planning.plan import ExecutionConstraints, NeedsConfirmation, child_request_of
from fxterm.domain import words
from fxterm.domain.book import no_worse
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order

_STUCK = 2.5  # seconds of being unable to send before the trader is told
_PLAN_AGAIN = 0.1  # seconds between attempts while it cannot send


class Executor:
    """Deals a synthetic order through child orders, for a stop, a limit or a TWAP.

    It starts near the market, and widens towards the order's worst price. If it cannot deal within that price, it
    raises an alarm and keeps trying.
    """

    def __init__(self, order_id: int, services: AlgoServices, *, chases: bool) -> None:
        self.blocking_limits: tuple[str, ...] = ()  # the rules of the soft limits that are blocking it
        self._desk = services
        self._children = ChildOrders(order_id, services, chases=chases)
        self._reduce_only = ReduceOnlyGuard(services)
        self._trying_since: float | None = None
        self._stuck_since: float | None = None
        self._not_before = 0.0
        self._told: set[str] = set()

    @property
    def is_awaited(self) -> bool:
        return self._children.is_awaited

    def rest(self) -> None:
        """Note that nothing is due, so that the next attempt starts near the market again."""
        self._trying_since = None
        self._stuck_since = None

    def lose_prices(self) -> None:
        """Note that there is no live price, so that the next attempt starts near the market again.

        Unlike `rest`, it does not put off the alarm that the order cannot deal.
        """
        self._trying_since = None

    def work(self, order: Order, amount: Decimal, market: MarketCache, accepted: Collection[str] | None) -> None:
        """Judge the last round of children, and send the next round unless the order must wait."""
        if self.is_awaited:
            return
        if self._children.take_answers():
            self._trying_since = None
            self._told.clear()
        if self._children.failures >= QUICK_TRIES:
            last = self._children.last_round[0]
            self._tell(order, "refused", f"{QUICK_TRIES} orders in a row did not fill ({last.note or last.state})")
        if len(order.children) >= limits.CHILDREN:
            self._tell(order, "spent", f"it has sent {limits.CHILDREN:,} orders, and has been CANCELLED")
            self._desk.store.close_parent(order.id)
        elif self._desk.clock.monotonic() >= self._not_before and not self._children.is_pausing:
            try:
                self._send(order, amount, market, accepted)
            except Refusal as refusal:
                self._could_not_send(order, refusal, market)

    def _send(self, order: Order, amount: Decimal, market: MarketCache, accepted: Collection[str] | None) -> None:
        request = order.request
        now = self._desk.clock.monotonic()
        since = now if self._trying_since is None else self._trying_since
        self._trying_since = None  # time spent waiting for other orders does not widen it
        constraints = ExecutionConstraints(
            child_request_of(request), self._desk.venues.usable_for(request), prices.worst_of(request)
        )
        portions = self._reduce_only.allowed(
            constraints, amount, order.algo_state.position_ids if order.algo_state else ()
        )
        if request.reduce and not self._is_beyond_worst(order, market):
            portions = self._desk.venue_exits.make_way(portions, is_stop=request.stop is not None)
        self._trying_since = since
        anchor = market.best_for(request) if request.lps else market.reference(request)
        assert anchor is not None
        if request.stop is not None and not prices.is_near(anchor, request.stop):
            self._children.chase()
        snapshot = market.snapshot(request.instrument)
        waited = min(now - since, MUST_LAST) if snapshot.is_pending else now - since
        worst = prices.widened(request, anchor, waited)
        self._children.send([(replace(each, worst=worst), share) for each, share in portions], accepted, snapshot)
        self._stuck_since = None
        self.blocking_limits = ()

    def _is_beyond_worst(self, order: Order, market: MarketCache) -> bool:
        top = market.best_for(order.request)
        return top is not None and not no_worse(order.request.base_side, top, prices.worst_of(order.request))

    def _could_not_send(self, order: Order, refusal: Refusal, market: MarketCache) -> None:
        """Handle a round that could not be sent: try again shortly, and raise an alarm if the trouble lasts."""
        request = order.request
        if self._is_beyond_worst(order, market):
            self.rest()
            if request.stop is not None and not market.snapshot(request.instrument).is_pending:
                where = (
                    f"the {prices.side_name(request)} is {words.rate(request.pair, market.best_for(request) or ZERO)}"
                )
                beyond = f"beyond its worst price, {words.rate(request.pair, prices.worst_of(request))}"
                self._tell(order, "beyond", f"{where}, {beyond}. It keeps trying up to that price")
            return
        now = self._desk.clock.monotonic()
        self._not_before = now + _PLAN_AGAIN
        if self._stuck_since is None:
            self._stuck_since = now
        reason = str(refusal).rstrip(".")
        if isinstance(refusal, NeedsConfirmation):
            self.blocking_limits = tuple(breach.rule for breach in refusal.plan.warnings)
            reason += f". To override, type resume {order.id}"
        if now - self._stuck_since > _STUCK:
            self._tell(order, f"stuck {self.blocking_limits}", reason)

    def _tell(self, order: Order, trouble: str, reason: str) -> None:
        """Raise an alarm, once for each kind of trouble until something is dealt."""
        if trouble not in self._told:
            self._told.add(trouble)
            undone = f"{short(order.uncommitted_qty)} {order.request.ccy}"
            text = f"#{order.id}, {words.headline(order.request)}, has {undone} NOT dealt: {reason}."
            self._desk.alarms.sound(text, order.id, cause=f"{order.request.instrument} {reason}")
