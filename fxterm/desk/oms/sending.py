"""Putting new orders on the wire: the journal first, and never late. They have passed the risk gate."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple, Protocol

from fxterm.config.connection import Role
from fxterm.desk.journal.committer import Committer
from fxterm.desk.journal.records import Records
from fxterm.desk.market.books import Market
from fxterm.desk.market.slots import Slot
from fxterm.desk.oms.answers import AnswerTimer
from fxterm.desk.oms.store import OrderStore, moved
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues, order_role
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import LATE, Worker
from fxterm.domain.book import best_level
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import Event, State


class Reviewed(Protocol):
    """An order that has passed the risk gate: as the blotter shows it, as it goes on the wire, and in words."""

    @property
    def whole(self) -> OrderRequest: ...
    @property
    def parts(self) -> tuple[OrderRequest, ...]: ...
    @property
    def story(self) -> str: ...


class Held(NamedTuple):
    """An order that waits for its venue to open trading in the pair."""

    permission: Slot
    deadline: float


class Sender:
    """Records orders, and hands them to the worker once they are durable."""

    def __init__(
        self,
        *,
        store: OrderStore,
        records: Records,
        venues: Venues,
        market: Market,
        switch: TradingSwitch,
        committer: Committer,
        worker: Worker,
        ids: WireIds,
        timer: AnswerTimer,
        clock: Clock,
    ) -> None:
        self._store = store
        self._records = records
        self._venues = venues
        self._market = market
        self._switch = switch
        self._committer = committer
        self._worker = worker
        self._ids = ids
        self._timer = timer
        self._clock = clock
        self.held: dict[int, Held] = {}

    def record(self, plan: Reviewed, earlier: Decimal = ZERO) -> tuple[Order, list[Order]]:
        """The order as the blotter shows it, and those to `dispatch`. Several parts get a parent."""
        if len(plan.parts) == 1:
            order = self._record(plan.whole, story=plan.story, earlier=earlier)
            return order, [order]
        parent = self.open_parent(plan.whole, plan.story)
        children = self.record_children(parent.id, plan.parts)
        self._store.close_parent(parent.id)
        return parent, children

    def open_parent(self, request: OrderRequest, story: str) -> Order:
        """It takes children, at any time, until the store closes it."""
        return self._store.add(replace(self._new(request), expects_children=True), story)

    def record_children(self, parent_id: int, parts: Sequence[OrderRequest]) -> list[Order]:
        return [self._record(part, parent=parent_id) for part in parts]

    def dispatch(self, orders: Iterable[Order]) -> None:
        durable = self._committer.commit()
        for order in orders:
            if not durable:
                self.deny(order.id, "the journal could not record it")
            elif order.state is State.SENT:
                self._send(order)

    def deny(self, order_id: int, reason: str) -> None:
        """It never left."""
        self.held.pop(order_id, None)
        order = moved(self._records.current(order_id), Event.DENY, note=f"not sent: {reason}")
        self._store.update(order, "not sent")

    def release_held(self) -> None:
        for order_id, (permission, deadline) in tuple(self.held.items()):
            try:
                if permission.ended:
                    raise Refusal(f"the request for trading was refused: {permission.ended}")
                if self._clock.monotonic() > deadline:
                    raise Refusal("the venue did not answer the request for trading")
                self._switch.require_open(permission.venue)
                permission.venue.require_ready(Role.TRADING)
            except Refusal as refusal:
                self.deny(order_id, str(refusal))
                continue
            if permission.stream.updated:
                del self.held[order_id]
                order = moved(self._records.current(order_id), Event.SEND)
                self.dispatch([self._store.update(order, "sent")])

    def _new(self, request: OrderRequest) -> Order:
        books = self._market.books(request.instrument)
        bid = best_level(books, Side.SELL)
        offer = best_level(books, Side.BUY)
        return Order(
            self._records.next_id(),
            request,
            State.SENT,
            self._clock.now(),
            lp=request.quote.lp if request.quote else "",
            bid=bid.price if bid else None,
            offer=offer.price if offer else None,
        )

    def _record(
        self, request: OrderRequest, *, story: str = "", parent: int | None = None, earlier: Decimal = ZERO
    ) -> Order:
        order = replace(self._new(request), cl_ord_id=self._ids.new(), parent=parent, earlier=earlier)
        permission = self._unanswered_permission(request)
        if permission is None:
            return self._store.add(order, story)
        order = self._store.add(replace(order, state=State.HELD), story)
        self.held[order.id] = Held(permission, self._clock.monotonic() + LATE)
        return order

    def _unanswered_permission(self, request: OrderRequest) -> Slot | None:
        venue = self._venues[request.venue]
        wanted = venue.dialect.required_stream(request)
        if wanted is None:
            return None
        slot = self._market.subscriptions.permission(venue, wanted)
        return None if slot.stream.updated else slot

    def _send(self, order: Order) -> None:
        request = order.request
        venue = self._venues[request.venue]
        market = order.offer if request.base_side is Side.BUY else order.bid
        message = venue.dialect.new_order(order.cl_ord_id, request, market)
        self._timer.start(order.id)
        self._worker.send(venue.links[order_role(request)], message, partial(self.deny, order.id))
