"""The algo of a TWAP."""

from dataclasses import replace
from decimal import Decimal

from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.synthetic import SyntheticAlgo, algo_state_of
from fxterm.desk.planning import schedules
from fxterm.domain.algo_state import TwapSchedule
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order


class Twap(SyntheticAlgo):
    """Works a TWAP. It deals each slice when it is due, within the order's limit, and ends on time."""

    def _is_out_of_time(self, order: Order) -> bool:
        schedule = _schedule_of(order)
        return schedule.paused_at is None and self._desk.clock.now() >= schedule.ends_at

    def _is_idle(self, order: Order) -> bool:
        return not order.uncommitted_qty or _schedule_of(order).paused_at is not None

    def _accepted(self, order: Order) -> tuple[str, ...]:
        return algo_state_of(order).accepted

    def _due(self, order: Order, market: MarketCache) -> Decimal:
        """How much the schedule calls for now. A remainder too small for any venue waits for the next slice."""
        schedule = _schedule_of(order)
        if self.executor.is_awaited:  # what that leaves is carried into the next slice
            return order.uncommitted_qty
        if not self._desk.switch.obstacle:
            schedule = schedules.advanced(order, schedule, self._desk.clock.now())
        if schedule is not _schedule_of(order):
            self._desk.store.update_quietly(replace(order, custody=replace(algo_state_of(order), schedule=schedule)))
        due = min(order.uncommitted_qty, schedule.target - order.claimed)
        return due if due >= (schedule.least if schedule.slices_left else order.request.dust) else ZERO


def _schedule_of(order: Order) -> TwapSchedule:
    schedule = algo_state_of(order).schedule
    assert schedule is not None
    return schedule
