"""Pulling a ladder's orders: one side, or both. A position's stop is never pulled with them."""

from collections.abc import Sequence
from functools import partial

from fxterm.desk.events import Severity
from fxterm.domain import words
from fxterm.domain.instruments import Side
from fxterm.domain.orders import Order
from fxterm.ui.drawing.rows import Span
from fxterm.ui.panes.cancelling import cancel_each, stops_in, takes
from fxterm.ui.panes.ladder.cursor import works_in
from fxterm.ui.saved_state import LadderView
from fxterm.ui.state.dialogs import Answer, Confirmation
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState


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
    cancel_each(runner, pulled)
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
    stops = stops_in(state, view.instrument.pair)
    orders = []
    kept = []
    for order in state.api.orders.outstanding():
        if not works_in(view, order) or order.cancelling or order.is_waiting:
            continue
        if any(takes(order, stop) for stop in stops):
            kept.append(order)
        else:
            orders.append(order)
    return orders, kept


def _listed(side: Side, orders: Sequence[Order]) -> Span:
    own = [order.id for order in orders if order.request.base_side is side]
    if not own:
        return f"No {side}s", "dim"
    return f"{side.upper()}S: {words.numbered(own)}", f"{side} bold"


def _staying(kept: Sequence[Order]) -> str:
    return f"{words.numbered(order.id for order in kept)} will stay, to protect the position."
