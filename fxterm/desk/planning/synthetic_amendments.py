"""Planning an amendment of a synthetic order. It takes effect at once, because no venue has to agree."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from fxterm.desk.planning import prices, schedules
from fxterm.desk.planning.plan import SyntheticAmendmentPlan, SyntheticLeg
from fxterm.desk.planning.synthetic import SyntheticPlanner, with_expiry_time
from fxterm.desk.planning.synthetic_wording import describe_synthetic
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.risk.order_checks import check_basics
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState, TwapSchedule
from fxterm.domain.book import no_worse
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order, OrderRequest


class SyntheticAmendmentPlanner:
    """Plans an amendment of a synthetic order."""

    def __init__(
        self,
        *,
        planner: SyntheticPlanner,
        venues: Venues,
        gate: RiskGate,
        switch: TradingSwitch,
        clock: Clock,
    ) -> None:
        self._planner = planner
        self._venues = venues
        self._gate = gate
        self._switch = switch
        self._clock = clock

    def plan(
        self, order: Order, wanted: OrderRequest, seen: OrderRequest, stop_shown: Decimal | None = None
    ) -> SyntheticAmendmentPlan:
        """Plan to change only the terms in which `wanted` differs from `seen`, the order as the trader saw it.

        A trailing stop or a bracket's exit may have moved since.
        """
        algo_state = order.algo_state
        if algo_state is None or not order.expects_children:
            raise Refusal(f"#{order.id} is {words.status(order)}. Only a resting order can be amended.")
        changes = {name: getattr(wanted, name) for name in _TERMS if getattr(wanted, name) != getattr(seen, name)}
        if wanted.options != seen.options:
            raise Refusal(f"#{order.id} is a synthetic order, and has no such option to change.")
        if not changes:
            raise Refusal(f"That changes nothing in #{order.id}. Give a new price= or amount=.")
        _require_allowed(order, algo_state, set(changes))
        request = with_expiry_time(replace(order.request, **changes), self._clock)
        check_basics(request, self._clock.now())
        taken = order.claimed + algo_state.sibling_claim
        if "amount" in changes and request.amount <= taken:
            raise Refusal(f"amount= is the new total, and {short(taken)} has gone already. Use cancel instead.")
        top = self._planner.top(request)
        self._switch.require_open(self._venues.of(request)[0])
        if "trail" in changes:
            request = replace(
                request, stop=prices.trailing_level(request, top, _loosest(order.request, request, stop_shown))
            )
        moves_stop = not changes.keys().isdisjoint(("stop", "trail"))
        request = self._planner.checked(request, top, may_be_reached=algo_state.waiting or not moves_stop)
        if not changes.keys().isdisjoint(("stop", "price", "trail")):
            algo_state = replace(algo_state, offset=None)
        if algo_state.schedule:
            algo_state = replace(
                algo_state, schedule=self._rescheduled(order, request, algo_state.schedule, set(changes))
            )
        warnings = self._planner.collar_breaches(request, top)
        if request.amount > order.request.amount:
            rest = replace(request, amount=request.amount - taken)
            warnings += self._gate.review(rest, (), part_of=order.oco_group)
        leg = SyntheticLeg(request, algo_state)
        title = f"Amend #{order.id}, now {words.headline(order.request)} at {words.price_of(order.request)}, to:"
        lines = (title, *describe_synthetic([leg]))
        return SyntheticAmendmentPlan(
            asked=wanted, whole=request, words=lines, warnings=warnings, amends=order.id, leg=leg, seen=seen
        )

    def _rescheduled(
        self, order: Order, request: OrderRequest, schedule: TwapSchedule, changed: set[str]
    ) -> TwapSchedule:
        """A TWAP's schedule after the amendment. over= and slices= count from now, and apply to what is left."""
        if changed.isdisjoint(("amount", "over", "slices")):
            return schedule
        now = schedule.paused_at or self._clock.now()
        seconds = request.over if "over" in changed else max(1, int((schedule.ends_at - now) / timedelta(seconds=1)))
        count = request.slices if "slices" in changed else max(1, schedule.slices_left)
        rest = replace(request, amount=request.amount - order.claimed, over=seconds, slices=count)
        securities = [self._venues[name].security(rest.instrument) for name in rest.venues if name in self._venues]
        fresh = schedules.schedule_for(rest, securities, now)
        next_at = min(schedule.next_at, now + (fresh.ends_at - now) / (fresh.slices_left + 1))
        return replace(
            fresh, next_at=next_at, target=order.claimed, paused_at=schedule.paused_at, arrival=schedule.arrival
        )


_LIFETIME = ("tif", "expire_at", "expire_on", "expire_after")
_TERMS = ("amount", "price", "stop", "trail", "within", "over", "slices", *_LIFETIME)


def _loosest(before: OrderRequest, after: OrderRequest, stop_shown: Decimal | None) -> Decimal | None:
    """The loosest level that a stop may have after a change of trail.

    It loosens by no more than the trail has grown, and never beyond the level that was shown.
    """
    assert before.stop is not None and after.trail is not None
    level = before.stop
    if before.trail:
        longer = after.trail.at(after.pair, level) - before.trail.at(after.pair, level)
        level = prices.worse_by(after, level, max(ZERO, longer))
    return level if stop_shown is None or no_worse(after.base_side, level, stop_shown) else stop_shown


def _require_allowed(order: Order, algo_state: AlgoState, changed: set[str]) -> None:
    request = order.request
    if algo_state.entries and "amount" in changed:
        raise Refusal(f"#{order.id} follows its entry's fills and its position, so it has no amount= to change.")
    if algo_state.triggered and not changed.isdisjoint(("stop", "trail")):
        raise Refusal(f"#{order.id} has fired. Widen its worst price, or cancel it and place another.")
    if algo_state.waiting and "trail" in changed:
        raise Refusal(f"#{order.id} can trail once its entry has a fill.")
    if algo_state.schedule is None and not changed.isdisjoint(("over", "slices")):
        raise Refusal("over= and slices= go with a TWAP.")
    if algo_state.schedule and not changed.isdisjoint(_LIFETIME):
        raise Refusal("A TWAP lasts for over=, and has no tif= or expire=.")
    if not changed.isdisjoint(("trail", "within")) and (request.stop is None or request.price is not None):
        raise Refusal("trail= and within= go with a stop that has no limit price.")
