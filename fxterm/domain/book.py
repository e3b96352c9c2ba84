"""A venue's prices for one instrument. These are named tuples because they are built on the tick path."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from frozendict import frozendict

from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.tenors import broken_date

Dates = tuple[date | None, date | None]  # the value date, and a swap's far date


class Level(NamedTuple):
    """One price. For a swap it is the points in price units. The size is in the base currency."""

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
    position: str = ""  # its place in the venue's own order, as the venue wrote it
    routed: bool = False  # matched only by an order that may be routed away from the venue
    other_date: bool = False  # it settles on another day than the rest, so its price is not comparable

    @property
    def dates(self) -> Dates:
        return self.value_date, self.far_date

    @property
    def open_to_us(self) -> bool:
        return not (self.indicative or self.own)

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
    venue: str
    instrument: Instrument
    bids: tuple[Level, ...] = ()
    offers: tuple[Level, ...] = ()
    mids: Mapping[str, Decimal] = frozendict()
    stale: str = ""  # why these prices are not live
    dates: frozenset[Dates] = frozenset()  # all that its levels state

    def against(self, base_side: Side) -> tuple[Level, ...]:
        """The levels, best first, that someone on that side of the base currency deals on."""
        return self.offers if base_side is Side.BUY else self.bids


def no_worse(base_side: Side, price: Decimal, than: Decimal) -> bool:
    return price <= than if base_side is Side.BUY else price >= than


def best_level(books: Iterable[Book], base_side: Side, *, live_only: bool = True) -> Level | None:
    """The top of the market: firm, someone else's, for the usual date, and open to an amount of any ordinary size."""
    best = None
    for book in books:
        if book.stale and live_only:
            continue
        for level in book.against(base_side):
            if not (level.indicative or level.own or level.all_or_none or level.other_date):
                if best is None or not no_worse(base_side, best.price, level.price):
                    best = level
                break
    return best


def mid_price(books: Iterable[Book], *, live_only: bool = True) -> Decimal | None:
    books = tuple(books)
    bid, offer = best_level(books, Side.SELL, live_only=live_only), best_level(books, Side.BUY, live_only=live_only)
    if bid and offer:
        return (bid.price + offer.price) / 2
    one_side = bid or offer
    return one_side.price if one_side else None


def same_dates(stated: Dates, usual: Dates) -> bool:
    """A date that is not stated is taken to be the usual one."""
    return all(None in (one, other) or one == other for one, other in zip(stated, usual, strict=True))


def named_dates(instrument: Instrument) -> Dates:
    """The dates that the trader gave in place of tenors."""
    return broken_date(instrument.tenor), broken_date(instrument.far_tenor or "")


def usual_dates(instrument: Instrument, stated: Iterable[Dates], ours: Callable[[], Dates]) -> Dates:
    """The dates that prices must have to be compared: those that the trader named, else those that most have.

    Our own calendar only breaks a tie, because a venue's date outranks ours.
    """
    named = named_dates(instrument)
    counts = Counter(dates for dates in stated if any(dates) and same_dates(dates, named))
    most = max(counts.values(), default=0)
    leaders = sorted((dates for dates in counts if counts[dates] == most), key=str)
    if len(leaders) > 1:
        expected = ours()
        leaders.sort(key=lambda dates: not same_dates(dates, expected))
    return leaders[0] if leaders else named


def mark_other_dates(books: tuple[Book, ...], ours: Callable[[], Dates]) -> tuple[Book, ...]:
    """One instrument's books, with `other_date` set on each level that settles apart from the rest."""
    live = [book for book in books if not book.stale]
    stated = {dates for book in live for dates in book.dates}
    if not stated or (len(stated) == 1 and books[0].instrument.is_spot):
        return books
    votes: Iterable[Dates] = stated
    if len(stated) > 1:
        sources = {(level.venue, level.lp, level.dates) for book in live for level in (*book.bids, *book.offers)}
        votes = [dates for _, _, dates in sources]  # one to an LP, however deep its book
    usual = usual_dates(books[0].instrument, votes, ours)
    if all(same_dates(dates, usual) for dates in stated):
        return books

    def marked(levels: tuple[Level, ...]) -> tuple[Level, ...]:
        return tuple(level._replace(other_date=not same_dates(level.dates, usual)) for level in levels)

    return tuple(book._replace(bids=marked(book.bids), offers=marked(book.offers)) for book in books)


def stated_dates(levels: Iterable[Level]) -> Dates:
    """The dates of the first level that states the usual ones."""
    return next((level.dates for level in levels if level.value_date and not level.other_date), (None, None))
