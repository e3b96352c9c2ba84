"""An order's values as every venue wants them written. An empty text leaves its field out of the message."""

from decimal import Decimal

from fxterm.domain.numbers import plain
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.venues.codes import TYPE_CODES


def price_text(request: OrderRequest) -> str:
    """The order's Price (44). A quoted price goes back exactly as the venue wrote it."""
    if request.quote and request.type is not OrderType.LIMIT:
        return request.quote.near.price
    return number_text(request.price)


def number_text(value: Decimal | None) -> str:
    return "" if value is None else plain(value)


def elapsed_text(request: OrderRequest) -> str:
    """How long a good-till-elapsed order lasts, as HH:MM:SS."""
    minutes, seconds = divmod(request.expire_after or 0, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def type_code(request: OrderRequest) -> str:
    """The order's OrdType (40). An order on a quote goes as a limit order."""
    return TYPE_CODES.get(request.type, TYPE_CODES[OrderType.LIMIT])
