"""The confirmations behind the keys that cancel everything, and that kill."""

from functools import partial

from fxterm.domain import words
from fxterm.ui.drawing.rows import Span
from fxterm.ui.state.dialogs import Confirmation
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState


def confirm_cancel_all(state: ScreenState, runner: Runner) -> None:
    lines = [("Cancel every order, in every pair and at every venue.", "strong bold"), _working(state)]
    accept = partial(runner.run, "cancel all")
    state.dialog = Confirmation("Cancel everything", lines, "cancel all", accept, warnings=_stops_lost(state))


def confirm_kill(state: ScreenState, runner: Runner) -> None:
    lines = [
        ("KILL: cancel every order, and block new orders until you type resume.", "strong bold"),
        _working(state),
        ("It closes no position. To do that, type flatten all first.", ""),
    ]
    state.dialog = Confirmation("Kill", lines, "kill", partial(runner.run, "kill"), warnings=_stops_lost(state))


def _working(state: ScreenState) -> Span:
    ids = [order.id for order in state.api.orders.outstanding() if order.state.is_open]
    return f"Open now: {words.numbered(ids) or 'none'}.", ""


def _stops_lost(state: ScreenState) -> list[Span]:
    pairs = {order.request.pair for order in state.api.orders.outstanding() if order.request.stop is not None}
    lines = []
    for pair in sorted(pairs):
        holding = state.api.portfolio.holding(pair, state.pnl_currency)
        if holding.stop_ids:
            position = words.position(holding.net, pair)
            lines.append((f"! {pair}, {position}, loses its stop: {words.numbered(holding.stop_ids)}.", "warning bold"))
    return lines
