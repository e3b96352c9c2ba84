"""The question that stands between a command and the desk."""

from collections.abc import Callable
from functools import partial

from fxterm.commands.arguments import typed_price
from fxterm.commands.verb import Action
from fxterm.desk.api import DeskApi
from fxterm.desk.views import Plan
from fxterm.domain import liquidity, words
from fxterm.domain.errors import Refusal
from fxterm.domain.liquidity import Need
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.ui.drawing.rows import Span
from fxterm.ui.panes.preview import spoken
from fxterm.ui.state.dialogs import Confirmation

_SOURCES_NAMED = 2


def confirmation(
    api: DeskApi, action: Action, *, accept: Callable[[], None], again: Callable[[], None]
) -> Confirmation:
    """`again` is offered only where a price can go while the question is open."""
    mode = "SIMULATED" if api.config.simulated else "REAL MONEY"
    question = Confirmation(f"Confirm: {mode}", spoken(action, with_mids=False), "yes", accept)
    plan = action.plan
    if plan is None:
        return question
    question.yes = "override and send" if plan.warnings else "send"
    if plan.slices or plan.rfs:
        question.current = partial(_as_it_stands, api, plan)
        question.again = again
    return question


def _as_it_stands(api: DeskApi, plan: Plan) -> list[Span]:
    """What a yes would deal now, with the LPs' mids; or why it would fail."""
    try:
        now = api.plans.refreshed(plan)
        if plan.flatten:  # its orders are priced only as they go, so ask what the first is
            now = api.plans.flatten(plan.flatten.request, api.market.books(plan.whole.instrument))
    except Refusal as refusal:
        return [(str(refusal), "warning bold")]
    lines = [(f"Live {_live(now)}; worst price {_worst(plan)}", "strong bold")]
    if now.mids:
        lines.append(("; ".join(now.mids), ""))
    return lines


def _live(plan: Plan) -> str:
    whole = plan.whole
    price = words.price_of(whole)
    if whole.type is OrderType.SWEEP:
        price = f"average {price}"
    elif len({part.level.price for part in plan.slices}) > 1 and not whole.instrument.is_swap:
        average = liquidity.average(plan.slices, Need.of(whole))  # one order that takes several levels
        price = f"average {words.average_rate(whole.pair, average)}"
    sources = dict.fromkeys(_source(part) for part in plan.parts)
    if len(sources) > _SOURCES_NAMED:
        return f"{price} on {whole.venue}, in {len(plan.parts)} orders"
    return f"{price} on {' and '.join(sources)}"


def _source(part: OrderRequest) -> str:
    if part.quote and part.quote.lp:
        return f"{part.venue} {part.quote.lp}"
    return part.venue


def _worst(plan: Plan) -> str:
    """Without a bound, it is the price that was asked about."""
    whole = plan.whole
    if plan.flatten and plan.flatten.closings[0].worst:
        return words.rate(whole.pair, plan.flatten.closings[0].worst)
    if plan.worst is None:
        return words.price_of(whole)
    if whole.instrument.is_swap:
        return f"{typed_price(whole.instrument, plan.worst.price)} pts"
    return words.rate(whole.pair, plan.worst.price)
