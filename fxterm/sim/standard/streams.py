"""Decides what each price stream is sent, and when."""

from collections import Counter
from decimal import Decimal

from fxterm.sim.book import Book, Level
from fxterm.sim.quirks import Quirk
from fxterm.sim.standard.books import Books
from fxterm.sim.standard.mass_quotes import MassQuotes
from fxterm.sim.standard.profile import Feed
from fxterm.sim.standard.stream import Entries, Stream
from fxterm.sim.venue import Venue

_REFRESHES_PER_SNAPSHOT = 10  # in a feed of mass quotes
_SLOTS = {0: 1, 1: 2, 2: 0}  # by rank; a slot says nothing about how good its price is


class Streams:
    def __init__(self, venue: Venue, book: Book, books: Books) -> None:
        self._venue = venue
        self._book = book
        self._books = books
        self._feed = books.profile.prices.feed
        self._refreshes = 0
        self.mass_quotes = MassQuotes(venue)
        self.running: list[Stream] = []

    def stop(self, role: str, request_id: str | None = None) -> None:
        """End one request's streams, or all of a connection's."""
        self.running = [each for each in self.running if each.role != role or request_id not in (None, each.request_id)]

    def publish(self) -> None:
        self._send([each for each in self.running if self._levels(each) != each.levels], in_full=False)

    def refresh(self) -> None:
        self._refreshes += 1
        if self._feed == Feed.MASS_QUOTES and self._refreshes % _REFRESHES_PER_SNAPSHOT == 0:
            self.snapshot_all()
        self._send([each for each in self.running if each.quiet], in_full=True)
        for stream in self.running:
            stream.quiet = True

    def snapshot_all(self) -> None:
        if self.mass_quotes.awaited is None:
            for stream in self.running:
                self.snapshot(stream)

    def snapshot(self, stream: Stream) -> None:
        entries = self._entries(stream)
        self._books.snapshot(stream, entries)
        self._note(stream, entries)

    def _send(self, streams: list[Stream], in_full: bool) -> None:
        if self.mass_quotes.awaited is not None:
            return
        changes = {}
        for stream in streams:
            if self._needs_snapshot(stream, in_full):
                self.snapshot(stream)
            else:
                changes[stream] = self._entries(stream)
        if self._feed == Feed.MASS_QUOTES:
            self.mass_quotes.send(changes, in_full)
        for stream, entries in changes.items():
            if self._feed != Feed.MASS_QUOTES:
                self._books.increment(stream, entries)
            self._note(stream, entries)

    def _needs_snapshot(self, stream: Stream, in_full: bool) -> bool:
        if not stream.incremental:
            return True
        if self._feed == Feed.INCREMENTS and (in_full or stream.levels is None):
            return True
        return self._venue.quirks.strikes(Quirk.NEW_SNAPSHOT)

    def _note(self, stream: Stream, entries: Entries) -> None:
        stream.levels = self._levels(stream)
        stream.shown = entries
        stream.quiet = False

    def _levels(self, stream: Stream) -> list[Level]:
        levels = []
        for is_bid in stream.sides:
            if self._feed == Feed.TOP:
                levels += self._book.dealable(stream.pair, buys=not is_bid)[:1]
            else:
                levels += self._book.side(stream.pair, is_bid)[: stream.depth or None]
        return levels

    def _entries(self, stream: Stream) -> Entries:
        levels = self._levels(stream)
        if self._venue.quirks.strikes(Quirk.EMPTY_ENTRY):
            price = self._venue.market.mid(stream.pair) if self._feed == Feed.MASS_QUOTES else Decimal(0)
            levels.append(Level(stream.sides[-1], price, Decimal(0), self._venue.lps[0]))
        entries = {}
        ranks: Counter[bool] = Counter()
        for level in levels:
            entries[self._key(level, ranks[level.is_bid])] = level
            ranks[level.is_bid] += 1
        return entries

    def _key(self, level: Level, rank: int) -> str:
        side = "B" if level.is_bid else "O"
        if self._feed == Feed.MASS_QUOTES:
            return f"{side}{_SLOTS.get(rank, rank)}"
        if self._feed == Feed.INCREMENTS and level.pinned_id is not None:
            return f"{side}#{level.pinned_id}"
        return f"{side}{rank}"
