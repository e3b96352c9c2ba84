"""The confirmations behind the keys that cancel and that kill, which name each stop that a position would lose."""

from collections.abc import Sequence
from functools import partial

from fxterm.domain import words
from fxterm.domain.orders import Order
from fxterm.domain.pairs import Pair
from fxterm.ui.drawing.rows import Span
from fxterm.ui.state.dialogs import Confirmation
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState


def cancel_each(runner: Runner, orders: Sequence[Order]) -> None:
    for order in orders:
        runner.run(f"cancel {order.id}")


def cancel_or_ask(state: ScreenState, runner: Runner, orders: Sequence[Order]) -> None:
    """Cancel those orders of one pair. It asks first if a position would lose its stop, now or when an entry fills."""
    cancel = partial(cancel_each, runner, orders)
    pair = orders[0].request.pair
    stops = [*stops_in(state, pair), *_waiting_stops(state, without=orders)]
    lost = [stop.id for stop in stops if any(takes(order, stop) for order in orders)]
    if not lost:
        cancel()
        return
    lines = [(words.cancel_one(order), "") for order in orders]
    warning = (f"! The position loses its stop, {words.numbered(lost)}.", "warning bold")
    state.dialog = Confirmation("Cancel", lines, "cancel", cancel, warnings=[warning])


def stops_in(state: ScreenState, pair: Pair) -> list[Order]:
    """The stops of the pair's positions."""
    stop_ids = state.api.portfolio.holding(pair, state.pnl_currency).stop_ids
    return [order for order in state.api.orders.outstanding() if order.id in stop_ids]


def takes(order: Order, stop: Order) -> bool:
    """Whether a cancel of the order would take away that stop."""
    return order.id == stop.id or stop.is_cancelled_with(order)


def _waiting_stops(state: ScreenState, *, without: Sequence[Order]) -> list[Order]:
    """The stop-losses of the entries that have yet to fill, other than those entries."""
    gone = {order.id for order in without}
    stops = []
    for order in state.api.orders.outstanding():
        algo = order.algo_state
        if order.request.stop is not None and algo and algo.waiting and not gone.issuperset(algo.entries):
            stops.append(order)
    return stops


def confirm_cancel_all(state: ScreenState, runner: Runner) -> None:
    lines = [("Cancel every order, in every pair and at every venue.", "strong bold"), _working(state)]
    accept = partial(runner.run, "cancel all")
    state.dialog = Confirmation("Cancel everything", lines, "cancel all", accept, warnings=_at_stake(state))


def confirm_kill(state: ScreenState, runner: Runner) -> None:
    lines = [
        ("KILL: cancel every order, and block new orders until you type resume.", "strong bold"),
        _working(state),
        ("It closes no position. To do that, type flatten all first, and wait until you are flat.", ""),
    ]
    state.dialog = Confirmation("Kill", lines, "kill", partial(runner.run, "kill"), warnings=_at_stake(state))


def _working(state: ScreenState) -> Span:
    ids = [order.id for order in state.api.orders.outstanding() if order.state.is_open]
    return f"Open now: {words.numbered(ids) or 'none'}.", ""


def _at_stake(state: ScreenState) -> list[Span]:
    return [*_closes_stopped(state), *_stops_lost(state)]


def _closes_stopped(state: ScreenState) -> list[Span]:
    """A warning for each flatten, or other exit that is dealing now."""
    lines = []
    for order in state.api.orders.outstanding():
        request = order.request
        if order.state.is_open and request.reduce and request.deals_at_once and not order.parent:
            text = f"! #{order.id} is still closing {request.pair}. This stops it, and the rest stays open."
            lines.append((text, "warning bold"))
    return lines


def _stops_lost(state: ScreenState) -> list[Span]:
    pairs = {order.request.pair for order in state.api.orders.outstanding() if order.request.stop is not None}
    lines = []
    for pair in sorted(pairs):
        holding = state.api.portfolio.holding(pair, state.pnl_currency)
        if holding.stop_ids:
            position = words.position(holding.net, pair)
            lines.append((f"! {pair}, {position}, loses its stop: {words.numbered(holding.stop_ids)}.", "warning bold"))
    return lines
