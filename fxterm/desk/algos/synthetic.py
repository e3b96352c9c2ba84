"""The base class of the stop, limit and TWAP algos."""

from abc import abstractmethod
from dataclasses import replace
from decimal import Decimal

from fxterm.desk.algos.algo import Algo, AlgoServices
from fxterm.desk.algos.executor import Executor
from fxterm.desk.algos.market_cache import MarketCache
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState, Contingency
from fxterm.domain.numbers import short
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState

_PAUSED = "fxterm's records may be behind, so it is paused. Check your trades, and then type resume"
_HOW_TO_RESOLVE = "Check with the venue, then resolve that order with settle"


class SyntheticAlgo(Algo):
    """Works one synthetic order.

    It keeps the order in step with its OCO sibling and its position, ends it when it is done or has expired, and hands
    whatever is due to the executor. A subclass says how much is due.
    """

    def __init__(self, order_id: int, services: AlgoServices, *, chases: bool = False) -> None:
        super().__init__(order_id, services)
        self.executor = Executor(order_id, services, chases=chases)
        self._has_told_unknown = False

    @abstractmethod
    def _due(self, order: Order, market: MarketCache) -> Decimal:
        """How much the order should deal now. The market has a live price for it."""

    def _is_out_of_time(self, order: Order) -> bool:
        return order.request.expire_at is not None and self._desk.clock.now() >= order.request.expire_at

    def _is_idle(self, order: Order) -> bool:
        return not order.uncommitted_qty

    def _accepted(self, order: Order) -> tuple[str, ...] | None:
        """The soft limits that its children may break, or None for all.

        A stop or a limit must not wait for the trader's answer, so it may break them all.
        """
        return None

    def step(self, market: MarketCache | None, *, may_grow: bool = False) -> str | None:
        """Step the order. `may_grow` keeps an exit alive while its entry can still fill."""
        order = self._order
        sibling_id = algo_state_of(order).sibling
        sibling = self._desk.cache.get(sibling_id) if sibling_id else None
        kept_up = self._within_position(_with_sibling_quantity(order, sibling))
        if kept_up != order:
            order = self._desk.store.update(kept_up, "followed")
        if self._has_ended(order, sibling, may_grow=may_grow):
            self._end(order)
            return None
        self._tell_unknown(order)
        if order.is_paused:
            return None if algo_state_of(order).schedule else _PAUSED  # a TWAP protects nothing
        if market:  # read even when idle: which of two LPs left the market shows only as it happens
            market.snapshot(order.request.instrument)
        obstacle = None if market is None or self._is_idle(order) else self._act(order, market)
        if order.request.stop is not None and sibling and sibling.state is OrderState.UNKNOWN:
            return obstacle or f"#{sibling.id}, which shares its amount, has had no answer. {_HOW_TO_RESOLVE}"
        return obstacle

    def _within_position(self, order: Order) -> Order:
        """The order, reduced for good by as much of its position as other orders have closed, if it is an exit."""
        request = order.request
        algo_state = algo_state_of(order)
        if not (request.reduce and order.uncommitted_qty):
            return order
        closing = self._desk.closing
        most = closing.most_to_close(request, algo_state.position_ids)
        if most is None:
            return order
        own = [each for each in closing.competing(request, algo_state.position_ids) if each.parent in order.oco_group]
        excess = order.uncommitted_qty - closing.in_dealt(request, closing.after(most, own).amount)
        if excess < request.dust or self._desk.resent_fills.may_yet_grow(request):
            return order
        algo_state = replace(algo_state, released=algo_state.released + excess)
        if excess >= request.amount:
            return replace(order, custody=replace(algo_state, waiting=True))
        return replace(order, request=replace(request, amount=request.amount - excess), custody=algo_state)

    def _has_ended(self, order: Order, sibling: Order | None, *, may_grow: bool) -> bool:
        if self._is_out_of_time(order):
            return not self.executor.is_awaited  # a child's answer decides how much is left undealt
        if (
            sibling
            and algo_state_of(order).duty is Contingency.OCO
            and not sibling.expects_children
            and not sibling.is_outstanding
        ):
            return True
        if may_grow or order.uncommitted_qty:
            return False
        # The quantity committed to an open child comes back to be dealt if that child does not fill.
        children = (*order.children, *(sibling.children if sibling else ()))
        return not any(number in self._desk.cache.outstanding for number in children)

    def _end(self, order: Order) -> None:
        algo_state = algo_state_of(order)
        undone = order.uncommitted_qty
        is_expired = bool(undone) and self._is_out_of_time(order)
        note = "its position has been closed" if algo_state.waiting and algo_state.released else ""
        self._desk.store.close_parent(order.id, expired=is_expired, note=note)
        name = f"#{order.id}, {words.headline(order.request)},"
        ccy = order.request.ccy
        if is_expired and (algo_state.schedule or algo_state.triggered):
            self._desk.alarms.sound(f"{name} has run out of time with {short(undone)} {ccy} NOT dealt.", order.id)
        lost = order.claimed - order.filled
        if lost >= order.request.dust and not self._order.is_outstanding:
            why = "an amount that was resolved by hand or busted is never sent again"
            text = f"{name} has ended with {short(lost)} {ccy} NOT dealt: {why}."
            self._desk.alarms.sound(f"{text} Check the position.", order.id)

    def _tell_unknown(self, order: Order) -> None:
        is_unknown = order.state is OrderState.UNKNOWN
        if is_unknown and not self._has_told_unknown:
            text = f"#{order.id}, {words.headline(order.request)}, sent an order that has had no answer."
            advice = "That amount is sent again only if the venue reports it as not dealt. Check with the venue."
            self._desk.alarms.sound(f"{text} {advice}", order.id, cause="child unanswered")
        self._has_told_unknown = is_unknown

    def _why_it_cannot_deal(self, request: OrderRequest) -> str:
        venues = self._desk.venues
        usable = venues.usable_for(request)
        if venues.of(request) and not usable:
            return f"by sessions.toml, none of its venues now deals in {words.account(request.account)}"
        if usable and all(venues[name].why_suspended(request) for name in usable):
            return f"every venue that it could deal at is suspended ({', '.join(usable)})"
        return f"there is no live {request.instrument} price that it could deal on"

    def _act(self, order: Order, market: MarketCache) -> str | None:
        """Deal what is due, and return the reason if the order is blocked."""
        request = order.request
        if market.reference(request) is None or not market.can_deal(request):
            self.executor.lose_prices()
            return self._why_it_cannot_deal(request)
        amount = self._due(order, market)
        obstacle = self._desk.switch.obstacle or self._desk.continuity.obstacle(order)
        if obstacle or not amount:
            self.executor.rest()
        else:
            self.executor.work(self._order, amount, market, self._accepted(order))
        if not obstacle and market.is_off_in_spot(request):
            return f"each LP that quotes {request.instrument} is off the market in spot, so it may be frozen"
        return obstacle or self._unknown_closers(order)

    def _unknown_closers(self, order: Order) -> str | None:
        """Why an exit is blocked, if it is because an unknown order may have closed its position."""
        if not order.request.reduce:
            return None
        left = self._desk.closing.left(
            order.request, self._desk.away_from_market.order_ids, algo_state_of(order).position_ids
        )
        others = [each.id for each in left.closers if each.state is OrderState.UNKNOWN and each.parent != order.id]
        if not others or left.position - left.unknown >= self._desk.allocation.size(order):
            return None
        return f"{words.numbered(others)} has had no answer, and may have closed its position. {_HOW_TO_RESOLVE}"


def algo_state_of(order: Order) -> AlgoState:
    assert order.algo_state is not None
    return order.algo_state


def _with_sibling_quantity(order: Order, sibling: Order | None) -> Order:
    """The order, with its record of the sibling's committed quantity brought up to date."""
    if sibling is None or sibling.claimed == algo_state_of(order).sibling_claim:
        return order
    return replace(order, custody=replace(algo_state_of(order), sibling_claim=sibling.claimed))
