"""Converting a parsed line's arguments and options into the values and requests that the desk takes."""

import re
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from fxterm.commands.execution_options import distance, with_execution_options
from fxterm.commands.time_in_force import with_time_in_force
from fxterm.commands.verb import ParsedLine
from fxterm.desk.views import RfsDeal
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import parse_amount, parse_duration, parse_price, plain, tidy
from fxterm.domain.orders import OrderRequest, OrderType, RfsRequest
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT, parse_legs

PRICE_WORDS = {
    "quote": OrderType.QUOTE,
    "sweep": OrderType.SWEEP,
    "mkt": OrderType.MARKET,
    "peg": OrderType.LIMIT,
    "twap": OrderType.TWAP,
}
LINKED = ("tp", "sl", "oco")  # at any venue: they are synthetic where the venue lacks them
_AT_MARKET = ("mkt", "market")
_NO_STOP = "none"


def side(text: str) -> Side:
    if text.lower() not in tuple(Side):
        raise Refusal(f"'{text[:20]}' is not a side. Say buy or sell.")
    return Side(text.lower())


def order_number(text: str) -> int | None:
    """The number in an order's id such as 12 or #12, or None if the text is not one."""
    match = re.fullmatch("#?([0-9]{1,12})", text)
    return int(match[1]) if match else None


def request_number(text: str) -> int | None:
    """The number in an RFS id such as R2, or None if the text is not one."""
    match = re.fullmatch("[Rr]([0-9]{1,12})", text)
    return int(match[1]) if match else None


def order_id(text: str) -> int:
    number = order_number(text)
    if not number:
        raise Refusal(f"'{text[:20]}' is not an order's number. The blotter shows them, like #12.")
    return number


def instrument(pair: str, tenor: str) -> Instrument:
    return Instrument(Pair.parse(pair), *parse_legs(tenor or SPOT))


def typed_price(what: Instrument, price: Decimal) -> str:
    """A price as a command spells it: a swap's is in pips."""
    if what.is_swap:
        return plain(tidy(price / what.pair.pip))
    return plain(price)


def optional_amount(line: ParsedLine, name: str) -> Decimal | None:
    text = line.option(name)
    return parse_amount(text) if text else None


def optional_price(line: ParsedLine, name: str) -> Decimal | None:
    text = line.option(name)
    return parse_price(text) if text else None


def order(line: ParsedLine, now: datetime) -> OrderRequest:
    """The order that a buy or sell line asks for."""
    amount, pair, price = line.args
    what = instrument(pair, line.option("tenor"))
    word = _price_word(price)
    order_type = _order_type(word, has_stop=bool(line.option("stop") or line.option("trail")))
    if line.option("stop") and line.option("trail"):
        raise Refusal("Give stop= or trail=, and not both: a trailing stop starts from the market.")
    options = line.extras | {name: line.option(name) for name in LINKED if line.option(name)}
    if word == "peg":
        options = {"peg": "primary"} | options
    request = OrderRequest(
        what,
        side(line.verb.name),
        parse_amount(amount),
        line.option("ccy").upper() or what.pair.base,
        order_type,
        line.venue,
        price=optional_price(line, "limit") if word else typed_limit(what, price),
        stop=optional_price(line, "stop"),
        lps=_lps(line),
        account=line.option("account"),
        options=options,
    )
    return with_time_in_force(with_execution_options(request, line), line, now)


def amended(request: OrderRequest, line: ParsedLine, now: datetime, *, amends_type: bool = False) -> OrderRequest:
    """The request with the changes that an amend line asks for. With `amends_type`, they may change its type."""
    price = line.option("price") or line.option("limit")
    stop = line.option("stop")
    is_market = price.lower() in _AT_MARKET
    if price and request.type is OrderType.STOP and not stop:  # a stop order has only the one price
        stop = _NO_STOP if is_market else price
        price = ""
    if amends_type:
        request = _with_type(request, price, stop)
    elif is_market or stop.lower() == _NO_STOP:
        raise Refusal("An amendment cannot change the type of this order. Cancel it and place another.")
    elif price and request.type not in (OrderType.LIMIT, OrderType.STOP_LIMIT, OrderType.TWAP):
        raise Refusal(f"A {request.type} order has no price= to change.")
    elif stop and request.stop is None:
        raise Refusal(f"A {request.type} order has no stop= to change.")
    if price:
        unpegged = {name: value for name, value in request.options.items() if not name.startswith("peg")}
        request = replace(
            request, price=None if is_market else typed_limit(request.instrument, price), options=unpegged
        )
    if stop:
        request = replace(request, stop=None if stop.lower() == _NO_STOP else parse_price(stop))
    amount = optional_amount(line, "amount") or request.amount
    request = replace(request, amount=amount, options={**request.options, **line.extras})
    return with_time_in_force(with_execution_options(request, line), line, now)


def _with_type(request: OrderRequest, price: str, stop: str) -> OrderRequest:
    """The request with the type that follows from an amendment's price= and stop=, either of which may be empty."""
    if not (price or stop):
        return request
    has_limit = request.type in (OrderType.LIMIT, OrderType.STOP_LIMIT)
    has_stop = request.type in (OrderType.STOP, OrderType.STOP_LIMIT)
    if price:
        has_limit = price.lower() not in _AT_MARKET
    if stop:
        has_stop = stop.lower() != _NO_STOP
    return replace(request, type=_order_type(None if has_limit else "mkt", has_stop=has_stop))


def rfs(line: ParsedLine) -> RfsRequest:
    amount, pair, tenor = line.args
    what = instrument(pair, tenor)
    is_two_way = line.option("side").lower() in ("", "both")
    return RfsRequest(
        what,
        parse_amount(amount),
        line.option("ccy").upper() or what.pair.base,
        None if is_two_way else side(line.option("side")),
        optional_amount(line, "far"),
        line.venue,
        _lps(line),
        line.option("account"),
        seconds=_request_seconds(line.option("expire")),
        options=line.extras,
    )


def _request_seconds(text: str) -> int | None:
    seconds = parse_duration(text)
    if text and seconds is None:
        raise Refusal("A request's expire= is how long it stays open, such as 30s.")
    return seconds


def deal(line: ParsedLine) -> RfsDeal:
    return RfsDeal(
        side(line.args[0]),
        line.option("lp"),
        optional_amount(line, "amount"),
        optional_amount(line, "far"),
        line.option("ccy").upper(),
        line.extras,
        distance(line, "within"),
    )


def _price_word(text: str) -> str | None:
    """The word that stands in place of a price, such as quote or mkt, or None if the price is a number."""
    word = text.lower()
    if word in _AT_MARKET:
        return "mkt"
    if word in PRICE_WORDS:
        return word
    if word.isalpha():
        raise Refusal(f"'{text[:20]}' is not a price.{suggest(word, PRICE_WORDS)} Give a number, quote, sweep or mkt.")
    return None


def _order_type(word: str | None, *, has_stop: bool) -> OrderType:
    if not has_stop:
        return PRICE_WORDS[word] if word else OrderType.LIMIT
    if word is None:
        return OrderType.STOP_LIMIT
    if word == "mkt":
        return OrderType.STOP
    raise Refusal("stop= goes with mkt (a stop order) or a limit price (a stop-limit order).")


def typed_limit(what: Instrument, text: str) -> Decimal:
    if what.is_swap:
        return tidy(parse_price(text, signed=True) * what.pair.pip)
    return parse_price(text)


def _lps(line: ParsedLine) -> tuple[str, ...]:
    return tuple(lp.strip() for lp in line.option("lp").split(",") if lp.strip())
