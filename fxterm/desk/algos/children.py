"""Sending a parent's child orders, one round at a time, and adapting to the venues' answers."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal
from functools import partial

from fxterm.desk.algos.algo import AlgoServices
from fxterm.desk.market.books import MarketSnapshot
from fxterm.desk.market.lp_rejects import PriceSource, source_asked, source_of, was_rejected_at_live_price
from fxterm.desk.planning.plan import ExecutionConstraints, OrderPlan, Portion
from fxterm.desk.planning.slicing import Taken, identity
from fxterm.domain.back_off import BackOff
from fxterm.domain.book import no_worse
from fxterm.domain.errors import Refusal
from fxterm.domain.liquidity import round_against
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState

QUICK_TRIES = 3  # rounds that may fail before there is a pause between them
_PAUSE = BackOff(0.5, 30.0)
_AVOID_FOR = BackOff(0.25, 30.0)
_FREE_MISSES = 6  # after this many, something other than the price is wrong
_QUOTES_RENEW = 1.0  # seconds after which a quote that still stands is taken to be good for more


class UsedQuotes:
    """How much of each quote the child orders have asked for, and when the last child was sent."""

    def __init__(self) -> None:
        self.amounts: dict[tuple[str, str, Decimal], Decimal] = defaultdict(Decimal)
        self.at = -math.inf


class ChildOrders:
    """Sizes, plans and sends the child orders of one parent, through the risk gate.

    An LP that rejects an order at a price that it still shows is avoided for a while. An order that fails only because
    the price moved is a miss, and is followed by another at once. None of this state survives a restart.
    """

    def __init__(
        self, parent_id: int, services: AlgoServices, *, avoid_for: BackOff = _AVOID_FOR, chases: bool = False
    ) -> None:
        """With `chases`, a miss is followed by a limit order through the market, as far as the constraints allow."""
        self._parent_id = parent_id
        self._desk = services
        self._avoid_for = avoid_for
        self._chases = chases
        self._last: tuple[int, ...] = ()
        self._is_judged = True
        self._not_before = -math.inf
        self.used = UsedQuotes()  # algos that deal side by side share one
        self._refusals: Counter[PriceSource] = Counter()
        self._avoided_until: dict[PriceSource, float] = {}
        self._misses = 0
        self.failures = 0  # rounds in a row that came to nothing, not counting misses

    @property
    def last_round(self) -> list[Order]:
        return [self._desk.cache.current(order_id) for order_id in self._last]

    @property
    def is_awaited(self) -> bool:
        """Whether the answer to any child is still awaited."""
        outstanding = self._desk.cache.outstanding
        children = self._desk.cache.current(self._parent_id).children
        return any(outstanding[order_id].is_awaited for order_id in children if order_id in outstanding)

    @property
    def is_pausing(self) -> bool:
        return self._desk.clock.monotonic() < self._not_before

    def chase(self) -> None:
        """Start chasing without waiting for a first miss, because the market is running away."""
        self._misses = max(self._misses, 1)

    def take_answers(self) -> bool:
        """Judge the last round, whose answers have all come. Return True, once, if that round dealt something."""
        if self._is_judged:
            return False
        self._is_judged = True
        now = self._desk.clock.monotonic()
        last = self.last_round
        books = self._desk.market.snapshot(last[0].request.instrument).books
        refused = [child for child in last if was_rejected_at_live_price(child, books)]
        for child in last:
            source = source_asked(child.request)
            is_short = child.request.amount - child.committed_qty >= child.request.dust
            is_tried_only_once = self._avoid_for.first == math.inf
            if source and is_short and (child.committed_qty or child in refused or is_tried_only_once):
                self._avoided_until[source] = now + self._avoid_for.after(self._refusals[source])
                if child in refused:
                    self._refusals[source] += 1
            if not child.committed_qty:
                self.used.amounts.clear()
        if any(child.committed_qty for child in last):
            self.failures = 0
            self._misses = min(self._misses, 1)  # a market that has had to be chased is chased from then on
            return True
        if not refused and last[0].state is not OrderState.DENIED and self._misses < _FREE_MISSES:
            self._misses += 1
            return False
        self.failures += 1
        if self.failures >= QUICK_TRIES:
            self._not_before = now + _PAUSE.after(self.failures - QUICK_TRIES)
        return False

    def send(self, portions: Sequence[Portion], accepted: Collection[str] | None, snapshot: MarketSnapshot) -> None:
        """Send one round of children, for as much as can go now.

        Raises Refusal if nothing can go. `accepted` names the soft limits that the children may break; None accepts
        them all.
        """
        desk = self._desk
        oco_group = desk.cache.current(self._parent_id).oco_group
        children: list[Order] = []
        try:
            for constraints, amount in portions:
                widen = (
                    partial(self._as_limit_through_market, constraints, snapshot)
                    if self._chases and self._misses
                    else None
                )
                unavailable = self._unavailable(constraints, snapshot)
                plan = desk.slicer.next_slice(constraints, amount, snapshot.books, unavailable, oco_group, widen)
                if accepted is not None:
                    plan.require_accepted(accepted)
                desk.gate.record_sent(plan.whole, is_child=True)
                children += self.record(plan, children)
        except Refusal:
            if not children:
                raise
        finally:
            if children:
                desk.sender.dispatch(children, is_way_out=self._chases)

    def record(self, plan: OrderPlan, same_round: Sequence[Order] = ()) -> list[Order]:
        """Journal the plan's orders as children of the parent, and return them for dispatch."""
        for part in plan.slices:
            self.used.amounts[identity(part.level)] += part.amount
        children = self._desk.sender.record_children(self._parent_id, plan.parts)
        self._last = tuple(child.id for child in (*same_round, *children))
        self._is_judged = False
        self.used.at = self._desk.clock.monotonic()
        return children

    def _unavailable(self, constraints: ExecutionConstraints, snapshot: MarketSnapshot) -> Taken:
        """How much of each quote is unavailable: what earlier rounds took, and all that an avoided LP quotes."""
        now = self._desk.clock.monotonic()
        if now - self.used.at > _QUOTES_RENEW:
            self.used.amounts.clear()
        avoided = {source for source, until in self._avoided_until.items() if now < until}
        levels = (level for book in snapshot.books for level in book.against(constraints.request.base_side))
        return self.used.amounts | {identity(level): level.size for level in levels if source_of(level) in avoided}

    def _as_limit_through_market(
        self, constraints: ExecutionConstraints, snapshot: MarketSnapshot, child: OrderRequest
    ) -> OrderRequest:
        """The child as a limit order through the market, well inside the collar and on the venue's tick.

        It is left as it is where the venue could not take such an order, or the limit would be no further than its
        price.
        """
        side = child.base_side
        reference = snapshot.price.against(side)
        if reference is None or constraints.worst is None or child.price is None:
            return child
        limit = constraints.worst
        if collar := self._desk.gate.limits_for(child, (self._parent_id,)).collar:
            limit = min(limit, reference * (1 + collar / 2 * side.sign), key=lambda price: price * side.sign)
        venue = self._desk.venues[child.venue]
        security = venue.security(child.instrument)
        limit = round_against(limit, (security and security.tick) or child.pair.pip / 10, side.opposite)
        as_limit = venue.dialect.as_ioc_limit(child, limit)
        needed = venue.dialect.required_stream(as_limit)
        is_open = needed is None or self._desk.market.subscriptions.permission(venue, needed).stream.updated
        return as_limit if is_open and not no_worse(side, limit, child.price) else child
