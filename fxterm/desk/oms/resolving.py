"""Resolving by hand an order that the venue has not accounted for. The typed command is `settle`."""

from dataclasses import replace
from decimal import Decimal

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.oms.fill_booking import manual_exec_id, manual_fills
from fxterm.desk.oms.store import OrderStore, after_event
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill, Leg, exchange
from fxterm.domain.numbers import grouped
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState, StateEvent

_BELIEVABLE = Decimal("0.1")  # wide enough for a gapped stop, and narrow enough to catch a misplaced decimal point


class OrderResolver:
    """Closes an unknown order with the outcome that the trader got from the venue's staff.

    If the venue's own execution report comes later, it outranks this.
    """

    def __init__(self, *, store: OrderStore, cache: OrderCache, clock: Clock) -> None:
        self._store = store
        self._cache = cache
        self._clock = clock

    def resolve(self, order_id: int, reason: str, price: Decimal | None, amount: Decimal | None) -> Order:
        order = self._cache.current(order_id)
        request = order.request
        if order.is_parent or not (order.state in (OrderState.UNKNOWN, OrderState.RESOLVED) or order.missing):
            raise Refusal(
                f"#{order.id} is {order.state}. Only an unknown order, or one missing a fill, can be resolved."
            )
        if not reason.strip():
            raise Refusal("Give the reason, as in: settle 12 the venue's desk confirms that it never arrived")
        earlier = []
        unaccounted = order.at_risk
        if order.state is OrderState.RESOLVED:  # resolving it again corrects the first attempt
            earlier = manual_fills(self._cache, order)
            unaccounted = request.amount - order.filled + sum(fill.dealt_amount(request.ccy) for fill in earlier)
        if amount and amount > unaccounted:
            raise Refusal(f"At most {grouped(unaccounted)} of #{order.id} is unaccounted for.")
        entered = None
        if price is not None or amount is not None:
            entered = self._by_hand(order, price, amount or order.missing or order.leaves or unaccounted)
        for fill in earlier:
            order = self._store.remove_fill(order, fill)
        if entered:
            order, _ = self._store.add_fill(order, entered)
        order = after_event(
            order, StateEvent.RESOLVE, note=reason, reported=order.filled, reported_base=order.seen_base
        )
        return self._store.update(order, "settled", f"{grouped(order.filled)} {request.ccy} filled: {reason}")

    def _by_hand(self, order: Order, price: Decimal | None, amount: Decimal) -> Fill:
        request = order.request
        if request.instrument.is_swap:
            near, far = _swap_legs(request, price, amount)
        else:
            near = _outright_leg(order, price, amount)
            far = None
        fill = Fill(request.venue, manual_exec_id(order), request.pair, request.base_side, near, self._clock.now(), far)
        return replace(fill, is_spot=request.instrument.is_spot, lp=order.lp, account=request.account, manual=True)


def _outright_leg(order: Order, price: Decimal | None, amount: Decimal) -> Leg:
    request = order.request
    if price is None:
        raise Refusal("Give the price= at which it filled.")
    expected = request.price or request.stop or order.bid or order.offer
    if expected and abs(price / expected - 1) > _BELIEVABLE:
        raise Refusal(f"price={price} is more than {_BELIEVABLE:.0%} from #{order.id}'s {expected}. Check it.")
    return _leg(request, amount, price)


def _swap_legs(request: OrderRequest, price: Decimal | None, amount: Decimal) -> tuple[Leg, Leg | None]:
    quote = request.quote
    if not (quote and quote.far) or price is not None or amount != request.amount:
        raise Refusal("A swap is entered by hand only whole and on its RFS quote: give amount= and no price=.")
    near = _leg(request, amount, Decimal(quote.near.price))
    far = _leg(request, request.far_amount or amount, Decimal(quote.far.price))
    return near, far


def _leg(request: OrderRequest, amount: Decimal, price: Decimal) -> Leg:
    return Leg(*exchange(request.pair, request.ccy, amount, price), price)
