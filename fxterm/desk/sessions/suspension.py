"""A stop on new orders at one venue, because its profile looks wrong."""

from dataclasses import dataclass
from enum import StrEnum

from fxterm.domain.orders import OrderRequest
from fxterm.domain.pairs import Pair


class Suspicion(StrEnum):
    """What may be wrong with the venue. That decides whether an exit can still be trusted to close a position."""

    UNITS = "units"  # any order may be of the wrong size
    SYMBOL = "symbol"  # the pair's prices have never agreed with another venue's, so it may be another product
    PRICES = "prices"  # they have, or there is no other venue, so the trouble may be the market's, or the other venues'


@dataclass(frozen=True, slots=True)
class Suspension:
    """One reason why a venue takes no new orders. It is stored by field name."""

    venue: str
    suspicion: Suspicion
    pair: Pair
    reason: str
    proof: str  # what is under suspicion, as the profile then had it
    was_dealt: bool = False  # under that symbol, so an exit is in the same product as the position

    @property
    def what_can_go(self) -> str:
        if self.suspicion is Suspicion.UNITS:
            return "No order can go there, not even a stop"
        if self.suspicion is Suspicion.PRICES:
            return "Only exits can go there"
        exits = "exits" if self.was_dealt else "exits in other pairs"
        return f"Its {self.pair} prices are not live, and only {exits} can go there"

    def blocks(self, request: OrderRequest) -> bool:
        if self.suspicion is Suspicion.UNITS or not (request.reduce or request.closes):
            return True
        return self.suspicion is Suspicion.SYMBOL and request.pair == self.pair and not self.was_dealt
