"""A synthetic order in words, for the confirmation."""

from collections.abc import Sequence

from fxterm.desk.planning.plan import SyntheticLeg
from fxterm.desk.planning.prices import side_name, worst_of
from fxterm.domain import words
from fxterm.domain.numbers import short
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import METALS, round_cash

SYNTHETIC_CAVEAT = "Synthetic order: it works only while fxterm is running and has live prices."


def describe_synthetic(legs: Sequence[SyntheticLeg]) -> tuple[str, ...]:
    request = legs[0].request
    lines = [
        words.leg(request.pair, request.side, request.ccy, request.amount, request.stop or request.price, exact=False)
    ]
    lines += [f"{request.instrument} {_manner(leg.request)}" for leg in legs]
    if len(legs) > 1:
        lines.append("The two share that amount (OCO): a fill on one reduces the other.")
    extras = {"account": request.account, "lp": ",".join(request.lps), **request.options}
    where = [f"It deals on {' or '.join(request.venues)}"]
    if request.type is not OrderType.TWAP:
        where.append(words.lifetime(request))
    where += [f"{name}={value}" for name, value in extras.items() if value]
    return (*lines, ", ".join(where), SYNTHETIC_CAVEAT)


def _manner(request: OrderRequest) -> str:
    pair = request.pair
    worst = words.rate(pair, worst_of(request))
    if request.type is OrderType.TWAP:
        assert request.slices and request.over
        size = request.amount / request.slices
        each = short(round_cash(size, request.ccy).normalize() if request.ccy in METALS else round(size, 0))
        return f"TWAP over {words.duration(request.over)}, in {request.slices} slices of about {each}, limit {worst}"
    if request.stop is None:
        return f"limit: it deals when the {side_name(request)} is {worst} or better"
    beyond = "higher" if request.base_side.sign > 0 else "lower"
    kind = f"stop, trailing by {request.trail}" if request.trail else "stop"
    fires = f"when the {side_name(request)} is {words.rate(pair, request.stop)} or {beyond}"
    return f"{kind}: it fires {fires}, and deals no worse than {worst}"
