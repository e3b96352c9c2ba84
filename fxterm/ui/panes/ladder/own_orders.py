"""Our own orders, as a ladder marks them."""

from fxterm.domain import words
from fxterm.domain.algo_state import Contingency
from fxterm.domain.orders import Order, OrderType
from fxterm.domain.states import OrderState
from fxterm.ui.drawing.rows import Span, size_text

AT_VENUE = "◆"
SYNTHETIC = "◇"


def label(order: Order) -> Span:
    """The order's label. What matters most comes first, because a narrow ladder cuts it."""
    request = order.request
    parts = [
        SYNTHETIC if order.is_synthetic else AT_VENUE,
        f"#{order.id}",
        request.side.upper(),
        size_text(order.still_to_deal),
    ]
    if request.in_term:
        parts.append(request.ccy)
    kind = _kind(order)
    if kind:
        parts.append(kind)
    if order.status not in (OrderState.WORKING, OrderState.PARTIAL):
        parts.append(words.status(order))
    parts.append(f"({words.SYNTHETIC})" if order.is_synthetic else request.venue)
    return " " + " ".join(parts), "dim" if order.is_waiting else "accent bold"


def _kind(order: Order) -> str | None:
    request = order.request
    if request.type is OrderType.TWAP:
        return "TWAP"
    if request.trail:
        return "trail"
    if request.stop is not None:
        return "stop"
    if order.algo_state and order.algo_state.duty is Contingency.TAKE_PROFIT:
        return "tp"
    return None
