"""Positions marked to the market."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from fxterm.desk.core import Core
from fxterm.desk.market.subscriptions import Market
from fxterm.domain.book import Level, best_level, mid_price
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.positions import Position


@dataclass(frozen=True, slots=True)
class Marked:
    """P&L is in the chosen currency. None means that it cannot be known, and `why` says what is lacking."""

    position: Position
    mark: Decimal | None
    realised: Decimal | None
    unrealised: Decimal | None
    why: str = ""


def mark_all(core: Core, market: Market, positions: Iterable[Position], ccy: str) -> list[Marked]:
    rows = []
    for position in sorted(positions, key=lambda each: (each.pair, str(each.value_date or ""))):
        if not (position.base or position.term):
            continue
        mark, why = _mark(core, market, position) if position.base else (None, "")
        term = position.pair.term
        realised = market.convert(position.realised, term, ccy)
        unrealised = None if why else market.convert(position.unrealised(mark or ZERO), term, ccy)
        if not why and (realised is None or unrealised is None):
            why = f"no {term}/{ccy} rate"
        rows.append(Marked(position, mark, realised, unrealised, why))
    return rows


def by_currency(positions: Iterable[Position]) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for position in positions:
        totals[position.pair.base] += position.base
        totals[position.pair.term] += position.term
    return {ccy: total for ccy, total in sorted(totals.items()) if total}


def _mark(core: Core, market: Market, position: Position) -> tuple[Decimal | None, str]:
    """The price at which the position could be closed. A forward is never marked at spot."""
    closing = Side.SELL if position.base > 0 else Side.BUY
    spot, day = Instrument(position.pair), position.value_date
    spot_books = market.books(spot)
    if day is None or day <= (spot_day := core.dates(spot)[0]):
        level = best_level(spot_books, closing)
        return (level.price, "") if level else (None, "no live price")
    for instrument in market.slots:
        if instrument.pair == position.pair and not instrument.is_spot:
            forward: Level | None = best_level(market.books(instrument), closing)
            if forward and not instrument.is_swap and forward.value_date == day:
                return forward.price, ""
            if forward and (forward.value_date, forward.far_date) == (spot_day, day) and (mid := mid_price(spot_books)):
                return mid + forward.price, ""
    return None, "no forward price"
