"""The mouse on a ladder's prices: a click places the cursor, and a drag moves one of our orders."""

from typing import NamedTuple

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.orders import Order
from fxterm.ui.panes.ladder.model import LadderModel
from fxterm.ui.panes.ladder.orders import LadderOrders
from fxterm.ui.panes.ladder.rungs import Cursor
from fxterm.ui.panes.ladder.snapshot import LadderRows


class _Grab(NamedTuple):
    """The order on which the mouse button went down, and where."""

    order: Order
    row: int
    cursor: Cursor


class Dragging:
    """The part of a ladder that follows the pointer. Rows count from the first of `drawing`, as it was last drawn."""

    def __init__(self, model: LadderModel, orders: LadderOrders) -> None:
        self._model = model
        self._orders = orders
        self._grab: _Grab | None = None
        self.drawing = LadderRows([])

    def let_go(self) -> None:
        self._grab = None

    def press(self, seen: LadderRows, row: int, *, is_left: bool) -> None:
        """Put the cursor on the row that was seen, and take hold of its newest order."""
        cursor = seen.targets.get(row)
        if cursor is None:
            return
        self._model.cursor_state.cursor = cursor
        side = Side.BUY if is_left else Side.SELL  # as on the axis
        orders = seen.orders.get(row)
        if orders:
            order = max(orders, key=lambda order: (order.request.base_side is side, order.id))
            self._grab = _Grab(order, row, cursor)
            self._model.cursor_state.clicked = (cursor, order.id)

    def move(self, row: int | None) -> None:
        """Carry the order once the pointer has left its row, so that a click on a moving book moves nothing."""
        grab = self._grab
        cursor_state = self._model.cursor_state
        if grab is None or row not in self.drawing.targets or grab.order.request.instrument != self._model.instrument:
            return
        assert row is not None
        if row != grab.row or cursor_state.moving_order:
            cursor_state.moving_order = grab.order
            cursor_state.cursor = self.drawing.targets[row]

    def release(self, row: int | None) -> None:
        """Offer to move the order to the cursor, unless it is dropped off the prices or where it was."""
        grab = self._grab
        cursor_state = self._model.cursor_state
        self.let_go()
        if grab is None or cursor_state.moving_order is not grab.order:
            return
        if row not in self.drawing.targets or cursor_state.cursor == grab.cursor:
            cursor_state.moving_order = None
            raise Refusal(f"#{grab.order.id} has not been moved. Drop it on another price.")
        self._orders.drop(one_key=False)
