"""Positions at average cost, and cash flows by value date."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair


@dataclass(frozen=True, slots=True)
class Position:
    """Spot deals in a pair net into one position; forwards net by value date. Amounts are signed."""

    pair: Pair
    value_date: date | None = None  # None is spot
    base: Decimal = ZERO
    term: Decimal = ZERO
    cost: Decimal = ZERO  # what the open base amount cost, in the term currency

    @property
    def average(self) -> Decimal | None:
        return self.cost / self.base if self.base else None

    @property
    def realised(self) -> Decimal:
        return self.term + self.cost

    def unrealised(self, mark: Decimal) -> Decimal:
        return self.base * mark - self.cost

    def trade(self, base: Decimal, term: Decimal) -> "Position":
        after = self.base + base
        if self.base * base >= 0:
            cost = self.cost - term
        elif self.base * after >= 0:
            cost = self.cost * after / self.base
        else:
            cost = -term * after / base
        return replace(self, base=after, term=self.term + term, cost=cost)

    def undo(self, base: Decimal, term: Decimal) -> "Position":
        """Take out a busted trade. One that built the position leaves at its own price, not at the average."""
        if self.base * base > 0 and abs(base) < abs(self.base):
            return replace(self, base=self.base - base, term=self.term - term, cost=self.cost + term)
        return self.trade(-base, -term)


def movements(fill: Fill) -> Iterator[tuple[date | None, Decimal, Decimal]]:
    """Each leg's value date, with the signed base and term amounts that we receive."""
    for side, leg in fill.legs():
        yield leg.value_date, leg.base_amount * side.sign, -leg.term_amount * side.sign
