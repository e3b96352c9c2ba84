"""Sending orders, amendments and cancels: risk first, then the journal, then the wire. Runs under the desk's lock."""

import time
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from functools import partial

from fxterm.config.connection import Role
from fxterm.desk.bus import Severity
from fxterm.desk.core import Core
from fxterm.desk.journal.records import Purpose
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.market.subscriptions import Market, Slot
from fxterm.desk.orders.cancel_pursuit import Cancels
from fxterm.desk.orders.plan import NeedsConfirmation, Plan
from fxterm.desk.orders.planner import Planner
from fxterm.desk.orders.rfs import RfsDesk
from fxterm.desk.orders.store import BookKeeper, moved
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.sessions.venue import order_role
from fxterm.desk.worker import LATE
from fxterm.domain import words
from fxterm.domain.book import best_level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Amendment, Order, OrderRequest
from fxterm.domain.pairs import Pair
from fxterm.domain.states import Event, State


class Trading:
    def __init__(self, core: Core, keeper: BookKeeper, market: Market, risk: RiskGate, rfs: RfsDesk) -> None:
        self._core, self._keeper, self._market, self._risk, self._rfs = core, keeper, market, risk, rfs
        self._records = keeper.records
        self.pricer = Pricer(core.venues, keeper.records)
        self.planner = Planner(core, market, self.pricer, risk)
        self.cancels = Cancels(core, keeper)
        self._killing = False  # kill has yet to say that nothing is left
        self.held: dict[int, tuple[Slot, float]] = {}
        self.asked: dict[int, float] = {}  # when each order last put a question to its venue
        self._accepted: dict[int, Collection[str]] = {}  # the soft limits accepted for an amendment that waits

    def order(self, order_id: int) -> Order:
        """The order with that number, or the one that an amendment has put in its place."""
        if (order := self._records.get(order_id)) is None:
            raise Refusal(f"There is no order #{order_id}.")
        return self.order(order.replaced_by) if order.replaced_by else order

    def submit(self, plan: Plan) -> Order:
        """Everything is checked again: the market and the position have moved since the trader saw the plan."""
        accepted = {breach.rule for breach in plan.warnings}
        try:
            if plan.amends:
                plan = self.planner.amendment(self.order(plan.amends), plan.asked)
            elif plan.rfs:
                plan = self._rfs.reviewed(self._rfs.refreshed(plan))
            else:
                plan = self.planner.reviewed(self.planner.refreshed(plan))
        except Refusal as refusal:
            self.record_refusal(f"{words.headline(plan.whole)} at {words.price_of(plan.whole)}", refusal)
            raise
        if any(breach.rule not in accepted for breach in plan.warnings):
            raise NeedsConfirmation(plan)
        self._risk.count(plan.whole)
        return self._amend(plan) if plan.amends else self._place(plan)

    def record_refusal(self, what: str, refusal: Refusal) -> None:
        self._core.journal.note("refused", f"{what}: {refusal}")

    def _place(self, plan: Plan, earlier: Decimal = ZERO) -> Order:
        books = self._market.books(plan.whole.instrument)
        bid, offer = best_level(books, Side.SELL), best_level(books, Side.BUY)

        def new(request: OrderRequest, state: State, cl_ord_id: str, parent: int | None) -> Order:
            lp = request.quote.lp if request.quote else ""
            order = Order(self._records.next_id(), request, state, datetime.now(UTC), cl_ord_id, parent=parent, lp=lp)
            return replace(order, bid=bid.price if bid else None, offer=offer.price if offer else None, earlier=earlier)

        parent = new(plan.whole, State.SENT, "", None) if len(plan.parts) > 1 else None
        orders = []
        for part in plan.parts:
            slot = self._unanswered_permission(part)
            order = new(part, State.HELD if slot else State.SENT, self._core.new_id(), parent.id if parent else None)
            self._records.name(order, order.cl_ord_id, Purpose.ORDER)
            orders.append(order)
            if slot:
                self.held[order.id] = (slot, time.monotonic() + LATE)
        if parent:
            parent = self._keeper.update(replace(parent, children=tuple(o.id for o in orders)), "order", _story(plan))
        for order in orders:
            self._keeper.update(order, "order", "" if parent else _story(plan))
        top = parent or orders[0]
        self._record_overrides(plan, top)
        if plan.rfs and plan.whole.quote:
            self._rfs.dealt(plan.whole.quote.request_id, top.id)
        self._dispatch([order for order in orders if order.state is State.SENT])
        return self.order(top.id)

    def _unanswered_permission(self, request: OrderRequest) -> Slot | None:
        venue = self._core.venue(request.venue)
        wanted = venue.dialect.permission(request)
        slot = self._market.permission(venue, wanted) if wanted else None
        return slot if slot and not slot.stream.updated else None

    def _dispatch(self, orders: Iterable[Order]) -> None:
        durable = self._core.commit()
        for order in orders:
            if not durable:
                self.deny(order.id, "the journal could not record it")
                continue
            request, venue = order.request, self._core.venue(order.request.venue)
            market: Decimal | None = order.offer if request.base_side is Side.BUY else order.bid
            self.asked[order.id] = time.monotonic()
            self._core.worker.send(
                venue.links[order_role(request)],
                venue.dialect.new_order(order.cl_ord_id, request, market),
                partial(self.deny, order.id),
            )

    def deny(self, order_id: int, reason: str) -> None:
        self.held.pop(order_id, None)
        self._keeper.update(moved(self.order(order_id), Event.DENY, note=f"not sent: {reason}"), "not sent")

    def release_held(self) -> None:
        for order_id, (slot, deadline) in tuple(self.held.items()):
            order = self.order(order_id)
            try:
                if slot.ended:
                    raise Refusal(f"the request for trading was refused: {slot.ended}")
                if time.monotonic() > deadline:
                    raise Refusal("the venue did not answer the request for trading")
                self._risk.require_open(order.request.venue)
                slot.venue.link(Role.TRADING)
            except Refusal as refusal:
                self.deny(order_id, str(refusal))
                continue
            if slot.stream.updated:
                del self.held[order_id]
                self._dispatch([self._keeper.update(moved(order, Event.SEND), "sent")])

    def _amend(self, plan: Plan) -> Order:
        order = self.order(plan.amends or 0)
        venue = self._core.venue(order.request.venue)
        self._record_overrides(plan, order)
        if not venue.can.amends:
            self._accepted[order.id] = {breach.rule for breach in plan.warnings}
            order = replace(order, amendment=Amendment(plan.whole), cancelling=True, note="")
            self.asked[order.id] = time.monotonic()
            self.cancels.start(self._keeper.update(order, "amend", _story(plan)))
            return order
        amendment = Amendment(plan.whole, self._core.new_id())
        message = venue.dialect.amend(amendment.cl_ord_id, order, plan.whole)
        self._records.name(order, amendment.cl_ord_id, Purpose.AMEND)
        order = self._keeper.update(replace(order, amendment=amendment, note=""), "amend", _story(plan))
        if self._core.commit():
            self.asked[order.id] = time.monotonic()
            self._core.worker.send(venue.links[Role.TRADING], message, lambda why: self.drop_amendment(order.id, why))
        else:
            self.drop_amendment(order.id, "the journal could not record it")
        return self.order(order.id)

    def drop_amendment(self, order_id: int, reason: str) -> Order:
        self._accepted.pop(order_id, None)
        order = replace(self.order(order_id), amendment=None, note=f"amend not sent: {reason}")
        return self._keeper.update(order, "amend", warn=True)

    def place_remainder(self, order_id: int) -> None:
        """The second half of an amendment at a venue that has none: the cancel has been confirmed."""
        order = self.order(order_id)
        if order.amendment is None or order.state.is_open:
            return
        wanted = order.amendment.request
        left = order.earlier + wanted.amount - order.dealt
        accepted = {"duplicate", *self._accepted.get(order_id, ())}
        try:
            if order_id not in self._accepted:
                raise Refusal("fxterm stopped first")
            if left <= 0:
                raise Refusal("the new amount was filled before the cancel")
            plan = self.planner.plan(replace(wanted, amount=left), self._market.books(wanted.instrument))
            if any(breach.rule not in accepted for breach in plan.warnings):
                raise NeedsConfirmation(plan)
        except Refusal as refusal:
            self.record_refusal(f"The new order for #{order_id}", refusal)
            self.drop_amendment(order_id, str(refusal))
            return
        self._accepted.pop(order_id, None)
        new = self._place(replace(plan, warnings=()), earlier=order.dealt)
        self._records.save(replace(order, amendment=None, replaced_by=new.id, note=f"amended to #{new.id}"))
        self._core.journal.note("amend", f"the remainder is order #{new.id}", order_id)

    def cancel(self, order_id: int) -> str:
        order = self.order(order_id)
        if order.amendment and not order.state.is_open:
            self.drop_amendment(order.id, "cancelled by the trader")
            return ""
        if not order.state.is_open:
            raise Refusal(f"#{order.id} is already {order.state}.")
        if order.request.is_immediate:
            raise Refusal(f"#{order.id} is {words.lifetime(order.request)}, which cannot be cancelled.")
        return self._cancel(order, mass_cancelled=False)

    def cancel_many(self, pair: Pair | None = None, venue_name: str = "", side: Side | None = None) -> list[str]:
        """Cancel every order that matches, and return a sentence for each that could not be cancelled now."""

        def matches(order: Order) -> bool:
            request = order.request
            return pair in (None, request.pair) and side in (None, request.side) and venue_name in ("", request.venue)

        venues = [] if side else self._core.chosen(venue_name)
        swept = {venue.name for venue in venues if self.cancels.mass_cancel(venue, pair)}
        failures = []
        for order in [order for order in self._records.live.values() if order.state.is_open and matches(order)]:
            if order.children:
                continue
            if order.request.is_immediate:
                failures.append(f"#{order.id} is {order.state} and {words.lifetime(order.request)}: it has no cancel.")
            elif failure := self._cancel(order, mass_cancelled=order.request.venue in swept):
                failures.append(failure)
        for order_id in tuple(self._accepted):
            if (order := self.order(order_id)).amendment and matches(order):
                self.drop_amendment(order_id, "cancelled by the trader")
        if self._core.journal.damaged:
            failures.append("Orders that the damaged journal hides may NOT be cancelled. Check with each venue.")
        return failures

    def _cancel(self, order: Order, *, mass_cancelled: bool) -> str:
        if order.state is State.HELD:
            self.deny(order.id, "cancelled first")
            return ""
        venue = self._core.venues.get(order.request.venue)
        reason = venue.why_not(Role.TRADING) if venue else f"{order.request.venue} is not in sessions.toml"
        self._accepted.pop(order.id, None)
        amendment = order.amendment if order.amendment and order.amendment.cl_ord_id else None
        note = "the cancel waits for the logon" if reason else ""
        order = replace(order, cancelling=True, cancel_asked=True, amendment=amendment, note=note)
        self._keeper.update(order, "cancel", warn=bool(reason))
        self.asked[order.id] = time.monotonic()
        self.cancels.start(order, mass_cancelled=mass_cancelled)
        if reason:
            return f"#{order.id} is NOT cancelled yet: {reason}. The cancel goes at the next logon."
        return ""

    def kill(self) -> list[str]:
        self._risk.set_killed(True)
        self._core.journal.note("kill", "trading killed")
        requests = self._rfs.cancel()
        failures = self.cancel_many()
        count = sum(order.cancelling for order in self._records.live.values())
        text = f"KILLED: cancelling {count} order(s), {requests} request(s) ended. New orders are blocked until resume."
        self._core.bus.publish(Severity.WARNING, text)
        for failure in failures:
            self._core.alarm(failure)
        self._killing = count > 0
        return failures

    def tick(self, now: float) -> None:
        self.release_held()
        self.cancels.tick(now)
        if self._killing and not any(order.state.is_open for order in self._records.live.values()):
            self._killing = False
            self._core.bus.publish(Severity.GOOD, "KILLED: every order has ended, and nothing is left working.")

    def resume(self) -> None:
        if not self._risk.killed:
            raise Refusal("Trading is not killed.")
        self._risk.set_killed(False)
        self._killing = False
        if not self._risk.killed:
            self._core.journal.note("resume", "trading resumed")
            self._core.bus.publish(Severity.GOOD, "Trading resumed.")

    def _record_overrides(self, plan: Plan, order: Order) -> None:
        for breach in plan.warnings:
            self._core.journal.note("override", breach.text, order.id)


def _story(plan: Plan) -> str:
    return "; ".join(line.strip() for line in (*plan.words, *plan.mids, *plan.notes))
