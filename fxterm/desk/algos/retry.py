"""The algo for retry=, which sends what a reject or a partial fill has left to the next best LP."""

import math
from contextlib import suppress
from dataclasses import replace

from fxterm.desk.algos.algo import Algo, AlgoServices
from fxterm.desk.algos.children import ChildOrders
from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.reduce_only import ReduceOnlyGuard
from fxterm.desk.events import Severity
from fxterm.desk.planning.plan import ExecutionConstraints, OrderPlan
from fxterm.domain.back_off import BackOff
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import short
from fxterm.domain.orders import Order, OrderType

SECONDS = 5  # after the first order, beyond which the trader no longer expects a deal
_FOR_GOOD = BackOff(math.inf, math.inf)


class Retry(Algo):
    """Works an order that has retry=, trying each LP once.

    An order that has had no answer is never retried, and nothing is retried after a restart.
    """

    def __init__(self, plan: OrderPlan, venues: tuple[str, ...], services: AlgoServices) -> None:
        """Record the parent and its `first` children, which the caller dispatches."""
        assert plan.worst is not None
        whole = replace(plan.whole, type=OrderType.SWEEP, quote=None, tif=None)
        super().__init__(services.sender.open_parent(whole, plan.audit_text).id, services)
        request = replace(plan.asked, type=OrderType.SWEEP, within=None, retry=0)
        self._constraints = ExecutionConstraints(request, venues, plan.worst.price, (whole.value_date, whole.far_date))
        self._tries_left = plan.asked.retry
        self._deadline = services.clock.monotonic() + SECONDS
        self._accepted = frozenset(breach.rule for breach in plan.warnings)
        self._children = ChildOrders(self.order_id, services, avoid_for=_FOR_GOOD)
        self._reduce_only = ReduceOnlyGuard(services)
        self._to_close = services.closing.left(whole).amount
        self.first = self._children.record(plan)

    def step(self, market: MarketCache | None) -> None:
        is_late = self._desk.clock.monotonic() > self._deadline
        if self._children.is_awaited and not is_late:
            return
        parent = self._order
        if any(child.is_outstanding for child in self._children.last_round) or not parent.uncommitted_qty:
            self._end()
        elif not self._tries_left:
            self._end("every retry has been used")
        elif self._is_overtaken(parent):
            self._end("another order has closed its position")
        elif is_late:
            self._end(f"nothing else came within the worst price in {SECONDS} s")
        else:
            self._children.take_answers()
            with suppress(Refusal):  # a price may yet come
                snapshot = self._desk.market.snapshot(parent.request.instrument)
                self._children.send(
                    self._reduce_only.allowed(self._constraints, parent.uncommitted_qty), self._accepted, snapshot
                )
                self._tries_left -= 1

    def _is_overtaken(self, parent: Order) -> bool:
        """Whether another order has closed the position that this one was closing.

        A stop does not wait for a retry that has no child in flight, so the retry must give way. A reduce-only retry is
        cut down instead.
        """
        request = parent.request
        closing = self._desk.closing
        needed = min(self._to_close - parent.filled_base, closing.in_base(request, parent.uncommitted_qty))
        return not request.reduce and needed - closing.left(request).amount >= request.dust

    def _end(self, reason: str | None = None) -> None:
        parent = self._order
        self.is_done = True
        self._desk.store.close_parent(parent.id)
        if reason:
            undone = f"{short(parent.uncommitted_qty)} {parent.request.ccy}"
            self._desk.bus.say(Severity.WARNING, f"#{parent.id} leaves {undone} not dealt: {reason}.")
