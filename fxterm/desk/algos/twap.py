"""A TWAP."""

from dataclasses import replace
from decimal import Decimal

from fxterm.desk.algos.held import HeldOrder, custody_of
from fxterm.desk.algos.tape import Tape
from fxterm.desk.planning import schedules
from fxterm.domain.custody import Schedule
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order


class Twap(HeldOrder):
    """Deals each slice as its time comes, within its limit, and ends on time."""

    def _is_out_of_time(self, order: Order) -> bool:
        schedule = _schedule_of(order)
        return schedule.paused_at is None and self._desk.clock.now() >= schedule.ends_at

    def _is_idle(self, order: Order) -> bool:
        return not order.unclaimed or _schedule_of(order).paused_at is not None

    def _accepted(self, order: Order) -> tuple[str, ...]:
        return custody_of(order).accepted

    def _due(self, order: Order, tape: Tape) -> Decimal:
        """What is left of a slice waits for the next one if no venue would take so little."""
        schedule = _schedule_of(order)
        if self.execution.is_awaited:  # what that leaves is carried into the next slice
            return order.unclaimed
        if not self._desk.switch.obstacle:
            schedule = schedules.advanced(order, schedule, self._desk.clock.now())
        if schedule is not _schedule_of(order):
            self._desk.store.amend_record(replace(order, custody=replace(custody_of(order), schedule=schedule)))
        due = min(order.unclaimed, schedule.target - order.claimed)
        return due if due >= (schedule.least if schedule.slices_left else order.request.dust) else ZERO


def _schedule_of(order: Order) -> Schedule:
    schedule = custody_of(order).schedule
    assert schedule is not None
    return schedule
