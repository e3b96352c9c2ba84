"""A take-profit and a stop-loss that the desk holds: reading them, and keeping them in step with their entry."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.desk.planning.plan import HeldLeg
from fxterm.desk.planning.prices import worst_of
from fxterm.domain import words
from fxterm.domain.custody import Custody, Duty
from fxterm.domain.distances import Distance
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, parse_price
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif

NAMES = {"tp": Duty.TAKE_PROFIT, "sl": Duty.STOP_LOSS}
_FARTHEST = Decimal("0.1")  # beyond this share of the rate, a whole number is more likely pips than a price


def exit_legs(
    typed: Mapping[str, str], entry: OrderRequest, entry_price: Decimal, venue: str, within: Distance
) -> tuple[HeldLeg, ...]:
    """They have the entry's options."""
    if entry.instrument.is_swap:
        raise Refusal("fxterm holds no exits for a swap.")
    closing = OrderRequest(
        entry.instrument, entry.side.opposite, entry.amount, entry.ccy, OrderType.LIMIT, venue, tif=Tif.GTC
    )
    closing = replace(closing, account=entry.account, options=entry.options, rolls=entry.rolls)
    legs = []
    for name, text in typed.items():
        duty = NAMES[name]
        direction = entry.base_side.sign * (1 if duty is Duty.TAKE_PROFIT else -1)
        offset = _offset(text, entry, entry_price, direction)
        price = _typed_price(name, text, entry_price) if offset is None else _rounded(entry, entry_price + offset)
        if (price - entry_price) * direction <= 0 or price <= 0:
            where = "above" if direction > 0 else "below"
            raise Refusal(f"{name}={text} must be {where} the order's price, {words.rate(entry.pair, entry_price)}.")
        request = replace(closing, price=price)
        if duty is Duty.STOP_LOSS:
            request = replace(closing, type=OrderType.STOP, stop=price, within=within)
        legs.append(HeldLeg(request, Custody(duty, offset=offset, waiting=True)))
    return tuple(legs)


def describe_exit(leg: HeldLeg) -> str:
    request = leg.request
    pair = request.pair
    text = f"{leg.custody.duty.capitalize()} at {words.rate(pair, request.stop or request.price or ZERO)}"
    if leg.custody.offset is not None:
        text += f", {words.pips(pair, abs(leg.custody.offset))} pips from the average fill"
    if request.stop is not None:
        text += f", no worse than {words.rate(pair, worst_of(request))}"
    return text


def following(order: Order, entries: Sequence[Order]) -> Order:
    """The exit, as large as its entries' fills, and at its distance from their average."""
    custody = order.custody
    assert custody is not None
    covered = sum((entry.filled for entry in entries), ZERO)
    if not covered:
        return replace(order, custody=replace(custody, waiting=True))
    request = replace(order.request, amount=covered)
    if custody.offset is not None and not custody.triggered:
        average = sum(entry.filled_value for entry in entries) / sum((entry.filled_base for entry in entries), ZERO)
        price = _rounded(request, average + custody.offset)
        request = replace(request, price=price) if request.stop is None else replace(request, stop=price)
    return replace(order, request=request, custody=replace(custody, waiting=False))


def _offset(text: str, entry: OrderRequest, entry_price: Decimal, direction: int) -> Decimal | None:
    """None if the text is a price."""
    if not text[-1:].isalpha():
        return None
    return Distance.parse(text).at(entry.pair, entry_price) * direction


def _typed_price(name: str, text: str, entry_price: Decimal) -> Decimal:
    price = parse_price(text)
    is_far = abs(price / entry_price - 1) > _FARTHEST
    if is_far and "." not in text:
        raise Refusal(f"{name}={text} is nowhere near the order's price. For pips, write {name}={text}p.")
    require_believable(name, price, entry_price)
    return price


def require_believable(name: str, price: Decimal, market: Decimal) -> None:
    if not market / 2 < price < market * 2:
        raise Refusal(f"{name} {price} is nowhere near the market's {market}. Check its decimal point.")


def _rounded(request: OrderRequest, price: Decimal) -> Decimal:
    return round(price, request.pair.decimals)
