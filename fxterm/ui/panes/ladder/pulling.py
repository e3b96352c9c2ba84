"""Cancelling several of a ladder's orders at once. A position's stop never goes with them unasked."""

from collections.abc import Hashable, Sequence
from functools import partial

from fxterm.desk.events import Severity
from fxterm.domain import words
from fxterm.domain.instruments import Side
from fxterm.domain.orders import Order
from fxterm.domain.pairs import Pair
from fxterm.ui.drawing.rows import Span
from fxterm.ui.panes.ladder import own_orders
from fxterm.ui.panes.ladder.cursor import works_in
from fxterm.ui.saved_state import LadderView
from fxterm.ui.state.dialogs import Answer, Confirmation
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState


def cancel_at_cursor(state: ScreenState, runner: Runner, pair: Pair, orders: Sequence[Order]) -> None:
    """Cancel the orders. It asks first if a position's stop would go too, unless that stop is the only one named."""
    cancel = partial(_cancel, runner, orders)
    protection = _protection(state, pair)
    at_stake = [order.id for order in orders if order.id in protection]
    if not at_stake or (len(orders) == 1 and orders[0].request.stop is not None):
        cancel()
        return
    lines = [
        (f"Cancel #{order.id}: {words.headline(order.request)} at {words.price_of(order.request)}", "")
        for order in orders
    ]
    warning = (f"! With {words.numbered(at_stake)}, the position loses a stop.", "warning bold")
    state.dialog = Confirmation("Cancel", lines, "cancel", cancel, warnings=[warning])


def _cancel(runner: Runner, orders: Sequence[Order]) -> None:
    for order in orders:
        runner.run(f"cancel {order.id}")


def offer_to_pull(state: ScreenState, runner: Runner, view: LadderView) -> None:
    """Ask which side to pull. It asks even if there is nothing, or the b or s that follows would reach the ladder."""
    orders, kept = _sorted_out(state, view)
    lines = [_listed(side, orders) for side in Side]
    if kept:
        lines.append((f"{_staying(kept)} {state.keymap.key('ladder_cancel')} on its price cancels a stop.", ""))
    pull = partial(_pull, state, runner, view)
    sides = [Answer(side[0], f"{side}s only", partial(pull, (side,))) for side in Side]
    where = f" on {view.venue}" if view.venue else ""
    state.dialog = Confirmation(
        f"Pull {view.instrument} orders{where}", lines, "pull all", partial(pull, tuple(Side)), others=sides
    )


def _pull(state: ScreenState, runner: Runner, view: LadderView, sides: Sequence[Side]) -> None:
    orders, kept = _sorted_out(state, view)
    pulled = [order for order in orders if order.request.base_side in sides]
    _cancel(runner, pulled)
    text = f"Pulling {words.numbered(order.id for order in pulled)}." if pulled else "There was nothing to pull."
    kept = [order for order in kept if order.request.base_side in sides]
    if kept:
        text += f" {_staying(kept)}"
    state.say(text, Severity.INFO)


def _sorted_out(state: ScreenState, view: LadderView) -> tuple[list[Order], list[Order]]:
    """The orders to pull, and those that stay to protect the position.

    An exit that waits for its entry is in neither list. It ends if the entry is pulled, and must not if that stays.
    """
    assert view.instrument is not None
    protection = _protection(state, view.instrument.pair)
    orders = []
    kept = []
    for order in state.api.orders.outstanding():
        if not works_in(view, order) or order.cancelling or own_orders.is_waiting(order):
            continue
        if order.id in protection:
            kept.append(order)
        else:
            orders.append(order)
    return orders, kept


def _protection(state: ScreenState, pair: Pair) -> set[int]:
    """The ids of the position's stops, and of the orders that would take one with them, such as an OCO's limit."""
    outstanding = state.api.orders.outstanding()
    stop_ids = state.api.portfolio.holding(pair, state.pnl_currency).stop_ids
    stops = [order for order in outstanding if order.id in stop_ids]
    linked = {_link(order) for order in stops if order.shares_its_cancel}
    return {order.id for order in outstanding if order.id in stop_ids or _link(order) in linked}


def _link(order: Order) -> Hashable:
    """An entry has its key in common with the exits that its venue makes from it, but it is on the other side."""
    return order.contingency_key, order.request.base_side


def _listed(side: Side, orders: Sequence[Order]) -> Span:
    own = [order.id for order in orders if order.request.base_side is side]
    if not own:
        return f"No {side}s", "dim"
    return f"{side.upper()}S: {words.numbered(own)}", f"{side} bold"


def _staying(kept: Sequence[Order]) -> str:
    return f"{words.numbered(order.id for order in kept)} will stay, to protect the position."
