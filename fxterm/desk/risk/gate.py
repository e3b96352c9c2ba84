"""The one risk gate. Every order and amendment passes through it; a cancel never does."""

import os
import time
from collections import deque
from collections.abc import Iterator, Sequence
from decimal import Decimal

from fxterm.config.paths import open_private
from fxterm.desk.core import Core
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.orders.store import BookKeeper
from fxterm.desk.risk.breach import Breach, over
from fxterm.desk.risk.collars import Collars
from fxterm.desk.risk.order_checks import check_order
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, grouped, short
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.pairs import Pair


class RiskGate:
    def __init__(self, core: Core, market: Market, keeper: BookKeeper) -> None:
        self._core, self._market, self._keeper = core, market, keeper
        self._limits = core.config.risk
        self._collars = Collars(self._limits, market)
        # An empty file can be made on a full disk, and is read even when the journal is damaged.
        self._switch = core.state_dir / "killed"
        self.killed = self._switch.exists()
        self.closed = ""  # why nothing may be sent while the desk starts or stops
        self._sent: deque[tuple[float, tuple[object, ...]]] = deque(maxlen=20_000)

    def set_killed(self, killed: bool) -> None:
        self.killed = self.killed or killed
        try:
            if killed:
                os.close(open_private(self._switch, os.O_CREAT | os.O_WRONLY))
            else:
                self._switch.unlink(missing_ok=True)
                self.killed = False
        except OSError as error:
            self._core.alarm(f"The kill switch cannot be stored in {self._switch}: {error.strerror}.")

    def require_open(self, venue: str) -> None:
        if self.killed:
            raise Refusal("Trading is killed. Type resume to allow new orders.")
        if reason := self._core.journal.problem or self.closed:
            raise Refusal(f"New orders are stopped: {reason}.")
        if self._core.venue(venue).config.read_only:
            raise Refusal(f"{venue} is read-only (read_only in sessions.toml).")

    def review(
        self, whole: OrderRequest, parts: Sequence[OrderRequest], replacing: Order | None = None
    ) -> list[Breach]:
        """Refuse on a hard limit; return the soft ones that the trader must accept."""
        for part in parts:
            self.require_open(part.venue)
            venue = self._core.venue(part.venue)
            check_order(venue, part, self._collars.bearings(venue, part))
        breaches = [
            *self._size(whole),
            *(breach for part in parts for breach in self._collars.breaches(self._core.venue(part.venue), part)),
            *self._position(whole, replacing),
            *self._pace(whole, is_new=replacing is None),
        ]
        if hard := next((breach for breach in breaches if breach.hard), None):
            raise Refusal(hard.text)
        return list({breach.rule: breach for breach in breaches}.values())

    def net(self, pair: Pair) -> Decimal:
        return self._keeper.holdings.net(pair)

    def count(self, whole: OrderRequest) -> None:
        self._sent.append((time.monotonic(), _likeness(whole)))

    def dollars(self, request: OrderRequest, amount: Decimal, ccy: str) -> Decimal:
        """By the market if it is known, then by the config's rates, then through the order's own price."""
        pair = request.pair
        own = None if request.instrument.is_swap else request.price or request.stop
        if request.type is OrderType.RFS and request.quote:
            own = Decimal(request.quote.near.price)
        routes = [(amount, ccy)]
        if own:
            routes.append((amount * own if ccy == pair.base else amount / own, pair.other(ccy)))
        for value, currency in routes:
            if (found := self._market.convert(value, currency, "USD")) is not None:
                return found
            if rate := self._limits.usd_rates.get(currency):
                return value * rate
        raise Refusal(
            f"No {ccy} rate against USD is known, so the order cannot be valued against the limits. "
            f"Watch a pair of {ccy} and USD, or set risk.usd_rates."
        )

    def _has_rate(self, ccy: str) -> bool:
        return ccy in self._limits.usd_rates or self._market.convert(Decimal(1), ccy, "USD") is not None

    def _size(self, request: OrderRequest) -> Iterator[Breach]:
        value = self.dollars(request, max(request.amount, request.far_amount or ZERO), request.ccy)
        text = f"The order is worth {grouped(round(value, 0))} USD"
        if not (request.quote or request.type is OrderType.SWEEP or self._has_rate(request.ccy)):
            doubt = f"{text} going only by its own price: no {request.ccy} rate against USD is known."
            yield Breach("no rate", doubt)
        yield from over("order", value, self._limits.max_order, self._limits.warn_order, text, _in_dollars)

    def _position(self, request: OrderRequest, replacing: Order | None) -> Iterator[Breach]:
        pair, limits = request.pair, self._limits
        hard, soft = limits.positions.get(pair, limits.max_position), limits.warn_position
        amount = request.amount - (replacing.filled if replacing else ZERO)
        change = _exposure(request, amount)
        if not (hard or soft) or not change or (replacing and amount <= replacing.leaves):
            return
        sign = 1 if change > 0 else -1
        # The worst case: every working or unknown order on this side fills, and none on the other does.
        worst = self.dollars(request, self.net(pair), pair.base) * sign
        worst += self.dollars(request, abs(change), request.ccy)
        for order in self._keeper.records.live.values():
            if order.request.pair == pair and not (replacing and order.id == replacing.id):
                exposure = _exposure(order.request, order.at_risk) * sign
                worst += self.dollars(request, max(ZERO, exposure), order.request.ccy)
        text = f"With working and unknown orders, {pair} could be {grouped(round(worst, 0))} USD"
        yield from over("position", worst, hard, soft, f"{text} {'long' if sign > 0 else 'short'}", _in_dollars)

    def _pace(self, request: OrderRequest, *, is_new: bool) -> Iterator[Breach]:
        now, most, sent = time.monotonic(), self._limits.max_orders_per_second, tuple(self._sent)
        if len(sent) >= most and now - sent[-most][0] < 1:
            yield Breach("rate", f"That is more than {most} orders in a second (max_orders_per_second).", hard=True)
        for when, likeness in reversed(sent) if is_new else ():
            if now - when >= self._limits.duplicate_seconds:
                break
            if likeness == _likeness(request):
                yield Breach("duplicate", f"This looks like a duplicate: the same order went {now - when:.1f} s ago.")
                break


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
