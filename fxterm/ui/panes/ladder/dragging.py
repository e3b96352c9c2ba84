"""Dragging one of our orders to another row of a ladder."""

from collections.abc import Sequence
from typing import NamedTuple

from fxterm.domain.instruments import Side
from fxterm.domain.orders import Order


class Grab(NamedTuple):
    """The order on which the mouse button went down, and its row."""

    order: Order
    row: int


def grab(orders: Sequence[Order], row: int, *, is_left: bool) -> Grab | None:
    """Take hold of the newest order in the row. The axis has our buys on the left and our sells on the right."""
    side = Side.BUY if is_left else Side.SELL
    order = max(orders, key=lambda order: (order.request.base_side is side, order.id), default=None)
    return Grab(order, row) if order else None
