"""Working out which levels of a book an amount would deal on, given their sizes, bands and minimums."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_DOWN, ROUND_FLOOR, Decimal
from typing import NamedTuple

from fxterm.domain.book import Level
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO, tidy
from fxterm.domain.orders import OrderRequest
from fxterm.domain.pairs import minor_unit

_CENT = Decimal("0.01")


class Need(NamedTuple):
    """The liquidity that an order needs: a side of the base currency, and an amount of either currency."""

    base_side: Side
    amount: Decimal
    in_term: bool = False
    unit: Decimal = _CENT  # the dealt currency's smallest

    @staticmethod
    def of(request: OrderRequest) -> "Need":
        return Need(request.base_side, request.amount, request.in_term, minor_unit(request.ccy))

    def room(self, level: Level) -> Decimal:
        """A level's size in whole units of the dealt currency."""
        size = level.size
        if self.in_term:
            size = level.term_size or level.size * level.price
        return size.quantize(self.unit, ROUND_DOWN)

    def fits(self, level: Level, amount: Decimal) -> bool:
        if not self.in_term:
            return level.takes(amount)
        base_amount = amount / level.price
        if level.term_size and amount <= level.term_size:
            base_amount = min(base_amount, level.size)  # its size in the base currency was rounded down
        return level.takes(base_amount)

    def rank(self, price: Decimal) -> Decimal:
        """A sort key for prices, which puts the best for the trader first."""
        return price * self.base_side.sign


class Slice(NamedTuple):
    """The part of an amount that is dealt on one level."""

    level: Level
    amount: Decimal  # in the dealt currency


def single(levels: Iterable[Level], need: Need) -> list[Slice]:
    """The best level that takes the whole amount by itself."""
    fitting = [level for level in levels if need.fits(level, need.amount)]
    if not fitting:
        return []
    best = min(fitting, key=lambda level: need.rank(level.price))
    return [Slice(best, need.amount)]


def walk(levels: Iterable[Level], need: Need) -> list[Slice]:
    """Take levels from the best price down. The result may fall short of the amount, but never exceeds it.

    A venue's bands stand for the same liquidity, so a deeper band replaces the one taken before.
    """
    slices: list[Slice] = []
    for level in sorted(levels, key=lambda level: need.rank(level.price)):
        if total(slices) >= need.amount:
            break
        kept = [s for s in slices if not (level.band and s.level.band and s.level.venue == level.venue)]
        amount = min(need.amount - total(kept), need.room(level))
        if level.increment > 1 and not need.in_term:
            amount -= amount % level.increment
        if total(kept) + amount > total(slices) and need.fits(level, amount):
            slices = [*kept, Slice(level, tidy(amount))]
    return slices


def cheapest(choices: Iterable[Sequence[Slice]], need: Need) -> list[Slice]:
    """Of the ways that cover the whole amount, the one with the best average price, then the fewest orders."""
    whole = [list(slices) for slices in choices if total(slices) == need.amount]
    return min(whole, key=lambda slices: (need.rank(average(slices, need)), len(slices)), default=[])


def total(slices: Iterable[Slice]) -> Decimal:
    return sum((part.amount for part in slices), ZERO)


def average(slices: Sequence[Slice], need: Need) -> Decimal:
    if len(slices) == 1:
        return slices[0].level.price
    if need.in_term:
        return total(slices) / sum(part.amount / part.level.price for part in slices)
    return sum(part.amount * part.level.price for part in slices) / total(slices)


def round_against(price: Decimal, step: Decimal, base_side: Side) -> Decimal:
    """Round an offer up and a bid down, so that the result never flatters the trader."""
    rounding = ROUND_CEILING if base_side is Side.BUY else ROUND_FLOOR
    return (price / step).to_integral_value(rounding) * step
