"""A venue's prices for one instrument. These are named tuples because they are built on the tick path."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from frozendict import frozendict

from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO

Dates = tuple[date | None, date | None]  # the value date, and a swap's far date
# Why a book that has never had a price is stale
WAITING_FOR_PRICES = "waiting for prices"
WAITING_FOR_SYMBOLS = "waiting for the security list"


class LeftOut(StrEnum):
    """Why the reference price leaves a quote out, as the ladder marks it."""

    OFF_MARKET = "off"  # most other LPs contradict it
    REFUSING = "rej"  # its LP keeps refusing orders
    DISPUTED = "?"  # as many LPs contradict it as agree, so orders may still try it


class Level(NamedTuple):
    """One bid or offer in a book. A swap's price is its points, in price units. The size is in the base currency."""

    price: Decimal
    size: Decimal
    venue: str
    lp: str = ""
    quote_id: str = ""
    text: str = ""  # the price as the venue wrote it
    value_date: date | None = None
    spot: str = ""
    far_date: date | None = None
    band: bool = False  # one price for the whole amount: bands never add up
    min_size: Decimal = ZERO
    increment: Decimal = ZERO
    all_or_none: bool = False
    indicative: bool = False
    own: bool = False
    term_size: Decimal | None = None  # where the venue states the size in the term currency
    position: str = ""  # MDEntryPositionNo, as the venue wrote it
    routed: bool = False  # matched only by an order that may be routed away from the venue
    other_date: bool = False  # it settles on another day than the rest, so its price is not comparable
    left_out: LeftOut | None = None

    @property
    def dates(self) -> Dates:
        return self.value_date, self.far_date

    @property
    def open_to_us(self) -> bool:
        """Whether we can deal on it: it is neither indicative nor our own order."""
        return not (self.indicative or self.own)

    @property
    def is_discredited(self) -> bool:
        """Whether it is off-market or its LP keeps rejecting. An order goes to it only if there is no other price."""
        return self.left_out is not None and self.left_out is not LeftOut.DISPUTED

    @property
    def is_firm(self) -> bool:
        """Whether it counts towards the depth of the book."""
        return not (self.indicative or self.own or self.other_date or (self.left_out and self.is_discredited))

    @property
    def sets_the_market(self) -> bool:
        """Whether it can be the best bid or offer. An all-or-none price cannot."""
        return self.is_firm and not self.all_or_none

    @property
    def restricted(self) -> bool:
        return bool(self.all_or_none or self.min_size or self.increment > 1)

    def takes(self, base_amount: Decimal) -> bool:
        """Whether this level would deal exactly that much."""
        if not self.open_to_us or not self.min_size <= base_amount <= self.size:
            return False
        if self.all_or_none:
            return base_amount == self.size
        return self.increment <= 1 or base_amount % self.increment == 0


class Book(NamedTuple):
    """One venue's bids and offers for one instrument, best first."""

    venue: str
    instrument: Instrument
    bids: tuple[Level, ...] = ()
    offers: tuple[Level, ...] = ()
    mids: Mapping[str, Decimal] = frozendict()
    stale: str = ""  # why these prices are not live
    dates: frozenset[Dates] = frozenset()  # the value dates that its levels state

    def against(self, base_side: Side) -> tuple[Level, ...]:
        """The levels, best first, that someone on that side of the base currency deals on."""
        return self.offers if base_side is Side.BUY else self.bids


def no_worse(base_side: Side, price: Decimal, than: Decimal) -> bool:
    return price <= than if base_side is Side.BUY else price >= than


def best_level(books: Iterable[Book], base_side: Side, *, live_only: bool = True) -> Level | None:
    """The best price that is firm, is not our own, settles on the usual date and is not all-or-none."""
    best = None
    for book in books:
        if book.stale and live_only:
            continue
        for level in book.against(base_side):
            if level.sets_the_market:
                if best is None or not no_worse(base_side, best.price, level.price):
                    best = level
                break
    return best


def mid_price(books: Iterable[Book], *, live_only: bool = True) -> Decimal | None:
    books = tuple(books)
    bid = best_level(books, Side.SELL, live_only=live_only)
    offer = best_level(books, Side.BUY, live_only=live_only)
    if bid and offer:
        return (bid.price + offer.price) / 2
    one_side = bid or offer
    return one_side.price if one_side else None
