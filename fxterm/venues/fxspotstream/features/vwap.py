"""A VWAP order: one order across one LP's rungs, at their average price (section 11.4)."""

from collections.abc import Sequence

from fxterm.domain import liquidity
from fxterm.domain.book import Level
from fxterm.domain.errors import Refusal
from fxterm.domain.liquidity import Need, Slice
from fxterm.domain.numbers import ZERO, plain
from fxterm.domain.orders import OrderRequest
from fxterm.venues.dialect import quoted


def order_for(request: OrderRequest, slices: Sequence[Slice]) -> OrderRequest:
    if len({part.level.lp for part in slices}) > 1:
        raise Refusal("A VWAP order is for one LP, so it cannot be part of a sweep.")
    need = Need(request.base_side, liquidity.total(slices), request.in_term)
    price = liquidity.round_against(liquidity.average(slices, need), request.pair.pip / 10, request.base_side)
    rung = _named_rung(slices)
    return quoted(request, rung._replace(price=price, text=plain(price)), need.amount)


def rungs_for(rungs: list[Level], need: Need) -> list[Slice]:
    """The slices of one LP's rungs, from the top. They go as one order, so a minimum applies to the whole amount."""
    rungs.sort(key=lambda level: (len(level.position), level.position))  # at one price, the venue's order decides
    slices = liquidity.walk((level._replace(min_size=ZERO) for level in rungs), need)
    if not slices:
        return []
    named = _named_rung(slices)
    least = next(level.min_size for level in rungs if level.quote_id == named.quote_id)
    base_amount = need.amount / named.price if need.in_term else need.amount
    return slices if base_amount >= least else []


def _named_rung(slices: Sequence[Slice]) -> Level:
    """The rung that the order refers to. By section 11.4, note 5, Citi wants the first, and UBS the last one used."""
    if slices[0].level.lp == "CITI":
        return slices[0].level
    return slices[-1].level
