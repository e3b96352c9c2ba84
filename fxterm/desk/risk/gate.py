"""The one risk gate. Every order and amendment passes through it; a cancel never does."""

from collections import deque
from collections.abc import Iterator, Sequence
from decimal import Decimal

from fxterm.config.models import RiskConfig
from fxterm.desk.journal.records import Records
from fxterm.desk.market.rates import Rates
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.risk.breach import Breach, over
from fxterm.desk.risk.collars import Collars
from fxterm.desk.risk.order_checks import check_order
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, grouped, short
from fxterm.domain.orders import Order, OrderRequest, OrderType

_ORDERS_REMEMBERED = 20_000


class RiskGate:
    """Checks an order's terms, its size, its prices, the position that it could make, and the pace of orders."""

    def __init__(
        self,
        *,
        limits: RiskConfig,
        venues: Venues,
        switch: TradingSwitch,
        collars: Collars,
        rates: Rates,
        holdings: Holdings,
        records: Records,
        clock: Clock,
    ) -> None:
        self._limits = limits
        self._venues = venues
        self._switch = switch
        self._collars = collars
        self._rates = rates
        self._holdings = holdings
        self._records = records
        self._clock = clock
        self._sent: deque[tuple[float, tuple[object, ...]]] = deque(maxlen=_ORDERS_REMEMBERED)

    def review(
        self, whole: OrderRequest, parts: Sequence[OrderRequest], replacing: Order | None = None
    ) -> tuple[Breach, ...]:
        """Refuse on a hard limit; return the soft ones that the trader must accept."""
        for part in parts:
            venue = self._venues.named(part.venue)
            self._switch.require_open(venue)
            check_order(venue, part, self._collars.bearings(venue, part), self._clock.now())
        breaches = list(self._size(whole))
        for part in parts:
            breaches += self._collars.breaches(self._venues[part.venue], part)
        breaches += self._position(whole, replacing)
        breaches += self._pace(whole, is_new=replacing is None)
        for breach in breaches:
            if breach.hard:
                raise Refusal(breach.text)
        one_to_a_rule = {breach.rule: breach for breach in breaches}
        return tuple(one_to_a_rule.values())

    def count(self, whole: OrderRequest) -> None:
        """Note an order that is going, for the checks on pace."""
        self._sent.append((self._clock.monotonic(), _likeness(whole)))

    def _dollars(self, request: OrderRequest, amount: Decimal, ccy: str) -> Decimal:
        """By the market if it is known, then by the config's rates, then through the order's own price."""
        pair = request.pair
        routes = [(amount, ccy)]
        if own := _own_rate(request):
            other = amount * own if ccy == pair.base else amount / own
            routes.append((other, pair.other(ccy)))
        for value, currency in routes:
            converted = self._rates.convert(value, currency, "USD")
            if converted is not None:
                return converted
            if rate := self._limits.usd_rates.get(currency):
                return value * rate
        raise Refusal(
            f"No {ccy} rate against USD is known, so the order cannot be valued against the limits. "
            f"Watch a pair of {ccy} and USD, or set risk.usd_rates."
        )

    def _has_rate(self, ccy: str) -> bool:
        return ccy in self._limits.usd_rates or self._rates.convert(Decimal(1), ccy, "USD") is not None

    def _size(self, request: OrderRequest) -> Iterator[Breach]:
        value = self._dollars(request, max(request.amount, request.far_amount or ZERO), request.ccy)
        text = f"The order is worth {grouped(round(value, 0))} USD"
        if not (request.quote or request.type is OrderType.SWEEP or self._has_rate(request.ccy)):
            doubt = f"{text} going only by its own price: no {request.ccy} rate against USD is known."
            yield Breach("no rate", doubt)
        yield from over("order", value, self._limits.max_order, self._limits.warn_order, text, _in_dollars)

    def _position(self, request: OrderRequest, replacing: Order | None) -> Iterator[Breach]:
        """The worst case: every working or unknown order on this side fills, and none on the other does."""
        pair = request.pair
        hard = self._limits.positions.get(pair, self._limits.max_position)
        soft = self._limits.warn_position
        amount = request.amount - (replacing.filled if replacing else ZERO)
        change = _exposure(request, amount)
        if not (hard or soft) or not change or (replacing and amount <= replacing.leaves):
            return
        sign = 1 if change > 0 else -1
        worst = self._dollars(request, self._holdings.net(pair), pair.base) * sign
        worst += self._dollars(request, abs(change), request.ccy)
        for order in self._records.live.values():
            if order.request.pair == pair and not (replacing and order.id == replacing.id):
                exposure = _exposure(order.request, order.at_risk) * sign
                worst += self._dollars(request, max(ZERO, exposure), order.request.ccy)
        way = "long" if sign > 0 else "short"
        text = f"With working and unknown orders, {pair} could be {grouped(round(worst, 0))} USD {way}"
        yield from over("position", worst, hard, soft, text, _in_dollars)

    def _pace(self, request: OrderRequest, *, is_new: bool) -> Iterator[Breach]:
        now = self._clock.monotonic()
        most = self._limits.max_orders_per_second
        sent = tuple(self._sent)
        if len(sent) >= most and now - sent[-most][0] < 1:
            yield Breach("rate", f"That is more than {most} orders in a second (max_orders_per_second).", hard=True)
        if not is_new:
            return
        for when, likeness in reversed(sent):
            if now - when >= self._limits.duplicate_seconds:
                return
            if likeness == _likeness(request):
                yield Breach("duplicate", f"This looks like a duplicate: the same order went {now - when:.1f} s ago.")
                return


def _own_rate(request: OrderRequest) -> Decimal | None:
    """A swap's price is points, and no rate."""
    if request.type is OrderType.RFS and request.quote:
        return Decimal(request.quote.near.price)
    return None if request.instrument.is_swap else request.price or request.stop


def _likeness(request: OrderRequest) -> tuple[object, ...]:
    """A second press on a quote is the same order, though the price and even the venue have moved."""
    typed = () if request.type in (OrderType.QUOTE, OrderType.SWEEP) else (request.venue, request.price, request.stop)
    return request.instrument, request.side, request.amount, request.ccy, request.type, *typed


def _exposure(request: OrderRequest, amount: Decimal) -> Decimal:
    """How far filling `amount` would move the base position, in the dealt currency. An even swap moves nothing."""
    if request.instrument.is_swap:
        amount *= ((request.far_amount or request.amount) - request.amount) / (request.amount or 1)
    return amount * request.base_side.sign


def _in_dollars(limit: Decimal) -> str:
    return f"{short(limit)} USD"
