"""The lines that start a confirmation: one for each deal that accepting would do, as the market is now."""

from decimal import Decimal

from fxterm.commands.arguments import typed_price
from fxterm.desk.api import DeskApi
from fxterm.desk.views import (
    AmendmentPlan,
    ExecutionConstraints,
    FlattenPlan,
    OrderPlan,
    Plan,
    RfsPlan,
    SyntheticAmendmentPlan,
    SyntheticPlan,
    flattens_of,
)
from fxterm.domain import liquidity, words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.liquidity import Need
from fxterm.domain.numbers import short
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.ui.drawing.rows import Span

_SOURCES_NAMED = 2
_VENUES_EXITS = {"tp": "take-profit", "sl": "stop-loss", "oco": "linked stop"}
_TROUBLE = "warning bold"


def deal_lines(api: DeskApi, plan: Plan) -> list[Span]:
    if flattens := flattens_of(plan):
        return [line for each in flattens for closing in each.flatten.closings for line in _closing(api, each, closing)]
    if isinstance(plan, AmendmentPlan | SyntheticAmendmentPlan):
        text, look = _resting(api, plan.whole)
        return [(f"#{plan.amends} becomes {text}", look)]
    if isinstance(plan, SyntheticPlan):
        lines = [_resting(api, leg.request, is_synthetic=True) for leg in plan.legs]
    else:
        assert isinstance(plan, OrderPlan)
        is_priced = isinstance(plan, RfsPlan) or bool(plan.slices)
        lines = _on_prices(api, plan) if is_priced else [_resting(api, plan.whole)]
    options = plan.whole.options
    lines += [(f"  with a {kind} of {options[name]}", "") for name, kind in _VENUES_EXITS.items() if name in options]
    for leg in plan.exits:
        request = leg.request
        deal = words.headline(request)
        if plan.whole.in_term:  # or a purchase of each currency would read as two deals on one side
            deal = f"{request.side.upper()} {short(request.amount)} {request.ccy} in {request.instrument}"
        exit_order = f"{deal} at {words.price_of(request)}"
        lines.append((f"  then {exit_order}, as its {leg.algo_state.duty}", ""))
    return lines


def _on_prices(api: DeskApi, plan: OrderPlan) -> list[Span]:
    """What would deal at this moment, with the LPs' mids; or why it would fail."""
    try:
        now = api.plans.repriced(plan)
    except Refusal as refusal:
        return [(f"{_deal(plan.whole)}  {refusal}", _TROUBLE)]
    worst = words.price_of(plan.whole)  # with no max slippage, it is the price that was shown
    if plan.worst:
        worst = _price(plan.whole, plan.worst.price)
    deal = _deal(now.whole)
    if len({part.account for part in now.parts}) > 1:
        deal = words.headline(now.whole)
    return [(f"{deal}  Live {_live(now)}; worst price {worst}", _look(plan.whole)), *_mids(now)]


def _closing(api: DeskApi, plan: FlattenPlan, closing: ExecutionConstraints) -> list[Span]:
    """One position of a flatten. Its orders are priced only as they go, so this gives the first of them."""
    request = closing.request
    deal = _deal(request)
    if closing.position_id:
        deal += f", position {closing.position_id}"
    try:
        now = api.plans.closing_now(plan, closing)
    except Refusal as refusal:
        return [(f"{deal}  {refusal}", _TROUBLE)]
    assert closing.worst is not None
    live = _live(now)
    if now.whole.amount < request.amount:
        live += f" for the first {short(now.whole.amount)}"
    return [(f"{deal}  Live {live}; worst price {_price(request, closing.worst)}", _look(request)), *_mids(now)]


def _resting(api: DeskApi, request: OrderRequest, *, is_synthetic: bool = False) -> Span:
    """An order that names no quote, and where it stands against the market."""
    where = words.SYNTHETIC if is_synthetic else f"on {request.venue}"
    price = words.price_of(request)
    if request.type is OrderType.TWAP:
        price = f"TWAP, limit {price}"
    elif request.stop is None and request.price is not None:
        price = f"limit {price}"
    text = f"{_deal(request)}  {price}, {where}"
    top = api.plans.top(request)
    if top is None:
        return f"{text}; no live price", _look(request)
    side = request.base_side
    market = f"the {'offer' if side is Side.BUY else 'bid'}, {_price(request, top)}"
    level = request.stop or request.price
    if level is None or request.type is OrderType.TWAP:
        return f"{text}; beside {market}", _look(request)
    if request.is_reached_by(top):
        return f"{text}; DEALS AT ONCE on {market}", _TROUBLE
    direction = "above" if level > top else "below"
    return f"{text}; {words.pips(request.pair, abs(level - top))} pips {direction} {market}", _look(request)


def _deal(request: OrderRequest) -> str:
    if request.account:
        return f"{words.headline(request)} in {request.account}"
    return words.headline(request)


def _look(request: OrderRequest) -> str:
    return f"{request.side} bold"


def _mids(plan: OrderPlan) -> list[Span]:
    if plan.mids:
        return [("  " + "; ".join(plan.mids), "")]
    return []


def _live(plan: OrderPlan) -> str:
    """The live price of the plan, and where it would be dealt."""
    whole = plan.whole
    price = words.price_of(whole)
    if whole.type is OrderType.SWEEP:
        price = f"average {price}"
    elif len({part.level.price for part in plan.slices}) > 1 and not whole.instrument.is_swap:
        average = liquidity.average(plan.slices, Need.of(whole))  # one order that takes several levels
        price = f"average {words.average_rate(whole.pair, average)}"
    sources = dict.fromkeys(_source(part) for part in plan.parts)
    if len(sources) > _SOURCES_NAMED:
        return f"{price} in {len(plan.parts)} orders"
    return f"{price} on {' and '.join(sources)}"


def _source(part: OrderRequest) -> str:
    if part.quote and part.quote.lp:
        return f"{part.venue} {part.quote.lp}"
    return part.venue


def _price(request: OrderRequest, price: Decimal) -> str:
    if request.instrument.is_swap:
        return f"{typed_price(request.instrument, price)} pts"
    return words.rate(request.pair, price)
