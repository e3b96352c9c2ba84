"""The prices that Forexster will work out for itself from an order: its peg, its exits and its OCO stop."""

from dataclasses import replace
from decimal import Decimal

from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import plain
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.venues.capabilities import YES
from fxterm.venues.dialect import ReferencePrices
from fxterm.venues.forexster.features.options import fixed_exit

_FURTHEST = Decimal("0.5")  # an exit this far from its entry, as a share of the rate, is a typing error
_FURTHEST_WHOLE = Decimal("0.1")  # a whole number is more likely to be pips that lack their p


def check_linked(request: OrderRequest, reference_prices: ReferencePrices) -> None:
    """Refuse an exit or an OCO stop that is on the wrong side of the entry, or absurdly far from it."""
    own = request.price or request.stop
    entry = own
    if not own and reference_prices.rate:
        entry = _peg_price(request, reference_prices)
    sign = request.base_side.sign
    for name, direction in (("tp", sign), ("sl", -sign), ("oco", sign)):
        if name not in request.options:
            continue
        reference = entry or reference_prices.rate
        if reference:
            _check_distance(request, name, reference, reference_prices)
        elif request.options[name].isdecimal():
            raise Refusal(
                f"{name}={request.options[name]} would be a price, and no rate is known. {_hint(request, name)}"
            )
        if own:
            _check_side(request, name, direction, own, "the order's price")
        elif reference_prices.is_live and entry:
            _check_side(request, name, direction, entry, "the order's price")
        elif reference_prices.is_live and reference_prices.rate:
            _check_side(request, name, direction, reference_prices.rate, "the market")
    if stop_loss := fixed_exit(request, "sl"):
        _check_side(request, "tp", sign, stop_loss, "the stop-loss")


def _check_side(request: OrderRequest, name: str, direction: int, other: Decimal, other_name: str) -> None:
    price = fixed_exit(request, name)
    if price and (price - other) * direction <= 0:
        where = "above" if direction > 0 else "below"
        raise Refusal(f"{name}={plain(price)} must be {where} {other_name}, {plain(other)}.")


def linked_orders(request: OrderRequest, reference_prices: ReferencePrices) -> list[OrderRequest]:
    """The orders that the venue may derive from this one and deal at once: its peg, its OCO stop and its exits."""
    found = []
    if pegged := _peg_price(request, reference_prices):
        found.append(replace(request, price=pegged))
    if stop := fixed_exit(request, "oco"):
        found.append(replace(request, price=fixed_exit(request, "oco_limit"), stop=stop))
    if request.type is OrderType.MARKET or request.quote or _is_marketable(request, reference_prices):
        closing = replace(request, side=request.side.opposite, quote=None, price=None, stop=None)
        if price := fixed_exit(request, "tp"):
            found.append(replace(closing, price=price))
        if stop := fixed_exit(request, "sl"):
            found.append(replace(closing, stop=stop))
    return found


def _is_marketable(request: OrderRequest, reference_prices: ReferencePrices) -> bool:
    if request.stop is not None or not (request.price and reference_prices.rate):
        return False
    return (request.price - reference_prices.rate) * request.base_side.sign >= 0


def _check_distance(request: OrderRequest, name: str, entry: Decimal, reference_prices: ReferencePrices) -> None:
    text = request.options[name]
    price = fixed_exit(request, name)
    distance = _offset(request, text, entry, reference_prices) if price is None else price - entry
    is_whole = price is not None and "." not in text
    if distance is None or abs(distance) <= entry * (_FURTHEST_WHOLE if is_whole else _FURTHEST):
        return
    is_guess = not (request.price or request.stop)
    if price and is_guess and not is_whole and 1 / reference_prices.leeway < price / entry < reference_prices.leeway:
        return
    near = words.average_rate(request.pair, entry)
    if price is None:
        raise Refusal(f"{name}={text} is more than half of the rate, {near}. Check its unit.")
    raise Refusal(
        f"{name}={text} would be an order at the price {text}, far from {near}. {_hint(request, name)}".strip()
    )


def _hint(request: OrderRequest, name: str) -> str:
    text = request.options[name]
    hints = [] if name == "oco" else [f"For {text} pips, write {name}={text}p."]
    if "." not in text:
        hints.append(f"For the price, write {name}={text}.0")
    return " ".join(hints)


def _peg_price(request: OrderRequest, reference_prices: ReferencePrices) -> Decimal | None:
    """Estimate a pegged order's price, for the collar. The spread, which depends on the kind of peg, is left out."""
    if "peg" not in request.options:
        return None
    rate = reference_prices.rate or request.pair.nominal_rate
    offset = _offset(request, request.options.get("peg_offset", "0 pips"), rate, reference_prices)
    if offset is None:
        unit = request.options["peg_offset"].partition(" ")[2]
        raise Refusal(f"No {unit} rate is known, so peg_offset= cannot be checked. Give it in pips.")
    if request.options.get("peg_flip") == YES and request.base_side is Side.SELL:
        offset = -offset
    if rate + offset <= 0:
        raise Refusal("peg_offset= is larger than the rate itself. Check its unit.")
    return round(rate + offset, request.pair.decimals)


def _offset(request: OrderRequest, text: str, rate: Decimal, reference_prices: ReferencePrices) -> Decimal | None:
    """A distance in any of the venue's units, in price units. None if it is in a currency with no known rate."""
    digits, _, unit = text.partition(" ")
    value = Decimal(digits)
    pair = request.pair
    if not unit:
        return value
    if unit == "pips":
        return value * pair.pip
    if unit == "ticks":
        tick = reference_prices.security.tick if reference_prices.security else None
        return value * (tick or pair.pip / 10)
    in_term = value * rate if unit == pair.base else reference_prices.in_term(value, unit)
    if in_term is None:
        return None
    base_amount = request.amount / rate if request.in_term else request.amount
    return in_term / base_amount
