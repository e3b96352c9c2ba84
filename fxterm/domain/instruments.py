"""What can be dealt: a pair for a tenor, or between two, and a venue's rules for it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT, parse_legs


class Side(StrEnum):
    """The trader's side, of whichever currency is meant."""

    BUY = "buy"
    SELL = "sell"

    @property
    def opposite(self) -> "Side":
        return Side.SELL if self is Side.BUY else Side.BUY

    @property
    def sign(self) -> int:
        return 1 if self is Side.BUY else -1

    def in_base(self, pair: Pair, dealt: str) -> "Side":
        """The base currency's side, given this side of the dealt currency. The conversion is its own inverse."""
        return self if dealt == pair.base else self.opposite


@dataclass(frozen=True, slots=True)
class Instrument:
    """What is dealt: a pair for spot, for a forward tenor, or for a swap's two tenors."""

    pair: Pair
    tenor: str = SPOT
    far_tenor: str | None = None

    @staticmethod
    def parse(text: str) -> "Instrument":
        """Read 'EUR/USD', 'eurusd 1M' or 'EUR/USD SP/3M'."""
        words = text.split()
        if len(words) == 2 and len(words[0]) > 3:
            return Instrument(Pair.parse(words[0]), *parse_legs(words[1]))
        return Instrument(Pair.parse(text))

    @property
    def is_swap(self) -> bool:
        return self.far_tenor is not None

    @property
    def is_spot(self) -> bool:
        return self.tenor == SPOT and self.far_tenor is None

    @property
    def legs(self) -> str:
        return f"{self.tenor}/{self.far_tenor}" if self.far_tenor else self.tenor

    @property
    def suffix(self) -> str:
        """What is written after the pair: nothing for spot."""
        return "" if self.is_spot else self.legs

    def __str__(self) -> str:
        return str(self.pair) if self.is_spot else f"{self.pair} {self.legs}"


@dataclass(frozen=True, slots=True)
class Security:
    """An entry in a venue's security list. None means that the venue did not say."""

    instrument: Instrument
    pip: Decimal | None = None
    tick: Decimal | None = None
    min_amount: Decimal | None = None
    max_amount: Decimal | None = None
    step: Decimal | None = None
    value_date: date | None = None
    usual_step: Decimal | None = None  # the step to round an amount to when the venue states none
    step_advice: str = ""  # a sentence on the setting that the step comes from, if any

    @property
    def cutting_step(self) -> Decimal | None:
        return self.step or self.usual_step
