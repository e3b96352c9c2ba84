"""Reading the options that say how an order is executed: max slippage, retries, a trail, and a TWAP's terms."""

from dataclasses import replace

from fxterm.commands.verb import ParsedLine
from fxterm.config import limits
from fxterm.domain.distances import Distance
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import parse_duration
from fxterm.domain.orders import OrderRequest, OrderType

_ON_PRICES = (OrderType.QUOTE, OrderType.SWEEP)
_LONGEST_TWAP = 24 * 3600
_YES_OR_NO = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}


def with_execution_options(request: OrderRequest, line: ParsedLine) -> OrderRequest:
    """The request with the line's execution options. What the line does not mention stays as it is."""
    kind = request.type
    if line.option("within"):
        if kind not in (*_ON_PRICES, OrderType.STOP) and "oco" not in request.options:
            raise Refusal("within= goes with quote, sweep or a stop. A limit is its own worst price.")
        request = replace(request, within=distance(line, "within"))
    if line.option("trail"):
        if kind is not OrderType.STOP:
            raise Refusal("trail= goes with mkt, as in: sell 1m eurusd mkt trail=20p")
        request = replace(request, trail=distance(line, "trail"))
        if request.trail and not request.trail.size:
            raise Refusal("trail= must be above zero.")
    if line.option("retry"):
        if kind not in _ON_PRICES:
            raise Refusal("retry= goes with quote or sweep.")
        request = replace(request, retry=_count(line, "retry", 0, limits.RETRIES))
    if line.option("hold"):
        request = replace(request, hold=_switch(line, "hold"))
    if line.option("reduce"):
        request = replace(request, reduce=_switch(line, "reduce"))
    if line.option("sl_within"):
        if "sl" not in request.options:
            raise Refusal("sl_within= goes with sl=, as in: buy 1m eurusd quote sl=30p sl_within=10p")
        request = replace(request, sl_within=distance(line, "sl_within"))
    return _with_twap_terms(request, line)


def distance(line: ParsedLine, name: str) -> Distance | None:
    text = line.option(name)
    try:
        return Distance.parse(text) if text else None
    except Refusal as refusal:
        raise Refusal(f"{name}=: {refusal}") from None


def _switch(line: ParsedLine, name: str) -> bool:
    word = line.option(name).lower()
    if word not in _YES_OR_NO:
        raise Refusal(f"{name}= takes yes or no.")
    return _YES_OR_NO[word]


def _with_twap_terms(request: OrderRequest, line: ParsedLine) -> OrderRequest:
    if request.type is not OrderType.TWAP:
        for name in ("over", "limit", "slices"):
            if line.option(name):
                raise Refusal(f"{name}= goes with twap, as in: buy 10m eurusd twap over=30m limit=1.09")
        return request
    if line.option("over"):
        seconds = parse_duration(line.option("over"))
        if not seconds or seconds > _LONGEST_TWAP:
            raise Refusal("over= takes a time from 1s to 24h, such as 30m.")
        request = replace(request, over=seconds)
    if line.option("slices"):
        request = replace(request, slices=_count(line, "slices", 1, limits.TWAP_SLICES))
    if request.over is None or request.price is None:
        raise Refusal("A TWAP needs over= and limit=, as in: buy 10m eurusd twap over=30m limit=1.09")
    return request


def _count(line: ParsedLine, name: str, least: int, most: int) -> int:
    text = line.option(name)
    if not (text.isascii() and text.isdigit() and len(text) < 6 and least <= int(text) <= most):
        raise Refusal(f"{name}= takes a whole number from {least} to {most}.")
    return int(text)
