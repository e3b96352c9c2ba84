"""The algo of a synthetic stop, fixed or trailing."""

from dataclasses import replace
from decimal import Decimal

from fxterm.desk.algos.algo import AlgoServices
from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.synthetic import SyntheticAlgo, algo_state_of
from fxterm.desk.market.dispute import MUST_LAST
from fxterm.desk.planning import prices
from fxterm.domain import words
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest
from fxterm.fix.gil_priority import GIL_PRIORITY


class Stop(SyntheticAlgo):
    """Works a synthetic stop.

    It triggers once, when the reference price reaches its level, and then deals what it can.
    """

    def __init__(self, order_id: int, services: AlgoServices) -> None:
        super().__init__(order_id, services, chases=True)
        self._touched_at: float | None = None
        self._is_new = True
        self._contradicted: Decimal | None = None  # a reference price seen while another price was short of the stop

    def _due(self, order: Order, market: MarketCache) -> Decimal:
        request = order.request
        if algo_state_of(order).triggered:
            return order.uncommitted_qty
        top = self._trigger(request, market)
        if top is None:
            self._trail(order, market)
            return ZERO
        GIL_PRIORITY.prioritise_order()
        text = f"the {prices.side_name(request)} was {words.rate(request.pair, top)}"
        fired = replace(order, custody=replace(algo_state_of(order), triggered=True))
        self._desk.store.update(fired, "triggered", text, warn=True)
        return order.uncommitted_qty

    def _trigger(self, request: OrderRequest, market: MarketCache) -> Decimal | None:
        """The price that triggers the stop now, or None.

        The order's own best price differs from the reference price only because of its amount or its choice of LPs.
        """
        reference = market.reference(request)
        own = market.best_for(request)
        assert reference is not None and own is not None
        is_pending = market.snapshot(request.instrument).is_pending
        alternative = self._desk.market.alternative_price(request.instrument).against(request.base_side)
        is_disputed = alternative is not None and not request.is_reached_by(alternative)
        if self._is_new and is_disputed:
            self._contradicted = reference
        self._is_new = False
        if is_pending:  # two prices disagree, and either may be the market
            if not request.is_reached_by(own):
                self._contradicted = reference
                self._touched_at = None
            if request.is_reached_by(reference) and reference != self._contradicted:
                return reference
            return None
        if not request.is_reached_by(reference):
            self._contradicted = None
        elif self._contradicted and request.is_reached_by(self._contradicted):
            # The stop was placed on the other of two disputed prices. This one must last, and must not look frozen.
            is_unmoved = is_disputed and reference == self._contradicted
            return reference if self._touch_has_lasted() and not is_unmoved else None
        is_near = prices.is_near(own, reference)
        if request.is_reached_by(reference) and not (request.lps and is_near):
            return reference
        if not request.is_reached_by(own):
            self._touched_at = None
            return None
        return own if is_near or self._touch_has_lasted() else None

    def _touch_has_lasted(self) -> bool:
        """Whether the level has stayed touched for long enough to be believed. The first call starts the timer."""
        now = self._desk.clock.monotonic()
        if self._touched_at is None:
            self._touched_at = now
        return now - self._touched_at >= MUST_LAST

    def _trail(self, order: Order, market: MarketCache) -> None:
        """Move a trailing stop after the market. It never loosens."""
        request = order.request
        if request.trail is None or market.snapshot(request.instrument).is_pending:
            return
        tops = filter(None, (market.reference(request), market.best_for(request) if request.lps else None))
        top = max(tops, key=lambda price: price * request.base_side.sign)
        level = prices.trailing_level(request, top, loosest=request.stop)
        if level != request.stop:
            self._desk.store.update_quietly(replace(order, request=replace(request, stop=level)))
