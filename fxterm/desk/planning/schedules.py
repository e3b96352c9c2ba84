"""A TWAP's schedule. Each slice is a share of what is left, so a shortfall is spread over those to come."""

import random
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import ROUND_CEILING, Decimal

from fxterm.config import limits
from fxterm.domain.algo_state import TwapSchedule
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Security
from fxterm.domain.numbers import grouped, short
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.pairs import METALS

_USUAL_GAP = 30  # seconds
_MOST_BY_DEFAULT = 60
_SIZE_SPREAD = 0.15
_TIME_SPREAD = 0.2


def schedule_for(request: OrderRequest, securities: Iterable[Security | None], now: datetime) -> TwapSchedule:
    """The schedule of a new TWAP. `securities` are those of its venues, and a slice must suit at least one of them."""
    assert request.over is not None
    security = min(securities, key=lambda each: _size_rules(request, each))
    least, step = _size_rules(request, security)
    count = request.slices or _usual_count(request.over, request.amount, least)
    if count > min(request.over, limits.TWAP_SLICES):
        raise Refusal(f"That is too many slices: at most one a second, and {limits.TWAP_SLICES} in all.")
    each = request.amount / count
    if each < least:
        size = f"{grouped(round(each, 2))} {request.ccy}"
        raise Refusal(f"A slice of {size} is below the venue's minimum, {grouped(least)}. Give fewer slices=.")
    if request.amount % step and step > 1:
        advice = security.step_advice if security else ""
        raise Refusal(f"The venue takes {request.pair} in multiples of {short(step)}. {advice}".rstrip())
    round_size = Decimal(1).scaleb(each.adjusted() - 2)
    step *= max(Decimal(1), (round_size / step).to_integral_value(ROUND_CEILING))
    return TwapSchedule(count, now, now + timedelta(seconds=request.over), step, least)


def advanced(order: Order, schedule: TwapSchedule, now: datetime) -> TwapSchedule:
    """The schedule with its next slice due, if that slice's time has come.

    However late it is, only one slice is added.
    """
    if now < schedule.next_at or not schedule.slices_left:
        return schedule
    dice = random.Random(f"{order.id} {order.created} {schedule.slices_left}")
    left = order.request.amount - order.claimed
    size = left
    if schedule.slices_left > 1:
        share = Decimal(round(dice.uniform(1 - _SIZE_SPREAD, 1 + _SIZE_SPREAD), 4))
        size = max(schedule.least, round(left / schedule.slices_left * share / schedule.step) * schedule.step)
    if left - size < schedule.least:
        size = left
    gap = (schedule.ends_at - now) / schedule.slices_left * dice.uniform(1 - _TIME_SPREAD, 1 + _TIME_SPREAD)
    return replace(schedule, slices_left=schedule.slices_left - 1, next_at=now + gap, target=order.claimed + size)


def paused(schedule: TwapSchedule, now: datetime) -> TwapSchedule:
    return replace(schedule, paused_at=schedule.paused_at or now)


def resumed(schedule: TwapSchedule, now: datetime) -> TwapSchedule:
    """The schedule running again, with as long to go as it had when it was paused."""
    lost = now - (schedule.paused_at or now)
    return replace(schedule, paused_at=None, next_at=schedule.next_at + lost, ends_at=schedule.ends_at + lost)


def _size_rules(request: OrderRequest, security: Security | None) -> tuple[Decimal, Decimal]:
    """A venue's minimum amount and its step. A security list states them in the base currency."""
    unit = request.dust if request.ccy in METALS else Decimal(1)
    if security is None or request.in_term:
        return unit, unit
    step = max(unit, security.cutting_step or unit)
    return max(step, security.min_amount or step), step


def _usual_count(seconds: int, amount: Decimal, least: Decimal) -> int:
    by_time = min(_MOST_BY_DEFAULT, max(5, seconds // _USUAL_GAP), seconds)
    return max(1, min(by_time, int(amount // least)))
