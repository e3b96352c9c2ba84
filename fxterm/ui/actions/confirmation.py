"""The contents of the confirmation that is shown before a command goes to the desk."""

from collections.abc import Callable
from functools import partial

from fxterm.commands.arguments import typed_price
from fxterm.commands.verb import Action
from fxterm.desk.api import DeskApi
from fxterm.desk.views import FlattenPlan, OrderPlan, RfsPlan
from fxterm.domain import liquidity, words
from fxterm.domain.errors import Refusal
from fxterm.domain.liquidity import Need
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.ui.drawing.rows import Span
from fxterm.ui.panes.preview import action_lines
from fxterm.ui.state.dialogs import Confirmation

_SOURCES_NAMED = 2


def build_confirmation(
    api: DeskApi, action: Action, *, accept: Callable[[], None], reprice: Callable[[], None]
) -> Confirmation:
    """The confirmation for an action. `reprice` is offered only where a price can go while it is open."""
    mode = "SIMULATED" if api.config.simulated else "REAL MONEY"
    confirmation = Confirmation(f"Confirm: {mode}", action_lines(action, with_mids=False), "yes", accept)
    plan = action.plan
    if plan is None:
        return confirmation
    confirmation.accept_label = "override and send" if plan.warnings else "send"
    if isinstance(plan, RfsPlan) or (isinstance(plan, OrderPlan) and plan.slices):
        confirmation.live_lines = partial(_live_lines, api, plan)
        confirmation.reprice = reprice
    return confirmation


def _live_lines(api: DeskApi, plan: OrderPlan) -> list[Span]:
    """What accepting would deal at this moment, with the LPs' mids; or why it would fail."""
    try:
        now = api.plans.repriced(plan)
        if isinstance(plan, FlattenPlan):  # its orders are priced only as they go, so ask what the first is
            now = api.plans.flatten(plan.flatten.request, api.market.books(plan.whole.instrument))
    except Refusal as refusal:
        return [(str(refusal), "warning bold")]
    lines = [(f"Live {_live(now)}; worst price {_worst(plan)}", "strong bold")]
    if now.mids:
        lines.append(("; ".join(now.mids), ""))
    return lines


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
        return f"{price} on {whole.venue}, in {len(plan.parts)} orders"
    return f"{price} on {' and '.join(sources)}"


def _source(part: OrderRequest) -> str:
    if part.quote and part.quote.lp:
        return f"{part.venue} {part.quote.lp}"
    return part.venue


def _worst(plan: OrderPlan) -> str:
    """The worst price. With no max slippage, that is the price in the confirmation."""
    whole = plan.whole
    if isinstance(plan, FlattenPlan) and plan.flatten.closings[0].worst:
        return words.rate(whole.pair, plan.flatten.closings[0].worst)
    if plan.worst is None:
        return words.price_of(whole)
    if whole.instrument.is_swap:
        return f"{typed_price(whole.instrument, plan.worst.price)} pts"
    return words.rate(whole.pair, plan.worst.price)
