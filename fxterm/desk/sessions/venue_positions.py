"""Our positions as a venue itself reports them, for the venues that do."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair
from fxterm.venues.events import OpenPosition


class VenuePositions:
    """The venue's latest list of our positions, updated with the fills since.

    Any thread may read `open`, because it is replaced and never changed in place.
    """

    def __init__(self) -> None:
        self.open: tuple[OpenPosition, ...] = ()  # oldest first
        self.is_known = False
        self.differing: tuple[Pair, ...] = ()  # the pairs that disagreed with the journal when last compared
        self.fills = 0  # how many have been booked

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
