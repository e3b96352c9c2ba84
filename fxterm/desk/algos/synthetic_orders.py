"""The orders that the desk holds: taking them in, changing them, and what a restart does to them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.engine import AlgoEngine
from fxterm.desk.journal.committer import Committer
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning import schedules
from fxterm.desk.planning.plan import Plan, SyntheticLeg
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState, TwapSchedule
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState


class SyntheticOrders:
    """Stores the orders that the engine is to work, and the trader's changes to them."""

    def __init__(
        self,
        *,
        store: OrderStore,
        cache: OrderCache,
        engine: AlgoEngine,
        switch: TradingSwitch,
        committer: Committer,
        alarms: Alarms,
        clock: Clock,
    ) -> None:
        self._store = store
        self._cache = cache
        self._engine = engine
        self._switch = switch
        self._committer = committer
        self._alarms = alarms
        self._clock = clock

    def add(self, plan: Plan, legs: Sequence[SyntheticLeg], entries: Sequence[Order] = ()) -> list[Order]:
        """Two legs share one amount."""
        numbers = [self._cache.next_id() for _ in legs]
        accepted = tuple(breach.rule for breach in plan.warnings)
        orders = []
        for number, leg in zip(numbers, legs, strict=True):
            sibling = next((other for other in numbers if other != number), None)
            custody = replace(leg.custody, sibling=sibling, entries=tuple(entry.id for entry in entries))
            custody = replace(custody, accepted=accepted, has_account=True)
            order = Order(
                number, leg.request, OrderState.WORKING, self._clock.now(), expects_children=True, custody=custody
            )
            orders.append(self._store.add(order, plan.audit_text))
        return orders

    def require_stored(self, orders: Sequence[Order]) -> None:
        """The trader must not believe in a stop that a restart would forget."""
        if not self._committer.commit():
            for order in orders:
                self._store.close_parent(order.id)
            raise Refusal("The journal could not record it, so the synthetic order was not placed.")

    def amend(self, order: Order, plan: Plan) -> None:
        (leg,) = plan.synthetic
        accepted = (*leg.custody.accepted, *(breach.rule for breach in plan.warnings))
        custody = replace(leg.custody, accepted=tuple(dict.fromkeys(accepted)))
        self._store.update(replace(order, request=leg.request, custody=custody), "amended", plan.audit_text)
        self._engine.restart(order.id)
        sibling = self._cache.outstanding.get(custody.sibling or 0)
        if sibling and not custody.entries:
            request = leg.request
            shared = replace(sibling.request, amount=request.amount, tif=request.tif, expire_at=request.expire_at)
            if shared != sibling.request:
                self._store.update(replace(sibling, request=shared), "amended")

    def make_exit(self, order: Order) -> None:
        """From now on it shrinks and ends with its position."""
        if not order.request.reduce:
            self._store.update(replace(order, request=replace(order.request, reduce=True, closes=False)), "amended")

    def pause(self, order_id: int) -> Order:
        order, custody, schedule = self.twap(order_id)
        if schedule.paused_at:
            raise Refusal(f"#{order.id} is paused already.")
        custody = replace(custody, schedule=schedules.paused(schedule, self._clock.now()))
        return self._store.update(replace(order, custody=custody), "paused")

    def resume(self, order_id: int) -> Order:
        """It also accepts the soft limits that the trader has been told are holding it back."""
        if self._engine.is_suspended(order_id):
            self._engine.restart(order_id)
            return self._store.update(self._cache.current(order_id), "resumed")
        order, custody, schedule = self.twap(order_id)
        asking = self._engine.asking(order.id)
        if not (schedule.paused_at or asking):
            raise Refusal(f"#{order.id} is not paused.")
        accepted = tuple(dict.fromkeys((*custody.accepted, *asking)))
        custody = replace(custody, schedule=schedules.resumed(schedule, self._clock.now()), accepted=accepted)
        self._engine.restart(order.id)
        return self._store.update(replace(order, custody=custody), "resumed")

    def twap(self, order_id: int) -> tuple[Order, AlgoState, TwapSchedule]:
        order = self._cache.current(order_id)
        custody = order.custody
        if custody is None or custody.schedule is None:
            raise Refusal(f"#{order.id} is not a TWAP. Only a TWAP is paused and resumed.")
        if not order.expects_children:
            raise Refusal(f"#{order.id} is {order.status}.")
        return order, custody, custody.schedule

    def restarted(self) -> None:
        """A stop is live again. A TWAP waits, because the market that it was meant for has gone."""
        for order in tuple(self._cache.outstanding.values()):
            custody = order.custody
            if custody is None or not order.expects_children:
                continue
            if self._switch.killed:  # the switch was stored, but the journal missed the cancel
                self._store.close_parent(order.id, asked=True)
            elif custody.schedule and not custody.schedule.paused_at:
                stopped_by = min(self._clock.now(), _last_running(custody.schedule))
                schedule = schedules.paused(custody.schedule, stopped_by)
                self._store.update(replace(order, custody=replace(custody, schedule=schedule)), "paused")
                text = f"TWAP #{order.id}, {words.headline(order.request)}, was cut short when fxterm stopped."
                self._alarms.sound(f"{text} Type resume {order.id} or cancel {order.id}.", order.id)


def _last_running(schedule: TwapSchedule) -> datetime:
    """It was stopped before its next slice, and at the latest a second before its end."""
    return min(schedule.next_at, schedule.ends_at - timedelta(seconds=1))
