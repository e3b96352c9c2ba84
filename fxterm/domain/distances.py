"""A distance between prices, as a trader types it. The journal stores it by field name."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal

from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import plain, tidy
from fxterm.domain.pairs import Pair

_SPELLING = re.compile(r"([0-9]{1,6}(?:\.[0-9]{1,6})?|\.[0-9]{1,6})(p|bp)")
_BASIS_POINT = Decimal("0.0001")
_SWAP_SHARE = Decimal("0.1")


@dataclass(frozen=True, slots=True)
class Distance:
    """A distance between two prices, in pips or in basis points of the rate."""

    size: Decimal
    in_basis_points: bool = False

    @staticmethod
    def parse(text: str) -> "Distance":
        word = text.strip().lower()
        if word == "0":
            return Distance(Decimal(0))
        match = _SPELLING.fullmatch(word)
        if not match:
            raise Refusal(f"'{text[:20]}' is not a distance. Write pips as 2.5p, or basis points as 1bp.")
        return Distance(Decimal(match[1]), match[2] == "bp")

    def __str__(self) -> str:
        return plain(tidy(self.size)) + ("bp" if self.in_basis_points else "p")

    def at(self, pair: Pair, rate: Decimal) -> Decimal:
        """The distance in price units, at that rate."""
        return self.size * (rate * _BASIS_POINT if self.in_basis_points else pair.pip)

    def for_swaps(self) -> "Distance":
        """A tenth of the distance: points move far less than spot, so a default for rates is too wide for them."""
        return replace(self, size=self.size * _SWAP_SHARE)
