"""The LP scorecard, from the sampled prices and from the recent orders that each LP answered."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from statistics import fmean, median

from fxterm.desk.market.lp_presence import Presence
from fxterm.desk.portfolio.mark_outs import MARK_OUTS
from fxterm.domain.fills import Fill
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState


@dataclass(frozen=True, slots=True)
class LpScore:
    """One LP's row of the scorecard.

    Shares run from 0 to 1. Slippage and mark-outs are in basis points, positive in our favour.
    """

    venue: str
    lp: str
    spread_bp: float | None
    at_top: float | None
    orders: int
    filled: float | None
    rejected: float | None
    answer_ms: float | None
    slippage_bp: float | None
    mark_outs_bp: tuple[float | None, ...]


def scores(
    presence: Mapping[tuple[str, str], Presence], orders: Iterable[Order], fills: Iterable[Fill]
) -> list[LpScore]:
    answered: dict[tuple[str, str], list[Order]] = defaultdict(list)
    for order in orders:
        if order.answer_ms is not None and not order.state.is_open:
            answered[order.request.venue, order.lp].append(order)
    traded: dict[tuple[str, str], list[Fill]] = defaultdict(list)
    for fill in fills:
        if not (fill.busted or fill.manual or fill.far):
            traded[fill.venue, fill.lp].append(fill)
    return [
        _score(*key, presence.get(key) or Presence(), answered[key], traded[key])
        for key in sorted({*presence, *answered, *traded})
    ]


def _score(venue: str, lp: str, presence: Presence, orders: list[Order], fills: list[Fill]) -> LpScore:
    return LpScore(
        venue,
        lp,
        presence.spread_bp / presence.spreads if presence.spreads else None,
        presence.at_top / presence.sides if presence.sides else None,
        len(orders),
        _mean(min(float(order.filled / order.request.amount), 1) for order in orders),
        _mean(order.state is OrderState.REJECTED for order in orders),
        median(order.answer_ms or 0 for order in orders) if orders else None,
        _mean(_gain(fill, fill.asked) for fill in fills if fill.asked),
        tuple(_mean(_gain(f, f.later_mids[after]) for f in fills if after in f.later_mids) for after in MARK_OUTS),
    )


def _gain(fill: Fill, reference: Decimal) -> float:
    return float(reference / fill.price - 1) * 10_000 * fill.side.sign


def _mean(values: Iterable[float]) -> float | None:
    values = list(values)
    return fmean(values) if values else None
