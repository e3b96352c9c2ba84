"""The one risk gate. Every order and amendment passes through it; a cancel never does."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.config.models import RiskConfig
from fxterm.config.running import RunningConfig
from fxterm.desk.risk.breach import DUPLICATE, UNCERTAIN, Breach, in_dollars, over
from fxterm.desk.risk.collars import Collars
from fxterm.desk.risk.daily_loss import ONLY_REDUCING, DailyLoss
from fxterm.desk.risk.exposure import Measure
from fxterm.desk.risk.exposure_limits import ExposureLimits
from fxterm.desk.risk.kept_limits import KeptLimits
from fxterm.desk.risk.order_checks import check_order
from fxterm.desk.risk.reduction import Reduction, ReductionCheck
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.risk.usd import UsdConverter
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.orders import Order, OrderRequest, OrderType

_ORDERS_REMEMBERED = 20_000


class RiskGate:
    """The pre-trade risk check.

    It checks an order's terms, size and prices, the exposure that it could lead to, the day's loss, and the rate of
    orders.
    """

    def __init__(
        self,
        *,
        running: RunningConfig,
        kept_limits: KeptLimits,
        venues: Venues,
        switch: TradingSwitch,
        collars: Collars,
        usd: UsdConverter,
        exposure_limits: ExposureLimits,
        daily_loss: DailyLoss,
        reductions: ReductionCheck,
        clock: Clock,
    ) -> None:
        self._running = running
        self._kept_limits = kept_limits
        self._venues = venues
        self._switch = switch
        self._collars = collars
        self._usd = usd
        self._exposure_limits = exposure_limits
        self._daily_loss = daily_loss
        self._reductions = reductions
        self._clock = clock
        self._sent: deque[tuple[float, tuple[object, ...]]] = deque(maxlen=_ORDERS_REMEMBERED)

    def review(
        self,
        whole: OrderRequest,
        parts: Sequence[OrderRequest],
        replacing: Order | None = None,
        *,
        part_of: Collection[int] = (),
    ) -> tuple[Breach, ...]:
        """Refuse an order that breaks a hard limit, and return the soft limits that the trader must accept.

        `whole` is the order as the blotter shows it, and `parts` are the orders for the wire; a synthetic order has
        none. `part_of` names a child's parents, whose amount has been counted already. A child is never a duplicate of
        its siblings.
        """
        for part in parts:
            venue = self._venues.named(part.venue)
            self._switch.require_open(venue)
            venue.require_unsuspended(part)
            check_order(venue, part, self._collars.reference_prices(venue, part), self._clock.now())
        breaches = list(self._size_breaches(whole, replacing, part_of, is_synthetic=not parts))
        limits = self.limits_for(whole, part_of, replacing)
        for part in parts:
            breaches += self._collars.breaches(self._venues[part.venue], part, limits)
        is_protection = whole.reduce and whole.stop is not None
        if not (replacing or part_of or is_protection):
            breaches += self._lost_deals()
        breaches += self._rate_breaches(whole, limits, is_new=replacing is None and not part_of)
        for breach in breaches:
            if breach.hard:
                raise Refusal(breach.text)
        one_to_a_rule = {breach.rule: breach for breach in breaches}
        return tuple(one_to_a_rule.values())

    def record_sent(self, whole: OrderRequest, *, is_child: bool = False) -> None:
        """Note an order that is being sent, for the rate limit and the duplicate check."""
        self._sent.append((self._clock.monotonic(), () if is_child else _duplicate_key(whole)))

    def limits_for(self, request: OrderRequest, part_of: Collection[int], replacing: Order | None = None) -> RiskConfig:
        """The running limits, unless the order closes a position for a stop or an exit that has kept looser ones."""
        kept = self._kept_limits.of((replacing.id,) if replacing else part_of)
        if kept and (request.reduce or self._reductions.judge(request, replacing, part_of) is not Reduction.NO):
            return kept
        return self._running.risk

    def largest_order(self, request: OrderRequest, part_of: Collection[int]) -> Decimal | None:
        """The order size limit in the dealt currency, or None if that currency has no known rate."""
        rate = self._usd.of(Decimal(1), request.ccy)
        return self.limits_for(request, part_of).max_order / rate if rate else None

    @property
    def collar(self) -> Decimal | None:
        return self._running.risk.collar

    @property
    def is_restricted(self) -> bool:
        """Whether only orders that reduce a position may go."""
        return bool(self._switch.why_only_reducing or self._daily_loss.passed)

    def largest_reduction(self, request: OrderRequest) -> Decimal:
        return self._reductions.largest(request)

    def _size_breaches(
        self, request: OrderRequest, replacing: Order | None, part_of: Collection[int], *, is_synthetic: bool
    ) -> Iterator[Breach]:
        """The breaches of the limits on size, exposure and loss.

        These never refuse an order that reduces a position: they are soft for such an order, and mostly waived for its
        children.
        """
        is_child = bool(part_of) and not is_synthetic
        if request.reduce:
            reduction = self._reductions.judge_exit(request, replacing, is_synthetic=is_synthetic)
        else:
            reduction = self._reductions.judge(request, replacing, part_of)
        if request.closes and not (is_synthetic or replacing):
            yield from self._reductions.doubt_closing(request, part_of)
        if reduction is Reduction.NO:
            yield from self._added_risk_breaches(request, replacing, part_of)
            return
        try:
            breaches = [*self._order_size(request), *self._exposure_limits.breaches(request, replacing, part_of)]
        except Refusal as refusal:
            breaches = [Breach("no rate", str(refusal))]
        if reduction is Reduction.PERHAPS and (self.is_restricted or request.reduce):
            yield Breach(UNCERTAIN, "An unknown order may have reduced the position already.")
        for breach in breaches:
            if breach.rule != Measure.POSITION:
                needs_confirming = not is_child
            elif reduction is Reduction.PERHAPS:
                needs_confirming = True
            else:
                needs_confirming = not is_child and self._reductions.moves_a_hedge(request)
            if needs_confirming:
                yield replace(breach, hard=False)

    def _added_risk_breaches(
        self, request: OrderRequest, replacing: Order | None, part_of: Collection[int]
    ) -> Iterator[Breach]:
        """Those breaches for an order that does not reduce a position."""
        if why := self._switch.why_only_reducing:
            raise Refusal(f"{ONLY_REDUCING} {why}.")
        yield from self._order_size(request)
        yield from self._daily_loss.breaches()
        yield from self._exposure_limits.breaches(request, replacing, part_of)

    def _lost_deals(self) -> Iterator[Breach]:
        """A soft breach while the positions may lack some deals. Every limit and every close rests on them."""
        if names := [venue.name for venue in self._venues.values() if venue.may_have_lost_deals]:
            unchecked = f"fxterm's records may be behind, and it has not yet checked them with {' and '.join(names)}."
            yield Breach("behind", f"{unchecked} Your position may not be as shown.")

    def _order_size(self, request: OrderRequest) -> Iterator[Breach]:
        value = self._usd.in_order(request, max(request.amount, request.far_amount or ZERO), request.ccy)
        text = f"The order is worth {grouped(round(value, 0))} USD"
        is_on_market = request.quote is not None or request.type is OrderType.SWEEP
        if not is_on_market and self._usd.of(Decimal(1), request.ccy) is None:
            doubt = f"{text} going only by its own price: no {request.ccy} rate against USD is known."
            yield Breach("no rate", doubt)
        limits = self._running.risk
        yield from over("order", value, limits.max_order, limits.warn_order, text, in_dollars)

    def _rate_breaches(self, request: OrderRequest, limits: RiskConfig, *, is_new: bool) -> Iterator[Breach]:
        """The breaches of the rate limit and of the duplicate check."""
        now = self._clock.monotonic()
        most = limits.max_orders_per_second
        sent = tuple(self._sent)
        if len(sent) >= most and now - sent[-most][0] < 1:
            yield Breach(
                "rate", f"That is more than {most} orders in a second, which is the order rate limit.", hard=True
            )
        if not is_new:
            return
        for when, key in reversed(sent):
            if now - when >= limits.duplicate_seconds:
                return
            if key == _duplicate_key(request):
                yield Breach(DUPLICATE, f"This looks like a duplicate: the same order went {now - when:.1f} s ago.")
                return


def _duplicate_key(request: OrderRequest) -> tuple[object, ...]:
    """The terms that make two orders duplicates.

    A second press on a quote is the same order, though the price and even the venue have moved.
    """
    typed = () if request.type in (OrderType.QUOTE, OrderType.SWEEP) else (request.venue, request.price, request.stop)
    return request.instrument, request.side, request.amount, request.ccy, request.type, *typed
