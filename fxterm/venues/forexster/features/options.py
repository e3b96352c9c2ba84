"""Forexster's order options (section 6.1), and the tags that carry them."""

import re
from decimal import ROUND_DOWN, Decimal

from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import parse_amount, parse_price, plain
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import KNOWN_CURRENCIES
from fxterm.fix.wire import Fields, Incoming
from fxterm.venues import execution_reports
from fxterm.venues.capabilities import NO, SWITCH, YES, Option, amount, price
from fxterm.venues.codes import TYPES
from fxterm.venues.forexster.tags import Tag

_OFFSET = re.compile(r"([+-]?)([0-9.,]+(?:[kmb](?=[a-z]{3}$))??)(p|pips?|t|ticks?|[a-z]{3})?")
_UNITS = "Write 25p (pips), 30t (ticks), 5000usd (P/L) or +0.0025 (price)."
# The units of an offset
_PRICE_UNITS = "0"
_PIPS = "1"
_TICKS = "2"
_BASE_PL = "8"
_TERM_PL = "9"

_TRIGGERS = {"offer": "1", "bid": "3"}
_FLAG = {YES: "Y", NO: "N"}
_CODED = {
    "trigger": (Tag.TriggerPriceType, _TRIGGERS),
    "oco_trigger": (Tag.OcoStopTriggerPriceType, _TRIGGERS),
    "peg": (Tag.PegPriceType, {"mid": "2", "market": "4", "primary": "5"}),
    "peg_flip": (Tag.PegOffsetNegatedIfSelling, _FLAG),
    "peg_round": (Tag.PegRoundDirection, {"aggressive": "1", "passive": "2"}),
    "peg_scope": (Tag.PegScope, {"all": "3", "external": "4"}),
    "avg_limit": (Tag.AvgPxLimit, _FLAG),
    "averaging": (Tag.AveragingInst, {"manual": "M", "chain": "C", "order": "O", "fill": "F"}),
}
_SIZES = {"min_qty": Tag.MinQty, "show": Tag.MaxFloor, "increment": Tag.MatchIncrement}  # in the base currency
_OCO_PRICES = {"oco": Tag.OcoStopPx, "oco_limit": Tag.OcoStopLimitPx}
_INSTRUCTIONS = {
    "G": ("aon", YES),
    "H": ("survive", YES),
    "Q": ("survive", NO),
    "g": ("route", YES),
    "h": ("route", NO),
}
_EXITS = {
    "tp": (Tag.AutoTPPrice, Tag.AutoTPOffsetValue, Tag.AutoTPOffsetType),
    "sl": (Tag.AutoSLPrice, Tag.AutoSLOffsetValue, Tag.AutoSLOffsetType),
}
_LIMIT = (OrderType.LIMIT,)
_STOPS = (OrderType.STOP, OrderType.STOP_LIMIT)
_RESTING = (*_LIMIT, *_STOPS)
_LASTING = (*_RESTING, OrderType.MARKET)  # a market order lasts too, if its time in force says so


def _offset(text: str) -> str:
    """Normalise a typed distance to '-2 pips', '30 ticks', '5000 USD', or '+0.0025' in price units."""
    match = _OFFSET.fullmatch(text.lower().replace(" ", ""))
    if not match:
        raise Refusal(f"'{text}' is not a distance that Forexster takes. {_UNITS}")
    if not (match[1] or match[3]):
        raise Refusal(f"'{text}' has no unit. {_UNITS}")
    sign, digits, unit = match.groups("")
    if not unit:
        return sign + plain(parse_price(digits, signed=True))
    sign = sign.strip("+")
    if unit in ("p", "pip", "pips"):
        return f"{sign}{plain(parse_price(digits, signed=True))} pips"
    if unit in ("t", "tick", "ticks"):
        return f"{sign}{plain(parse_price(digits, signed=True))} ticks"
    return f"{sign}{plain(parse_amount(digits))} {unit.upper()}"


def _exit(text: str) -> str:
    if text.startswith("-"):
        raise Refusal("Give the distance without a minus; the order's side decides the direction.")
    if re.fullmatch(r"[0-9.,]+", text):
        return price(text)
    offset = _offset(text)
    if not Decimal(offset.partition(" ")[0]):
        raise Refusal("The distance must be above zero.")
    return offset


def _coded(name: str, help_text: str, types: tuple[OrderType, ...] = (), *, amendable: bool = False) -> Option:
    return Option(name, help_text, choices=tuple(_CODED[name][1]), types=types, amendable=amendable)


OPTIONS = (
    Option("tp", "take profit: a price, 25p, 30t or 5000usd", _exit, rare=False, makes_exit=True),
    Option("sl", "stop loss: a price, 25p, 30t or 5000usd", _exit, rare=False, makes_exit=True),
    Option("oco", "stop price of a linked stop order", price, types=_LIMIT, rare=False, amendable=True),
    Option("oco_limit", "limit price of that stop order", price, types=_LIMIT, amendable=True),
    _coded("oco_trigger", "side that triggers that stop", _LIMIT, amendable=True),
    Option("survive", "keep working after a disconnection", choices=SWITCH, types=_LASTING, rare=False, amendable=True),
    Option("show", "iceberg: the amount displayed", amount, types=_RESTING, amendable=True),
    Option("min_qty", "smallest fill", amount, amendable=True, must_fit=True),
    Option("increment", "fills come in multiples of this", amount, amendable=True, must_fit=True),
    Option("aon", "all or none", choices=SWITCH, amendable=True),
    Option("route", "match feeds that need a validity check", choices=SWITCH, amendable=True),
    _coded("trigger", "side that triggers the stop", _STOPS, amendable=True),
    _coded("peg", "price the order from the market", _LIMIT),
    Option("peg_offset", "added to the peg: -2p, 30t or +0.0002", _offset, types=_LIMIT),
    _coded("peg_flip", "negate the offset when selling", _LIMIT),
    _coded("peg_round", "how to round the peg to a tick", _LIMIT),
    _coded("peg_scope", "prices that the peg follows", _LIMIT),
    _coded("avg_limit", "the limit applies to the average price", amendable=True),
    _coded("averaging", "how fills are averaged into tickets", amendable=True),
)


def check_offset_units(request: OrderRequest) -> None:
    """Refuse three letters that are no currency, such as pts. Section 6.1 would take them for a P/L's currency."""
    for name in (*_EXITS, "peg_offset"):
        unit = request.options.get(name, "").partition(" ")[2]
        if unit not in ("", "pips", "ticks", request.pair.base, request.pair.term, *KNOWN_CURRENCIES):
            raise Refusal(f"{name}=: '{unit.lower()}' is neither a unit nor a currency that fxterm knows. {_UNITS}")


def fixed_exit(request: OrderRequest, name: str) -> Decimal | None:
    """A take-profit or stop-loss that was given as a price."""
    text = request.options.get(name, "")
    is_distance = " " in text or text.startswith("+")
    return Decimal(text) if text and not is_distance else None


def base_size(request: OrderRequest, name: str, rate: Decimal | None) -> Decimal | None:
    """Convert a size option from the dealt currency, in which it is typed, to the base currency for the venue."""
    if name not in request.options:
        return None
    size = Decimal(request.options[name])
    if not request.in_term:
        return size
    if name == "increment" or not rate:
        raise Refusal(
            f"{name}= must go to the venue in {request.pair.base}, and cannot be converted for this order. "
            f"Deal it in {request.pair.base}."
        )
    return max(Decimal(1), (size / rate).to_integral_value(ROUND_DOWN))


def reported_options(message: Incoming, *, in_term: bool) -> dict[str, str]:
    """An order's options as an execution report states them, for an order that we did not send."""
    options = execution_reports.numeric_options(message, _OCO_PRICES)
    if not in_term:  # the venue keeps what an amendment leaves out
        options |= execution_reports.numeric_options(message, {"show": Tag.DisplayQty})
        options |= execution_reports.numeric_options(message, _SIZES)
    options |= [_INSTRUCTIONS[code] for code in message.get(Tag.ExecInst) if code in _INSTRUCTIONS]
    for name in ("trigger", "avg_limit", "averaging"):
        tag, codes = _CODED[name]
        options |= [(name, word) for word, code in codes.items() if code == message.get(tag)]
    kind = TYPES.get(message.get(Tag.OrdType), OrderType.MARKET)
    suitable = {option.name for option in OPTIONS if option.suits(kind)}
    return {name: value for name, value in options.items() if name in suitable}


def option_fields(request: OrderRequest) -> Fields:
    options = request.options
    fields = {tag: options[name] for name, tag in _OCO_PRICES.items() if name in options}
    for name, tag in _SIZES.items():
        if size := base_size(request, name, request.price or request.stop):
            fields[tag] = plain(size)
    fields |= {tag: codes[options[name]] for name, (tag, codes) in _CODED.items() if name in options}
    for name, (price_tag, *offset_tags) in _EXITS.items():
        if fixed_exit(request, name) is not None:
            fields[price_tag] = options[name]
        elif name in options:
            fields |= zip(offset_tags, _offset_fields(request, options[name]), strict=True)
    if "peg" in options:
        offset = _offset_fields(request, options.get("peg_offset", "0 pips"))
        fields |= zip((Tag.PegOffsetValue, Tag.PegOffsetType), offset, strict=True)
        fields[Tag.PegMoveType] = "1"  # fixed; the venue has no floating pegs
    return fields


def _offset_fields(request: OrderRequest, text: str) -> tuple[str, str]:
    value, _, unit = text.partition(" ")
    units = {"": _PRICE_UNITS, "pips": _PIPS, "ticks": _TICKS, request.pair.base: _BASE_PL, request.pair.term: _TERM_PL}
    return value.lstrip("+"), units.get(unit, unit)
