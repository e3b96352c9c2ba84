"""Reading tp= and sl= into the legs of a synthetic take-profit and stop-loss."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from fxterm.desk.planning.plan import SyntheticLeg
from fxterm.desk.planning.prices import worst_of
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState, Contingency
from fxterm.domain.distances import Distance
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import exchange
from fxterm.domain.numbers import ZERO, parse_price
from fxterm.domain.orders import OrderRequest, OrderType, Tif

NAMES = {"tp": Contingency.TAKE_PROFIT, "sl": Contingency.STOP_LOSS}
_FARTHEST = Decimal("0.1")  # beyond this share of the rate, a whole number is more likely pips than a price


def exit_legs(
    typed: Mapping[str, str], entry: OrderRequest, entry_price: Decimal, venue: str, within: Distance
) -> tuple[SyntheticLeg, ...]:
    """The legs that the typed options ask for.

    They have the entry's options, and are in the base currency, as the position that they close is.
    """
    if entry.instrument.is_swap:
        raise Refusal("A swap cannot have synthetic exits.")
    pair = entry.pair
    amount, _ = exchange(pair, entry.ccy, entry.amount, entry_price)
    closing = OrderRequest(entry.instrument, entry.base_side.opposite, amount, pair.base, OrderType.LIMIT, venue)
    closing = replace(
        closing, tif=Tif.GTC, account=entry.account, options=entry.options, rolls=entry.rolls, reduce=True
    )
    legs = []
    for name, duty in NAMES.items():
        text = typed.get(name)
        if text is None:
            continue
        offset = _offset(text, entry, entry_price, _direction(duty, entry))
        price = _typed_price(name, text, entry_price) if offset is None else round(entry_price + offset, pair.decimals)
        require_side(f"{name}={text}", duty, price, entry, entry_price)
        request = replace(closing, price=price)
        if duty is Contingency.STOP_LOSS:
            request = replace(closing, type=OrderType.STOP, stop=price, within=within)
        legs.append(SyntheticLeg(request, AlgoState(duty, offset=offset, waiting=True)))
    return tuple(legs)


def describe_exit(leg: SyntheticLeg) -> str:
    request = leg.request
    pair = request.pair
    text = f"{leg.algo_state.duty.capitalize()} at {words.rate(pair, request.stop or request.price or ZERO)}"
    if leg.algo_state.offset is not None:
        text += f", {words.pips(pair, abs(leg.algo_state.offset))} pips from the average fill"
    if request.stop is not None:
        text += f", no worse than {words.rate(pair, worst_of(request))}"
    return text


def require_side(name: str, duty: Contingency, price: Decimal, entry: OrderRequest, entry_price: Decimal) -> None:
    direction = _direction(duty, entry)
    if (price - entry_price) * direction <= 0 or price <= 0:
        where = "above" if direction > 0 else "below"
        raise Refusal(f"{name} must be {where} the order's price, {words.rate(entry.pair, entry_price)}.")


def _direction(duty: Contingency, entry: OrderRequest) -> int:
    return entry.base_side.sign * (1 if duty is Contingency.TAKE_PROFIT else -1)


def _offset(text: str, entry: OrderRequest, entry_price: Decimal, direction: int) -> Decimal | None:
    """The signed distance from the entry's price, or None if the text is a price and not a distance."""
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
