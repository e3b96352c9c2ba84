"""Amending a working order: by OrderCancelReplaceRequest or, where a venue has none, by a cancel and a new order."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from fxterm.config.connection import Role
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache
from fxterm.desk.journal.signature import Signature
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms.answer_timer import AnswerTimer
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.oms.sending import ReviewedPlan, Sender
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import Worker
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import Amendment, Order, OrderRequest


class _Asked(NamedTuple):
    """What the new order of an amendment by cancelling inherits from the command."""

    accepted: Collection[str]  # the soft limits
    signature: Signature | None


class Amender:
    """Sends amendments that have passed the risk gate. A new order that follows a cancel passes the gate again."""

    def __init__(
        self,
        *,
        store: OrderStore,
        cache: OrderCache,
        journal: Journal,
        venues: Venues,
        review: Callable[[OrderRequest, Collection[str]], ReviewedPlan],
        switch: TradingSwitch,
        sender: Sender,
        pursuit: CancelPursuit,
        worker: Worker,
        ids: WireIds,
        timer: AnswerTimer,
    ) -> None:
        """`review` puts a new order through the risk gate, given the soft limits that have been accepted."""
        self._store = store
        self._cache = cache
        self._journal = journal
        self._venues = venues
        self._review = review
        self._switch = switch
        self._sender = sender
        self._pursuit = pursuit
        self._worker = worker
        self._ids = ids
        self._timer = timer
        self.waiting: dict[int, _Asked] = {}  # orders being cancelled

    def amend(self, order: Order, plan: ReviewedPlan, accepted: Collection[str]) -> None:
        venue = self._venues[order.request.venue]
        if not venue.dialect.amends_in_place(order):
            self.waiting[order.id] = _Asked(accepted, self._journal.signature)
            order = replace(order, amendment=Amendment(plan.whole), cancelling=True, note="")
            self._timer.start(order.id)
            self._pursuit.start(self._store.update(order, "amend", plan.audit_text))
            return
        amendment = Amendment(plan.whole, self._ids.new())
        message = venue.dialect.amend_request(amendment.cl_ord_id, order, plan.whole)
        self._cache.register_id(order, amendment.cl_ord_id, IdPurpose.AMEND)
        self._store.update(replace(order, amendment=amendment, note=""), "amend", plan.audit_text)
        self._timer.start(order.id)
        drop = partial(self.drop, order.id)
        self._worker.queue_message(venue.sessions[Role.TRADING], message, drop, order_id=order.id)

    def withdraw(self, order: Order) -> Order:
        """The order without its amendment, if that has not left. It must not follow a cancel to the venue."""
        if order.amendment and self._worker.outbox.withdraw(order.id):
            return self.drop(order.id, "cancelled first")
        return order

    def drop(self, order_id: int, reason: str) -> Order:
        """Abandon an amendment, or the new order that was to follow its cancel."""
        self.waiting.pop(order_id, None)
        order = replace(self._cache.current(order_id), amendment=None, note=f"amend not sent: {reason}")
        return self._store.update(order, "amend", warn=True)

    def place_remainder(self, order_id: int) -> None:
        """Place the new order of an amendment by cancelling, once the cancel has been confirmed."""
        order = self._cache.current(order_id)
        if order.amendment is None or order.state.is_open:
            return
        try:
            plan = self._remainder(order, order.amendment.request)
        except Refusal as refusal:
            self._journal.audit("refused", f"The new order for #{order_id}: {refusal}")
            self.drop(order_id, str(refusal))
            return
        with self._journal.signed(self.waiting.pop(order_id).signature):
            new, orders = self._sender.record(plan, earlier=order.dealt)
        self._store.update_quietly(replace(order, amendment=None, replaced_by=new.id, note=f"amended to #{new.id}"))
        self._journal.audit("amend", f"the remainder is order #{new.id}", order_id)
        self._sender.dispatch(orders)

    def _remainder(self, order: Order, wanted: OrderRequest) -> ReviewedPlan:
        if order.id not in self.waiting:
            raise Refusal("fxterm stopped first")
        left = order.earlier + wanted.amount - order.dealt
        if left <= 0:
            raise Refusal("the new amount was filled before the cancel")
        with self._switch.despite_shutdown():
            return self._review(replace(wanted, amount=left), self.waiting[order.id].accepted)
