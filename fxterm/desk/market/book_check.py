"""Checking a profile against its venue's books. A wrong symbol shows in the prices, and wrong units in the sizes."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.market.reference import Books, top_of
from fxterm.desk.market.subscriptions import Subscriptions
from fxterm.desk.sessions.suspension import Suspicion
from fxterm.desk.sessions.suspensions import Suspensions
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain import words
from fxterm.domain.book import Book
from fxterm.domain.consensus import TopOfBook
from fxterm.domain.pairs import Pair

# These three are fractions of the rate, between the nearest sides of two prices.
_AGREES = Decimal("0.002")
FAR = Decimal("0.01")
FAR_ONCE_AGREED = Decimal("0.1")
_MUST_LAST = 1.0  # seconds before a doubt suspends its venue
_WAIT_FOR_OTHERS = 2.0  # seconds for which a new book waits to be compared
_STALE = {Suspicion.UNITS: "in doubtful units", Suspicion.SYMBOL: "far from the other venues'"}

_Key = tuple[str, Pair]


class Doubt(NamedTuple):
    """Something about a venue that suggests a wrong profile."""

    suspicion: Suspicion
    reason: str


class BookCheck:
    """Keeps a doubtful book from looking live, and suspends its venue if the doubt lasts.

    A book is screened when it is read, so that no stop can fire on another product's price.
    """

    def __init__(self, *, venues: Venues, subscriptions: Subscriptions, suspensions: Suspensions) -> None:
        self._venues = {name: venue for name, venue in venues.items() if venue.capabilities.has_profile}
        self._subscriptions = subscriptions
        self._suspensions = suspensions
        self._cleared: set[_Key] = set()  # of every suspicion. This only saves looking for the proofs.
        self._first_seen: dict[_Key, float] = {}
        self._standing: dict[_Key, Doubt] = {}
        self._doubted_since: dict[_Key, float] = {}
        self._next_look = 0.0

    def screened(self, books: Books, now: float) -> Books:
        """The books of one instrument, with any doubtful one marked stale. Any thread may call this."""
        if not self._venues:
            return books
        return tuple(self._screened(book, books, now) if self._is_unproved(book) else book for book in books)

    def tick(self, now: float) -> None:
        if not self._venues or now < self._next_look:
            return
        self._next_look = now + _MUST_LAST / 2
        before = self._doubted_since
        self._doubted_since = {}
        for slots in self._subscriptions.slots.values():
            if any(slot.venue.name in self._venues for slot in slots):
                self._look_at(tuple(slot.book(now) for slot in slots), before, now)
        self._suspensions.store_proofs()

    def doubt_about_price(self, venue: Venue, pair: Pair, price: TopOfBook, others: Iterable[Book]) -> Doubt | None:
        """Compare one of the venue's prices with other books. It is far only if it is far from all of them.

        Of two venues that have never agreed with any, each counts against the other: either could be the wrong one.
        """
        rate = price.mid
        has_agreed = self._suspensions.is_cleared(venue, Suspicion.SYMBOL, pair)
        witnesses = [book for book in others if not has_agreed or self._is_established(book)]
        tops = {book.venue: top_of((book,)) for book in witnesses}
        mids = {name: top.mid for name, top in tops.items() if top.mid}
        if not (rate and mids):
            return None
        tolerance = FAR_ONCE_AGREED if has_agreed else FAR
        if not all(price.crosses(tops[name], min(rate, mid) * tolerance) for name, mid in mids.items()):
            return None
        name, mid = next(iter(mids.items()))
        ours, theirs = (words.average_rate(pair, each) for each in (rate, mid))
        reason = f"its {pair} price is {ours}, and {name}'s is {theirs}"
        return Doubt(Suspicion.PRICES if has_agreed else Suspicion.SYMBOL, reason)

    def _is_established(self, book: Book) -> bool:
        """Whether the book's venue needs no profile, or has once agreed with another in this pair."""
        venue = self._venues.get(book.venue)
        return venue is None or self._suspensions.is_cleared(venue, Suspicion.SYMBOL, book.instrument.pair)

    def _is_unproved(self, book: Book) -> bool:
        return book.venue in self._venues and (book.venue, book.instrument.pair) not in self._cleared

    def _is_disowned(self, book: Book) -> bool:
        """Whether the book's venue is suspended because this pair may be another product, and has yet to agree."""
        suspected = ((each.suspicion, each.pair) for each in self._venues[book.venue].suspensions)
        return (Suspicion.SYMBOL, book.instrument.pair) in suspected and not self._is_established(book)

    def _screened(self, book: Book, books: Books, now: float) -> Book:
        if book.stale:
            return book
        if self._is_disowned(book):
            return book._replace(stale=_STALE[Suspicion.SYMBOL])
        doubt = self._doubt(book, books)
        if doubt and doubt.suspicion in _STALE:
            return book._replace(stale=_STALE[doubt.suspicion])
        if self._awaits_others(book, books, now):
            return book._replace(stale="waiting to be compared")
        return book

    def _awaits_others(self, book: Book, books: Books, now: float) -> bool:
        pair = book.instrument.pair
        others = [each for each in books if each.venue != book.venue]
        if not others or not all(each.stale for each in others):
            return False
        is_new = now - self._first_seen.setdefault((book.venue, pair), now) < _WAIT_FOR_OTHERS
        return is_new and not self._is_established(book)

    def _look_at(self, books: Books, doubted_since: dict[_Key, float], now: float) -> None:
        for book in books:
            key = (book.venue, book.instrument.pair)
            doubt = self._doubt(book, books) if book.venue in self._venues and not book.stale else None
            if doubt is None or key in self._suspensions.excused:
                continue
            self._doubted_since[key] = doubted_since.get(key, now)
            if now - self._doubted_since[key] >= _MUST_LAST:
                self._suspensions.suspend(self._venues[book.venue], doubt.suspicion, key[1], doubt.reason)

    def _doubt(self, book: Book, books: Books) -> Doubt | None:
        """What is doubtful about a live book. Whatever the book shows to be right is noted as proved."""
        venue = self._venues[book.venue]
        pair = book.instrument.pair
        suspensions = self._suspensions
        if (book.bids or book.offers) and not suspensions.is_cleared(venue, Suspicion.UNITS, pair):
            if reason := venue.dialect.doubt_about_sizes(book):
                return Doubt(Suspicion.UNITS, reason)
            suspensions.clear(venue, Suspicion.UNITS, pair)
        own = top_of((book,))
        others = [each for each in books if each.venue != book.venue]
        if any(_agree(own, top_of((each,))) for each in others):
            suspensions.clear(venue, Suspicion.SYMBOL, pair)
            suspensions.excused.discard((book.venue, pair))
            self._cleared.add((book.venue, pair))
        doubt = self.doubt_about_price(venue, pair, own, others)
        if self._is_established(book):
            return doubt
        if doubt:  # it stands until the venue agrees with another, even if the other's prices stop
            self._standing[book.venue, pair] = doubt
        return self._standing.get((book.venue, pair))


def _agree(one: TopOfBook, other: TopOfBook) -> bool:
    return bool(one.mid and other.mid and not one.crosses(other, one.mid * _AGREES))
