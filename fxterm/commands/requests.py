"""From commands to the requests that the desk takes."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime, time
from decimal import Decimal

from fxterm.commands.grammar import Command
from fxterm.desk.orders.rfs import Deal
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import parse_amount, parse_duration, parse_price, plain, tidy
from fxterm.domain.orders import OrderRequest, OrderType, RfsRequest, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT, parse_legs

PRICE_WORDS = {"quote": OrderType.QUOTE, "sweep": OrderType.SWEEP, "mkt": OrderType.MARKET, "peg": OrderType.LIMIT}
_LONGEST_ELAPSED = 24 * 3600 - 1


def side(text: str) -> Side:
    if text.lower() not in tuple(Side):
        raise Refusal(f"'{text[:20]}' is not a side. Say buy or sell.")
    return Side(text.lower())


def number(text: str, prefix: str = "#") -> int | None:
    """An order's number (12 or #12), or with the prefix R a request's."""
    match = re.fullmatch("#?([0-9]{1,12})" if prefix == "#" else f"{prefix}([0-9]{{1,12}})", text, re.IGNORECASE)
    return int(match[1]) if match else None


def order_id(text: str) -> int:
    if not (found := number(text)):
        raise Refusal(f"'{text[:20]}' is not an order's number. The blotter shows them, like #12.")
    return found


def instrument(pair: str, tenor: str) -> Instrument:
    return Instrument(Pair.parse(pair), *parse_legs(tenor or SPOT))


def typed_price(what: Instrument, price: Decimal) -> str:
    """A price as a command spells it: a swap's is in pips."""
    return plain(tidy(price / what.pair.pip) if what.is_swap else price)


def order(command: Command) -> OrderRequest:
    amount, pair, price = command.args
    what = instrument(pair, command.option("tenor"))
    word = "mkt" if price.lower() == "market" else price.lower()
    if word not in PRICE_WORDS and word.isalpha():
        raise Refusal(f"'{price[:20]}' is not a price.{suggest(word, PRICE_WORDS)} Give a number, quote, sweep or mkt.")
    kind = PRICE_WORDS.get(word, OrderType.LIMIT)
    if stop := command.option("stop"):
        if word in PRICE_WORDS and kind is not OrderType.MARKET:
            raise Refusal("stop= goes with mkt (a stop order) or a limit price (a stop-limit order).")
        kind = OrderType.STOP if kind is OrderType.MARKET else OrderType.STOP_LIMIT
    request = OrderRequest(
        what,
        side(command.verb),
        parse_amount(amount),
        command.option("ccy").upper() or what.pair.base,
        kind,
        command.venue,
        price=None if word in PRICE_WORDS else _price(what, price),
        stop=parse_price(stop) if stop else None,
        lps=_lps(command),
        account=command.option("account"),
        options=({"peg": "primary"} if word == "peg" else {}) | command.extras,
    )
    return _with_lifetime(request, command)


def amended(request: OrderRequest, command: Command) -> OrderRequest:
    price, stop, amount = command.option("price"), command.option("stop"), command.option("amount")
    if price and request.type is OrderType.STOP and not stop:
        price, stop = "", price  # a stop order has only the one price
    if (price and request.type not in (OrderType.LIMIT, OrderType.STOP_LIMIT)) or (stop and request.stop is None):
        raise Refusal(f"A {request.type} order has no {'price' if price else 'stop'}= to change.")
    kept = {name: value for name, value in request.options.items() if not (price and name.startswith("peg"))}
    changed = replace(
        request,
        price=_price(request.instrument, price) if price else request.price,
        stop=parse_price(stop) if stop else request.stop,
        amount=parse_amount(amount) if amount else request.amount,
        options=kept | command.extras,
    )
    return _with_lifetime(changed, command)


def rfs(command: Command) -> RfsRequest:
    amount, pair, tenor = command.args
    what, way = instrument(pair, tenor), command.option("side")
    return RfsRequest(
        what,
        parse_amount(amount),
        command.option("ccy").upper() or what.pair.base,
        side(way) if way.lower() not in ("", "both") else None,
        optional_amount(command, "far"),
        command.venue,
        _lps(command),
        command.option("account"),
    )


def deal(command: Command) -> Deal:
    return Deal(
        side(command.args[0]),
        command.option("lp"),
        optional_amount(command, "amount"),
        optional_amount(command, "far"),
        command.option("ccy").upper(),
        command.extras,
    )


def optional_amount(command: Command, name: str) -> Decimal | None:
    return parse_amount(command.option(name)) if command.option(name) else None


def _price(what: Instrument, text: str) -> Decimal:
    return tidy(parse_price(text, signed=True) * what.pair.pip) if what.is_swap else parse_price(text)


def _lps(command: Command) -> tuple[str, ...]:
    return tuple(lp.strip() for lp in command.option("lp").split(",") if lp.strip())


def _with_lifetime(request: OrderRequest, command: Command) -> OrderRequest:
    word, expire = command.option("tif").lower(), command.option("expire")
    if word and word not in tuple(Tif):
        raise Refusal(f"tif= takes one of: {', '.join(Tif)}.")
    if not (word or expire):
        return request
    if bool(expire) != (word in ("", Tif.GTD, Tif.GTE)):
        raise Refusal(
            f"expire= cannot go with tif={word}." if expire else f"tif={word} needs expire=, such as 90s or 15:30."
        )
    request = replace(request, tif=Tif(word or Tif.GTD), expire_at=None, expire_on=None, expire_after=None)
    if not expire:
        return request
    if (seconds := parse_duration(expire)) is not None:
        if not 0 < seconds <= _LONGEST_ELAPSED:
            raise Refusal("An elapsed expiry is from 1s to just under 24h. Give a date for a longer one.")
        return replace(request, tif=Tif.GTE, expire_after=seconds)
    request = replace(request, tif=Tif.GTD)
    try:
        if re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", expire) and expire < "2200":
            return replace(request, expire_on=date.fromisoformat(expire))
        if re.fullmatch("[0-9]{2}:[0-9]{2}(:[0-9]{2})?", expire):
            return replace(request, expire_at=datetime.combine(datetime.now(UTC), time.fromisoformat(expire), UTC))
        if re.match("2[01][0-9]{2}-", expire):
            moment = datetime.fromisoformat(expire.upper())
            return replace(request, expire_at=moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC))
    except ValueError:
        pass
    raise Refusal(f"'{expire[:30]}' is not an expiry. Write 90s, 15:30 (UTC), 2027-03-17 or 2027-03-17T15:30.")
