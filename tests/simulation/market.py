"""The true market: a mid for each pair, and the LPs that quote around it, honestly or not."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

BUY = 1
SELL = -1
FORWARD_PIPS = 2  # the points of every outright


class Pair(NamedTuple):
    """`lot` is the base amount that is worth about a million dollars."""

    name: str
    start: Decimal
    pip: Decimal
    lot: Decimal

    @property
    def base(self):
        return self.name[:3]

    @property
    def term(self):
        return self.name[4:]

    @property
    def typed(self):
        return (self.base + self.term).lower()

    @property
    def tick(self):
        return self.pip / 10

    def on_tick(self, price):
        return price.quantize(self.tick)


PAIRS = {
    pair.name: pair
    for pair in (
        Pair("EUR/USD", Decimal("1.10005"), Decimal("0.0001"), Decimal(1_000_000)),
        Pair("USD/JPY", Decimal("150.005"), Decimal("0.01"), Decimal(1_000_000)),
        Pair("XAU/USD", Decimal("2600.05"), Decimal("0.1"), Decimal(400)),
    )
}


def pair_typed(word):
    return next((pair for pair in PAIRS.values() if word.lower() in (pair.typed, pair.name.lower())), None)


def amount_typed(word):
    scale = {"k": 1000, "m": 1_000_000}.get(word[-1], 1)
    return Decimal(word.rstrip("km")) * scale


@dataclass
class Lp:
    """A frozen or a rogue LP refuses every order. A wide one, and one that blips, deal at what they show."""

    venue: str
    name: str
    half_spread: Decimal  # in pips, like `fault_pips`
    lots: Decimal = Decimal(20)
    fault: str = ""  # frozen, rogue, wide, blip or away
    fault_pips: Decimal = Decimal(0)
    frozen_at: dict = field(default_factory=dict)
    rejects: int = 0  # how many more orders it will refuse at last look
    price_ratio: Decimal = Decimal(1)  # other than 1, it quotes another product under the pair's symbol
    misses: int = 0  # orders sent to it that dealt nothing

    @property
    def refuses(self):
        return self.fault in ("frozen", "rogue")

    def size(self, pair):
        return self.lots * pair.lot


class Market:
    """`widening` multiplies every LP's spread."""

    def __init__(self, pairs):
        self.pairs = pairs
        self.level = {pair: pair.start for pair in pairs}
        self.widening = 1
        self._flicker = 0

    def flicker(self):
        """A live price never stands quite still, which is how a frozen one is told from it."""
        self._flicker = 1 - self._flicker

    def mid(self, pair):
        return self.level[pair] + self._flicker * pair.tick

    def quote(self, lp, pair):
        """Its bid and offer, or None while it is away."""
        if lp.fault == "away":
            return None
        if lp.fault == "frozen":
            return lp.frozen_at[pair]
        mid = self.mid(pair) * lp.price_ratio
        half = lp.half_spread * self.widening
        if lp.fault == "wide":
            half += lp.fault_pips
        elif lp.fault:
            mid += lp.fault_pips * pair.pip
        return pair.on_tick(mid - half * pair.pip), pair.on_tick(mid + half * pair.pip)

    def price(self, lp, pair, side):
        """What the trader would pay or get."""
        bid, offer = self.quote(lp, pair)
        return offer if side == BUY else bid

    def dollars(self, pair, base_amount):
        return base_amount if pair.base == "USD" else base_amount * self.mid(pair)

    def term_in_dollars(self, pair, term_amount):
        return term_amount if pair.term == "USD" else term_amount / self.mid(pair)
