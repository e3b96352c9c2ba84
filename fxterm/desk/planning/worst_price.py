"""The worst price of an order that deals on a price: what within= comes to, and how the question says it."""

from dataclasses import replace
from decimal import Decimal

from fxterm.desk.planning.plan import Bound, Plan
from fxterm.desk.planning.prices import worse_by
from fxterm.domain import liquidity, words
from fxterm.domain.liquidity import Need
from fxterm.domain.numbers import ZERO, plain, tidy
from fxterm.domain.orders import OrderRequest


def bounded(plan: Plan, spot: Decimal, slippage: Decimal = ZERO) -> Plan:
    """`spot` is the rate that basis points are of. The venue may fill `slippage` beyond the price that it is sent."""
    request = plan.asked
    allowance = request.within.at(request.pair, spot) if request.within else ZERO
    if plan.slices:
        need = Need.of(request)
        seen = max((part.level.price for part in plan.slices), key=need.rank)
        average = liquidity.average(plan.slices, need)
    else:
        assert plan.whole.price is not None
        seen = plan.whole.price
        average = seen
    bound = Bound(worse_by(request, seen, allowance), worse_by(request, average, allowance))
    return replace(plan, bound=bound, terms=(*plan.terms, *_terms(plan, bound, slippage)))


def in_words(request: OrderRequest, price: Decimal) -> str:
    if request.instrument.is_swap:
        return f"{plain(tidy(price / request.pair.pip))} pts"
    return words.rate(request.pair, price)


def _terms(plan: Plan, bound: Bound, slippage: Decimal) -> list[str]:
    request = plan.asked
    text = f"Worst price {in_words(request, bound.price + slippage * request.base_side.sign)}"
    if request.within is not None:
        where = "from any LP" if len(request.venues) == 1 else "at any venue"
        if request.lps:
            where = f"from {' or '.join(request.lps)}"
        beyond = ", and then slippage=" if slippage else ""
        text += f" (within {request.within}{beyond}): it takes the best there is, {where}"
    if request.instrument.is_swap:
        text += "; spot follows the market"
    lines = [text + "."]
    if request.retry:
        lines.append(f"What an LP refuses goes to the next best, up to {request.retry} time(s), within a few seconds.")
    return lines
