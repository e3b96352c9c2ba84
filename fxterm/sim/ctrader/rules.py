"""The rules that an order's terms must meet. A message that comes here is already well formed."""

from datetime import datetime
from decimal import Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.checks import Rejected, label, one_of
from fxterm.sim.ctrader.codes import BUY, MAX_VOLUME, SELL, VOLUME_STEP, CtTag, Fault, OrdType
from fxterm.sim.ctrader.order import Order
from fxterm.sim.ctrader.symbols import Symbols
from fxterm.sim.market import tick
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Message, now

PRICE_TAGS: dict[OrdType, Tag | CtTag] = {OrdType.LIMIT: Tag.Price, OrdType.STOP: CtTag.StopPx}


def read_pair(message: Message, symbols: Symbols) -> Pair:
    symbol = symbols.by_id.get(message[Tag.Symbol])
    if symbol is None:
        raise Rejected(f"No symbol has the number {message[Tag.Symbol]}.", Fault.SYMBOL_NOT_FOUND)
    if symbol.pair is None:
        raise Rejected(f"This account cannot deal {symbol.name}.", Fault.TRADING_DISABLED)
    return symbol.pair


def read_order(message: Message, pair: Pair, order_id: str, position_id: str) -> Order:
    """TimeInForce is ignored, and so are a market order's prices and expiry."""
    one_of(message, Tag.Side, (BUY, SELL), Fault.INVALID_REQUEST)
    one_of(message, Tag.OrdType, tuple(OrdType), Fault.INVALID_REQUEST)
    order = Order(
        order_id=order_id,
        cl_ord_id=message[Tag.ClOrdID],
        position_id=position_id,
        pair=pair,
        buys=message[Tag.Side] == BUY,
        type=OrdType(message[Tag.OrdType]),
        amount=_volume(message),
        label=message.get(CtTag.Designation),
    )
    if order.type == OrdType.MARKET:
        return order
    order.price = _price(message, order)
    if order.price is None:
        raise Rejected(f"This type of order needs {label(PRICE_TAGS[order.type])}.", Fault.INVALID_REQUEST)
    order.expires_at = _expiry(message)
    return order


def amend(order: Order, message: Message) -> None:
    """Change the order, or raise and leave it alone. The amount includes the fills; what is left out stays."""
    for order_type, tag in PRICE_TAGS.items():
        if tag in message and order_type != order.type:
            raise Rejected(f"This type of order has no {label(tag)}.", Fault.INVALID_REQUEST)
    amount = _volume(message)
    if amount <= order.filled:
        raise Rejected(f"The volume must be above the {order.filled:.2f} that is filled.", Fault.BAD_VOLUME)
    price = _price(message, order)
    expires_at = _expiry(message)
    order.amount = amount
    order.price = price or order.price
    order.expires_at = expires_at or order.expires_at
    order.latest_id = message[Tag.ClOrdID]


def _volume(message: Message) -> Decimal:
    volume = Decimal(message[Tag.OrderQty])
    if volume % VOLUME_STEP:
        raise Rejected(f"Volume {volume:.2f} is not a multiple of stepVolume={VOLUME_STEP:.2f}.", Fault.BAD_VOLUME)
    if not VOLUME_STEP <= volume <= MAX_VOLUME:
        raise Rejected(f"Volume {volume:.2f} is outside {VOLUME_STEP:.2f} to {MAX_VOLUME:.2f}.", Fault.BAD_VOLUME)
    return Decimal(int(volume))


def _price(message: Message, order: Order) -> Decimal | None:
    tag = PRICE_TAGS[order.type]
    price = message.decimal(tag)
    if price is None:
        return None
    if price <= 0 or price % tick(order.pair):
        raise Rejected(f"{label(tag)} must be above zero, with at most {order.pair.decimals} digits.", Fault.BAD_PRICE)
    return price.normalize()


def _expiry(message: Message) -> datetime | None:
    moment = message.time(Tag.ExpireTime)
    if moment is not None and moment <= now():
        raise Rejected(f"{label(Tag.ExpireTime)} has passed.", Fault.BAD_EXPIRY)
    return moment
