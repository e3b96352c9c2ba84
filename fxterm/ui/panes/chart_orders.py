"""Our working orders, as the chart labels them."""

from collections.abc import Sequence

from fxterm.desk.api import DeskApi
from fxterm.domain import words
from fxterm.domain.instruments import Instrument
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState
from fxterm.ui.drawing.rows import size_text
from fxterm.ui.panes.ladder.cursor import rests_in
from fxterm.ui.panes.ladder.own_orders import AT_VENUE, SYNTHETIC
from fxterm.ui.panes.ladder.rungs import resting_price
from fxterm.ui.saved_state import LadderView


def nearest_orders(api: DeskApi, instrument: Instrument, price: float) -> list[Order]:
    """The orders that rest in the instrument at any venue, the nearest to that price first."""
    view = LadderView(instrument)
    orders = (order for order in api.orders.outstanding() if rests_in(view, order))
    return sorted(orders, key=lambda order: abs(level_of(order) - price))


def level_of(order: Order) -> float:
    return float(resting_price(order))


def price_of(order: Order) -> str:
    instrument = order.request.instrument
    if instrument.is_swap:
        return words.pips(instrument.pair, resting_price(order))
    return words.rate(instrument.pair, resting_price(order))


def look_of(order: Order) -> str:
    if order.is_waiting:
        return "dim"
    return order.request.base_side


def label_of(order: Order) -> str:
    """Like the chart's fills, it has the side of the base currency: SELL for 1m USD is a purchase of dollars."""
    request = order.request
    mark = SYNTHETIC if order.is_synthetic else AT_VENUE
    amount = size_text(order.still_to_deal)
    if request.in_term:
        amount = f"for {amount} {request.ccy}"
    parts = [f"{mark}#{order.id}", request.base_side.upper(), amount]
    if request.stop is not None:
        parts.append("stop")
    if order.status not in (OrderState.WORKING, OrderState.PARTIAL):
        parts.append(words.status(order))
    return " ".join(parts)


def spread_over(wanted: Sequence[int], lines: int) -> list[int]:
    """A line of its own for each label, in the same order and near the line that it wants. `wanted` is ascending."""
    placed: list[int] = []
    free = 0
    for n, line in enumerate(wanted):
        last_possible = lines - len(wanted) + n
        placed.append(min(max(line, free), last_possible))
        free = placed[-1] + 1
    return placed
