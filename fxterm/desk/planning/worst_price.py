"""The worst price of an order that deals on a shown price: working it out from the max slippage, and wording it."""

from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from fxterm.desk.planning.plan import OrderPlan, WorstAllowed
from fxterm.desk.planning.prices import worse_by
from fxterm.domain import liquidity, words
from fxterm.domain.liquidity import Need
from fxterm.domain.numbers import ZERO, plain, tidy
from fxterm.domain.orders import OrderRequest

_Priced = TypeVar("_Priced", bound=OrderPlan)


def with_worst_price(plan: _Priced, spot: Decimal, slippage: Decimal = ZERO) -> _Priced:
    """The plan with its worst price, and the lines that state it.

    `spot` turns basis points into a price. `slippage` is how far the venue may fill beyond the price that it is sent.
    """
    request = plan.asked
    max_slippage = request.within.at(request.pair, spot) if request.within else ZERO
    if plan.slices:
        need = Need.of(request)
        seen = max((part.level.price for part in plan.slices), key=need.rank)
        average = liquidity.average(plan.slices, need)
    else:
        assert plan.whole.price is not None
        seen = plan.whole.price
        average = seen
    allowed = WorstAllowed(worse_by(request, seen, max_slippage), worse_by(request, average, max_slippage))
    return replace(plan, worst=allowed, terms=(*plan.terms, *_terms(plan, seen, allowed, slippage)))


def in_words(request: OrderRequest, price: Decimal) -> str:
    if request.instrument.is_swap:
        return f"{plain(tidy(price / request.pair.pip))} pts"
    return words.rate(request.pair, price)


def _terms(plan: OrderPlan, seen: Decimal, allowed: WorstAllowed, slippage: Decimal) -> list[str]:
    request = plan.asked
    worst = allowed.price + slippage * request.base_side.sign
    text = f"Max slippage {words.pips(request.pair, abs(worst - seen))} pips ({in_words(request, worst)})"
    if slippage:
        text += ", including slippage="
    if request.within is not None:
        where = "from any LP" if len(request.venues) == 1 else "at any venue"
        if request.lps:
            where = f"from {' or '.join(request.lps)}"
        text += f". Deals at the best price {where}"
    if request.is_uneven:
        text += ". The legs differ, so a move in spot counts against that slippage too"
    elif request.instrument.is_swap:
        text += ". Spot follows the market"
    lines = [text + "."]
    if request.retry:
        lines.append(
            f"If an LP rejects, the rest goes to the next best, up to {request.retry} time(s), within a few seconds."
        )
    return lines
