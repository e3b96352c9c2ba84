"""The one risk gate. Every order and amendment passes through it; a cancel never does."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.config.models import RiskConfig
from fxterm.desk.risk.breach import Breach, in_dollars, over
from fxterm.desk.risk.collars import Collars
from fxterm.desk.risk.daily_loss import ONLY_REDUCING, DailyLoss
from fxterm.desk.risk.exposure import Measure
from fxterm.desk.risk.exposure_limits import ExposureLimits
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
    """Checks an order's terms, its size, its prices, what it could make of the positions, and the pace of orders."""

    def __init__(
        self,
        *,
        limits: RiskConfig,
        venues: Venues,
        switch: TradingSwitch,
        collars: Collars,
        usd: UsdConverter,
        exposure_limits: ExposureLimits,
        daily_loss: DailyLoss,
        reductions: ReductionCheck,
        clock: Clock,
    ) -> None:
        self._limits = limits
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
        """Refuse on a hard limit; return the soft ones that the trader must accept.

        A child is `part_of` parents that have been counted already, and it is no duplicate of its fellows.
        """
        for part in parts:
            venue = self._venues.named(part.venue)
            self._switch.require_open(venue)
            check_order(venue, part, self._collars.reference_prices(venue, part), self._clock.now())
        breaches = list(self._by_size(whole, replacing, part_of, is_synthetic=not parts))
        for part in parts:
            breaches += self._collars.breaches(self._venues[part.venue], part)
        breaches += self._pace(whole, is_new=replacing is None and not part_of)
        for breach in breaches:
            if breach.hard:
                raise Refusal(breach.text)
        one_to_a_rule = {breach.rule: breach for breach in breaches}
        return tuple(one_to_a_rule.values())

    def record_sent(self, whole: OrderRequest, *, is_child: bool = False) -> None:
        """Note an order that is going, for the checks on pace."""
        self._sent.append((self._clock.monotonic(), () if is_child else _likeness(whole)))

    def largest_order(self, ccy: str) -> Decimal | None:
        """What max_order comes to in that currency, if its rate is known."""
        rate = self._usd.of(Decimal(1), ccy)
        return self._limits.max_order / rate if rate else None

    @property
    def collar(self) -> Decimal | None:
        return self._limits.collar

    @property
    def is_restricted(self) -> bool:
        """Whether only orders that reduce a position may go."""
        return bool(self._switch.reducing or self._daily_loss.passed)

    def largest_reduction(self, request: OrderRequest) -> Decimal:
        return self._reductions.largest(request)

    def _by_size(
        self, request: OrderRequest, replacing: Order | None, part_of: Collection[int], *, is_synthetic: bool
    ) -> Iterator[Breach]:
        """These limits never refuse an order that reduces a position. At most they ask, and not about a child."""
        is_child = bool(part_of) and not is_synthetic
        if request.reduce:
            reduction = self._reductions.judge_exit(request, replacing, is_synthetic=is_synthetic)
        else:
            reduction = self._reductions.judge(request, replacing, part_of)
        if request.closes and not (is_synthetic or replacing):
            yield from self._reductions.doubt_closing(request, part_of)
        if reduction is Reduction.NO:
            yield from self._for_more_risk(request, replacing, part_of)
            return
        try:
            breaches = [*self._order_size(request), *self._exposure_limits.breaches(request, replacing, part_of)]
        except Refusal as refusal:
            breaches = [Breach("no rate", str(refusal))]
        if reduction is Reduction.PERHAPS and (self.is_restricted or request.reduce):
            yield Breach("uncertain", "An unknown order may have reduced the position already.")
        for breach in breaches:
            asks = not is_child
            if breach.rule == Measure.POSITION:
                asks = reduction is Reduction.PERHAPS or (asks and self._reductions.moves_a_hedge(request))
            if asks:
                yield replace(breach, hard=False)

    def _for_more_risk(
        self, request: OrderRequest, replacing: Order | None, part_of: Collection[int]
    ) -> Iterator[Breach]:
        if self._switch.reducing:
            raise Refusal(f"{ONLY_REDUCING} after resume reduce. Type resume to allow any.")
        yield from self._order_size(request)
        yield from self._daily_loss.breaches()
        yield from self._exposure_limits.breaches(request, replacing, part_of)

    def _order_size(self, request: OrderRequest) -> Iterator[Breach]:
        value = self._usd.in_order(request, max(request.amount, request.far_amount or ZERO), request.ccy)
        text = f"The order is worth {grouped(round(value, 0))} USD"
        is_on_market = request.quote is not None or request.type is OrderType.SWEEP
        if not is_on_market and self._usd.of(Decimal(1), request.ccy) is None:
            doubt = f"{text} going only by its own price: no {request.ccy} rate against USD is known."
            yield Breach("no rate", doubt)
        yield from over("order", value, self._limits.max_order, self._limits.warn_order, text, in_dollars)

    def _pace(self, request: OrderRequest, *, is_new: bool) -> Iterator[Breach]:
        now = self._clock.monotonic()
        most = self._limits.max_orders_per_second
        sent = tuple(self._sent)
        if len(sent) >= most and now - sent[-most][0] < 1:
            yield Breach(
                "rate", f"That is more than {most} orders in a second, which is the order rate limit.", hard=True
            )
        if not is_new:
            return
        for when, likeness in reversed(sent):
            if now - when >= self._limits.duplicate_seconds:
                return
            if likeness == _likeness(request):
                yield Breach("duplicate", f"This looks like a duplicate: the same order went {now - when:.1f} s ago.")
                return


def _likeness(request: OrderRequest) -> tuple[object, ...]:
    """A second press on a quote is the same order, though the price and even the venue have moved."""
    typed = () if request.type in (OrderType.QUOTE, OrderType.SWEEP) else (request.venue, request.price, request.stop)
    return request.instrument, request.side, request.amount, request.ccy, request.type, *typed
