"""Sending new orders that have passed the risk gate: into the journal first, and never late."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple, Protocol

from fxterm.config.connection import Role
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.market.books import Market
from fxterm.desk.market.slots import StreamSlot
from fxterm.desk.oms.answer_timer import AnswerTimer
from fxterm.desk.oms.store import OrderStore, after_event
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues, order_role
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import Worker
from fxterm.domain.book import best_level
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState, StateEvent


class ReviewedPlan(Protocol):
    """A plan that has passed the risk gate: the order as the blotter shows it, its parts, and its audit text."""

    @property
    def whole(self) -> OrderRequest: ...
    @property
    def parts(self) -> tuple[OrderRequest, ...]: ...
    @property
    def audit_text(self) -> str: ...


class QueuedOrder(NamedTuple):
    """What an order is waiting for, when its venue has yet to open trading in the pair."""

    permission: StreamSlot
    queued_at: float


class Sender:
    """Records new orders, and queues their FIX messages with the worker once the orders are durable."""

    def __init__(
        self,
        *,
        store: OrderStore,
        cache: OrderCache,
        venues: Venues,
        market: Market,
        switch: TradingSwitch,
        worker: Worker,
        ids: WireIds,
        timer: AnswerTimer,
        clock: Clock,
    ) -> None:
        self._store = store
        self._cache = cache
        self._venues = venues
        self._market = market
        self._switch = switch
        self._worker = worker
        self._ids = ids
        self._timer = timer
        self._clock = clock
        self.queued: dict[int, QueuedOrder] = {}

    def record(self, plan: ReviewedPlan, earlier: Decimal = ZERO) -> tuple[Order, list[Order]]:
        """Store a plan's orders. Returns the order that the blotter shows, and the orders to `dispatch`.

        A plan with several parts gets a parent order. `earlier` has filled on the orders that this one replaces.
        """
        if len(plan.parts) == 1:
            order = self._record(plan.whole, audit_text=plan.audit_text, earlier=earlier)
            return order, [order]
        parent = self.open_parent(plan.whole, plan.audit_text)
        children = self.record_children(parent.id, plan.parts)
        self._store.close_parent(parent.id)
        return parent, children

    def open_parent(self, request: OrderRequest, audit_text: str, *, is_flatten: bool = False) -> Order:
        """Store a parent order, which takes children until the store closes it."""
        return self._store.add(replace(self._new(request), expects_children=True, is_flatten=is_flatten), audit_text)

    def record_children(self, parent_id: int, parts: Sequence[OrderRequest]) -> list[Order]:
        return [self._record(part, parent=parent_id) for part in parts]

    def dispatch(self, orders: Iterable[Order], *, is_way_out: bool = False) -> None:
        """Put each message in the outbox, where it waits for the journal. An order that is not stored is denied."""
        for order in orders:
            if order.state is OrderState.SENT:
                self._add_to_outbox(order, is_way_out)

    def is_unsent(self, order: Order) -> bool:
        """Whether the order is still waiting here, for permission to trade or for the disk."""
        return order.id in self.queued or (not order.amendment and self._worker.outbox.holds(order.id))

    def unsent(self) -> list[Order]:
        """The orders that are still waiting here, oldest first."""
        if not (self.queued or self._worker.outbox):
            return []
        return [order for order in self._cache.open_at_venues() if self.is_unsent(order)]

    def withdraw(self, order: Order, reason: str) -> bool:
        """Deny the order, if it has not left. Returns False if it may have."""
        if order.state is OrderState.QUEUED or (not order.amendment and self._worker.outbox.withdraw(order.id)):
            self.deny(order.id, reason)
            return True
        return False

    def deny(self, order_id: int, reason: str) -> None:
        """End an order that certainly never left."""
        self.queued.pop(order_id, None)
        order = after_event(self._cache.current(order_id), StateEvent.DENY, note=f"not sent: {reason}")
        self._store.update(order, "not sent")

    def release_queued(self) -> None:
        """Send each queued order whose venue has opened trading, and deny those that cannot wait any longer."""
        for order_id, (permission, queued_at) in tuple(self.queued.items()):
            try:
                if permission.ended:
                    raise Refusal(f"the request for trading was refused: {permission.ended}")
                if self._worker.is_too_late_to_send(queued_at):
                    raise Refusal("the venue did not answer the request for trading")
                self._switch.require_open(permission.venue)
                permission.venue.require_ready(Role.TRADING)
            except Refusal as refusal:
                self.deny(order_id, str(refusal))
                continue
            if permission.stream.updated:
                del self.queued[order_id]
                order = after_event(self._cache.current(order_id), StateEvent.SEND)
                self.dispatch([self._store.update(order, "sent")])

    def _new(self, request: OrderRequest) -> Order:
        books = self._market.books(request.instrument)
        bid = best_level(books, Side.SELL)
        offer = best_level(books, Side.BUY)
        return Order(
            self._cache.next_id(),
            request,
            OrderState.SENT,
            self._clock.now(),
            lp=request.quote.lp if request.quote else "",
            bid=bid.price if bid else None,
            offer=offer.price if offer else None,
        )

    def _record(
        self, request: OrderRequest, *, audit_text: str = "", parent: int | None = None, earlier: Decimal = ZERO
    ) -> Order:
        order = replace(self._new(request), cl_ord_id=self._ids.new(), parent=parent, earlier=earlier)
        permission = self._unanswered_permission(request)
        if permission is None:
            return self._store.add(order, audit_text)
        order = self._store.add(replace(order, state=OrderState.QUEUED), audit_text)
        self.queued[order.id] = QueuedOrder(permission, self._clock.monotonic())
        return order

    def _unanswered_permission(self, request: OrderRequest) -> StreamSlot | None:
        """The stream that the venue must start before it takes this order, if it has not started."""
        venue = self._venues[request.venue]
        wanted = venue.dialect.required_stream(request)
        if wanted is None:
            return None
        slot = self._market.subscriptions.permission(venue, wanted)
        return None if slot.stream.updated else slot

    def _add_to_outbox(self, order: Order, is_way_out: bool) -> None:
        request = order.request
        venue = self._venues[request.venue]
        market = order.offer if request.base_side is Side.BUY else order.bid
        message = venue.dialect.new_order(order.cl_ord_id, request, market)
        self._timer.start(order.id)
        session = venue.sessions[order_role(request)]
        deny = partial(self.deny, order.id)
        self._worker.queue_message(session, message, deny, order_id=order.id, is_way_out=is_way_out)
