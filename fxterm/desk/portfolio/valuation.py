"""Positions marked to the market."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from fxterm.desk.market.rates import Rates
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.market.value_dates import ValueDates
from fxterm.domain.book import best_level, mid_price
from fxterm.domain.errors import Refusal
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


class Valuer:
    """Marks each position at the price that would close it."""

    def __init__(self, *, market: Market, rates: Rates, dates: ValueDates) -> None:
        self._market = market
        self._rates = rates
        self._dates = dates

    def mark_all(self, positions: Iterable[Position], ccy: str) -> list[Marked]:
        in_order = sorted(positions, key=lambda position: (position.pair, str(position.value_date or "")))
        return [self._marked(position, ccy) for position in in_order if position.base or position.term]

    def _marked(self, position: Position, ccy: str) -> Marked:
        term = position.pair.term
        realised = self._rates.convert(position.realised, term, ccy)
        try:
            mark = self._mark(position) if position.base else None
        except Refusal as lack:
            return Marked(position, None, realised, None, str(lack))
        unrealised = self._rates.convert(position.unrealised(mark or ZERO), term, ccy)
        if realised is None or unrealised is None:
            return Marked(position, mark, realised, unrealised, f"no {term}/{ccy} rate")
        return Marked(position, mark, realised, unrealised)

    def _mark(self, position: Position) -> Decimal:
        """A forward is never marked at spot."""
        closing = Side.SELL if position.base > 0 else Side.BUY
        spot = Instrument(position.pair)
        spot_books = self._market.books(spot)
        day = position.value_date
        if day is None or day <= self._dates.of(spot)[0]:
            if level := best_level(spot_books, closing):
                return level.price
            raise Refusal("no live price")
        for instrument in self._market.watched:
            if instrument.pair != position.pair or instrument.is_spot:
                continue
            forward = best_level(self._market.books(instrument), closing)
            if forward and not instrument.is_swap and forward.value_date == day:
                return forward.price
            if forward and forward.dates == (self._dates.of(spot)[0], day) and (mid := mid_price(spot_books)):
                return mid + forward.price
        raise Refusal("no forward price")


def by_currency(positions: Iterable[Position]) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for position in positions:
        totals[position.pair.base] += position.base
        totals[position.pair.term] += position.term
    return {ccy: total for ccy, total in sorted(totals.items()) if total}
