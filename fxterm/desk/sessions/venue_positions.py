"""The positions that a venue holds for us, where it says."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair
from fxterm.venues.events import OpenPosition


class VenuePositions:
    """Its last list, moved on by the fills since. `held` is replaced and never changed in place."""

    def __init__(self) -> None:
        self.open: tuple[OpenPosition, ...] = ()  # oldest first
        self.is_known = False
        self.differing: tuple[Pair, ...] = ()  # from the journal, when they were last compared
        self.fills = 0  # so far

    def listed(self, positions: Iterable[OpenPosition]) -> None:
        self.open = tuple(sorted(positions, key=lambda position: (len(position.id), position.id)))
        self.is_known = True

    def book(self, fill: Fill) -> None:
        self.fills += 1
        moved = {(each.id, each.pair): each for each in self.open}
        old = moved.get((fill.position_id, fill.pair), OpenPosition(fill.position_id, fill.pair, ZERO))
        moved[old.id, old.pair] = replace(old, amount=old.amount + fill.near.base_amount * fill.side.sign)
        self.open = tuple(each for each in moved.values() if each.amount)

    def of(self, pair: Pair) -> tuple[OpenPosition, ...]:
        return tuple(each for each in self.open if each.pair == pair)

    def net(self, pair: Pair) -> Decimal:
        return sum((each.amount for each in self.of(pair)), ZERO)
