"""The contents of the confirmation that is shown before a command goes to the desk."""

from collections.abc import Callable
from functools import partial

from fxterm.commands.verb import Action
from fxterm.desk.api import DeskApi
from fxterm.desk.views import FlattenAllPlan, OrderPlan, Plan, RfsPlan, flattens_of
from fxterm.ui.actions.deal_lines import deal_lines
from fxterm.ui.panes.preview import cautions, looks_of
from fxterm.ui.state.dialogs import Confirmation


def build_confirmation(
    api: DeskApi, action: Action, *, accept: Callable[[], None], reprice: Callable[[], None]
) -> Confirmation:
    """The confirmation for an action. `reprice` is offered only where a price can go while it is open."""
    mode = "SIMULATED" if api.config.simulated else "REAL MONEY"
    confirmation = Confirmation(f"Confirm: {mode}", looks_of(action.words), "yes", accept)
    plan = action.plan
    if plan is None:
        return confirmation
    confirmation.accept_label = "override and send" if plan.warnings else "send"
    confirmation.deals = partial(deal_lines, api, plan)
    confirmation.warnings = cautions(plan)
    closings = sum(len(each.flatten.closings) for each in flattens_of(plan))
    if closings > 1:  # its words are a line for each deal too
        confirmation.title += f", {closings} deals"
        confirmation.lines = looks_of(plan.terms)
    if _is_on_prices(plan):
        confirmation.reprice = reprice
    return confirmation


def _is_on_prices(plan: Plan) -> bool:
    return isinstance(plan, RfsPlan | FlattenAllPlan) or (isinstance(plan, OrderPlan) and bool(plan.slices))
