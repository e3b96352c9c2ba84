"""Storing synthetic orders, applying the trader's changes to them, and taking them up after a restart."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.engine import AlgoEngine
from fxterm.desk.algos.synthetic import algo_state_of
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning import schedules
from fxterm.desk.planning.plan import Plan, SyntheticAmendmentPlan, SyntheticLeg
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState, TwapSchedule
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState


class SyntheticOrders:
    """Stores the synthetic orders that the engine is to work, and the trader's changes to them."""

    def __init__(
        self,
        *,
        store: OrderStore,
        cache: OrderCache,
        engine: AlgoEngine,
        switch: TradingSwitch,
        alarms: Alarms,
        clock: Clock,
    ) -> None:
        self._store = store
        self._cache = cache
        self._engine = engine
        self._switch = switch
        self._alarms = alarms
        self._clock = clock

    def add(self, plan: Plan, legs: Sequence[SyntheticLeg], entries: Sequence[Order] = ()) -> list[Order]:
        """Store a synthetic order for each leg. Two legs are an OCO pair, and share one amount."""
        numbers = [self._cache.next_id() for _ in legs]
        accepted = tuple(breach.rule for breach in plan.warnings)
        orders = []
        for number, leg in zip(numbers, legs, strict=True):
            sibling = next((other for other in numbers if other != number), None)
            algo_state = replace(leg.algo_state, sibling=sibling, entries=tuple(entry.id for entry in entries))
            algo_state = replace(algo_state, accepted=accepted, has_account=True)
            order = Order(
                number, leg.request, OrderState.WORKING, self._clock.now(), expects_children=True, custody=algo_state
            )
            orders.append(self._store.add(order, plan.audit_text))
        return orders

    def take_back(self, first: Order) -> None:
        """End a new synthetic order, with its sibling and its exits."""
        for order in tuple(self._cache.outstanding.values()):
            is_exit = order.algo_state and first.id in order.algo_state.entries
            if order.id in first.oco_group or is_exit:
                self._store.close_parent(order.id)

    def amend(self, order: Order, plan: SyntheticAmendmentPlan) -> None:
        leg = plan.leg
        accepted = (*leg.algo_state.accepted, *(breach.rule for breach in plan.warnings))
        algo_state = replace(leg.algo_state, accepted=tuple(dict.fromkeys(accepted)), is_paused=order.is_paused)
        self._store.update(replace(order, request=leg.request, custody=algo_state), "amended", plan.audit_text)
        self._engine.restart(order.id)
        sibling = self._cache.outstanding.get(algo_state.sibling or 0)
        if sibling and not algo_state.entries:
            request = leg.request
            shared = replace(sibling.request, amount=request.amount, tif=request.tif, expire_at=request.expire_at)
            if shared != sibling.request:
                self._store.update(replace(sibling, request=shared), "amended")

    def make_exit(self, order: Order) -> None:
        """Make the order reduce-only, so that it shrinks and ends with its position."""
        if not order.request.reduce:
            self._store.update(replace(order, request=replace(order.request, reduce=True, closes=False)), "amended")

    def pause(self, order_id: int) -> Order:
        order, algo_state, schedule = self.twap(order_id)
        if schedule.paused_at:
            raise Refusal(f"#{order.id} is paused already.")
        algo_state = replace(algo_state, schedule=schedules.paused(schedule, self._clock.now()))
        return self._store.update(replace(order, custody=algo_state), "paused")

    def resume(self, order_id: int) -> Order:
        """Resume a paused or suspended order. A TWAP also accepts the soft limits that were blocking it."""
        if self._cache.current(order_id).is_paused:
            unpaused = self._unpause(self._cache.current(order_id))
            if not algo_state_of(unpaused).schedule:
                return unpaused
        if self._engine.is_suspended(order_id):
            self._engine.restart(order_id)
            return self._store.update(self._cache.current(order_id), "resumed")
        order, algo_state, schedule = self.twap(order_id)
        blocking_limits = self._engine.blocking_limits(order.id)
        if not (schedule.paused_at or blocking_limits):
            raise Refusal(f"#{order.id} is not paused.")
        accepted = tuple(dict.fromkeys((*algo_state.accepted, *blocking_limits)))
        algo_state = replace(algo_state, schedule=schedules.resumed(schedule, self._clock.now()), accepted=accepted)
        self._engine.restart(order.id)
        return self._store.update(replace(order, custody=algo_state), "resumed")

    def resume_paused(self, order_ids: Collection[int]) -> None:
        """Resume those orders, which a start paused because fxterm's records were behind."""
        paused = [order for order in map(self._cache.current, order_ids) if order.is_paused]
        for order in paused:
            self._unpause(order)

    def _unpause(self, order: Order) -> Order:
        self._engine.restart(order.id)
        return self._store.update(replace(order, custody=replace(algo_state_of(order), is_paused=False)), "resumed")

    def twap(self, order_id: int) -> tuple[Order, AlgoState, TwapSchedule]:
        order = self._cache.current(order_id)
        algo_state = order.algo_state
        if algo_state is None or algo_state.schedule is None:
            raise Refusal(f"#{order.id} is not a TWAP. Only a TWAP is paused and resumed.")
        if not order.expects_children:
            raise Refusal(f"#{order.id} is {order.status}.")
        return order, algo_state, algo_state.schedule

    def restarted(self) -> None:
        """Take up the synthetic orders after a restart.

        Stops and limits go on working. A TWAP is paused, because the market that it was meant for has gone.
        """
        for order in tuple(self._cache.outstanding.values()):
            algo_state = order.algo_state
            if algo_state is None or not order.expects_children:
                continue
            if self._switch.killed:  # the switch was stored, but the journal missed the cancel
                self._store.close_parent(order.id, asked=True)
            elif algo_state.schedule and not algo_state.schedule.paused_at:
                stopped_by = min(self._clock.now(), _last_running(algo_state.schedule))
                schedule = schedules.paused(algo_state.schedule, stopped_by)
                self._store.update(replace(order, custody=replace(algo_state, schedule=schedule)), "paused")
                text = f"TWAP #{order.id}, {words.headline(order.request)}, was cut short when fxterm stopped."
                self._alarms.sound(f"{text} Type resume {order.id} or cancel {order.id}.", order.id)


def _last_running(schedule: TwapSchedule) -> datetime:
    """The latest time at which a TWAP can have been running: before its next slice, and a second before its end."""
    return min(schedule.next_at, schedule.ends_at - timedelta(seconds=1))
