"""Building books from market data messages. This is the tick path.

Only a stream's newest snapshot is kept, and it is parsed when someone needs it. A few increments may wait behind an
unparsed snapshot. Any others are applied at once, to entries that stay as text. Text becomes numbers only when a book
is read.
"""

import marshal
import math
import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from frozendict import frozendict

from fxterm.config import limits
from fxterm.domain.book import Book, Level
from fxterm.domain.text import harmless
from fxterm.fix.book_entries import COUNT, EntryReader
from fxterm.fix.identify import BOOK_TYPES
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import SOH, Fields, Outgoing, Unreadable, field_of, number, read_date
from fxterm.venues.stream import ANYWHERE, PriceRange, Stream, Subscription

# MDEntryType
BID = "0"
OFFER = "1"
MID = "H"
# MDUpdateAction
NEW = "0"
CHANGE = "1"
DELETE = "2"

_MOST_WAITING = 8
_MOST_DROPPED = 2 * limits.SUBSCRIPTIONS
_PRICES = re.compile(f"{SOH}{Tag.MDEntryPx}=([^{SOH}]*)")
_price = attrgetter("price")


class Taken(NamedTuple):
    """What is left to do when a feed has taken a batch of price messages."""

    quotes: list[tuple[str, str]]  # for requests for stream, which the desk keeps
    answers: list[Outgoing]  # to send at once
    fault: Exception | None  # a message was not applied


def not_firm(entry: Fields) -> bool:
    """Whether an entry is marked closed or non-firm, as any gateway may do, or has an NDF's fixing date."""
    condition = entry.get(Tag.QuoteCondition, "")
    return "B" in condition or "I" in condition or Tag.FixingDate in entry


def is_ndf(raw: str) -> bool:
    """Whether a message says that its product is a non-deliverable forward or swap."""
    return field_of(raw, Tag.SecurityType) in ("FXNDF", "FXNDS", "NDF")


class Feed(ABC):
    """Keeps one venue's price streams: `snapshot` and `increment` take messages in, and `book` reads a stream.

    Each dialect subclasses it to say how its entries are keyed, updated and read.
    """

    increment_delimiter = Tag.MDUpdateAction
    inherits_symbols = False  # an entry that names no symbol has that of the entry before, and not its stream's
    has_mass_quotes = False  # in its books. Otherwise a MassQuote answers a request for stream.

    def __init__(self, venue: str, symbol_tag: str = Tag.Symbol) -> None:
        self.venue = venue
        self.symbol_tag = symbol_tag
        self._symbol_field = f"{SOH}{symbol_tag}="
        self.streams: dict[str, Stream] = {}
        self.moves = 0  # counts the changes to any stream
        self._dropped: dict[str, tuple[Subscription, str]] = {}  # by id, the latest streams to go, with their symbols
        self._suspect: frozenset[str] = frozenset()
        self.lock = threading.Lock()
        self._snapshots = EntryReader(Tag.MDEntryType)
        self._increments = EntryReader(self.increment_delimiter)

    @abstractmethod
    def entry_key(self, entry: Fields) -> object:
        """The key by which later increments refer to this entry of a snapshot; None if it has none."""

    @abstractmethod
    def apply_entry(self, stream: Stream, entry: Fields) -> None:
        """Apply one entry of an increment."""

    @abstractmethod
    def read_level(self, stream: Stream, entry: Fields) -> Level:
        """Turn a bid's or an offer's fields into a Level."""

    def inherit_fields(self, entries: list[Fields]) -> None:  # noqa: B027 - most venues write every entry in full
        """Fill in the fields that an entry inherits from the one before."""

    def handle_unkeyed_entries(self, stream: Stream) -> None:
        """Handle an increment for a snapshot whose entries have no keys. They could never be changed or deleted."""
        raise Unreadable("the entries of its snapshot have no ids of their own")

    @classmethod
    def reads(cls, kind: str) -> bool:
        """Whether messages of that type make its books."""
        return kind in BOOK_TYPES or (kind == Msg.MassQuote and cls.has_mass_quotes)

    def is_for(self, stream: Stream, symbol: str) -> bool:
        """Whether a snapshot that names this symbol, or none, can be the stream's."""
        return symbol[:7] in ("", stream.symbol[:7])

    def is_firm(self, snapshot: str) -> bool:
        """False if a snapshot says that none of its prices can be dealt."""
        return not is_ndf(snapshot)

    def mass_quote(self, raw: str, arrived: float) -> Outgoing | None:
        """Apply a MassQuote, in a feed that `has_mass_quotes`. Returns the answer that the venue wants, if any."""
        raise NotImplementedError

    def names_in(self, raw: str) -> list[tuple[str, str]]:
        """The MDReqID and the symbol of each book that a price message is about. Either may be empty."""
        stream_id = field_of(raw, Tag.MDReqID)
        first, *others = self._symbols_in(raw) or [""]
        return [(stream_id, first), *(("", symbol) for symbol in others)]

    def take(self, batch: Sequence[tuple[str, str]], arrived: float) -> Taken:
        """Apply price messages, each given as its MsgType and its text. One that fails does not stop the others."""
        quotes = []
        answers = []
        fault = None
        for kind, raw in batch:
            try:
                if kind == Msg.MarketDataIncrement:
                    self.increment(raw, arrived)
                elif kind == Msg.MarketDataSnapshot:
                    self.snapshot(raw, arrived)
                elif not self.has_mass_quotes:
                    quotes.append((kind, raw))
                elif answer := self.mass_quote(raw, arrived):
                    answers.append(answer)
            except Exception as error:
                fault = error
        return Taken(quotes, answers, fault)

    def streams_of(self, symbol: str) -> list[Stream]:
        """The streams that bring prices for a symbol."""
        streams = tuple(self.streams.values())
        return [each for each in streams if each.symbol == symbol and not each.subscription.for_trading]

    def drop(self, stream_id: str) -> None:
        stream = self.streams.pop(stream_id, None)
        if stream is None:
            return
        self._dropped[stream_id] = (stream.subscription, stream.symbol)
        if len(self._dropped) > _MOST_DROPPED:
            del self._dropped[next(iter(self._dropped))]

    def snapshot(self, raw: str, arrived: float) -> None:
        stream = self.streams.get(field_of(raw, Tag.MDReqID)) or self._by_symbol(raw)
        if stream:
            stream.snapshot = raw
            stream.version += 1
            stream.updated = arrived  # last, or a reader could take the book before this one for fresh
            self.moves += 1

    def increment(self, raw: str, arrived: float) -> None:
        stream_id = field_of(raw, Tag.MDReqID)
        stream = self.streams.get(stream_id) or self._stand_in(stream_id) or self._by_symbol(raw)
        if stream is None and stream_id:
            return
        with self.lock:
            try:
                if stream is None:
                    raise Unreadable("an update names no stream")
                if stream.snapshot is stream.parsed or not self._defer(stream, raw, arrived):
                    raw, entries = self._increments.read(raw)
                    self.apply_increment(stream, entries, raw, arrived)
            except Unreadable as error:
                for missed in self._concerned(raw, stream):
                    missed.parsed = missed.snapshot  # a snapshot from before this message cannot mend it
                    self.distrust(missed, error)
            self.moves += 1

    def _defer(self, stream: Stream, raw: str, arrived: float) -> bool:
        """Queue an increment behind the unparsed snapshot, since the next snapshot may replace both.

        If it cannot wait, this catches the stream up and returns False.
        """
        assert stream.snapshot is not None
        waiting = stream.waiting_behind(stream.snapshot)
        if self._names_others(stream, raw) or len(waiting) == _MOST_WAITING:
            self.catch_up(stream)
            return False
        stream.waiting = (stream.snapshot, [*waiting, raw])
        stream.version += 1
        stream.updated = arrived
        return True

    def _names_others(self, stream: Stream, raw: str) -> bool:
        return raw.count(self._symbol_field) != raw.count(f"{self._symbol_field}{stream.symbol}{SOH}")

    def apply_increment(self, stream: Stream, entries: list[Fields], raw: str, arrived: float | None) -> None:
        """Apply an increment to a stream that has caught up.

        An increment that was deferred has no `arrived`, because it raised the stream's version when it came.
        """
        if stream.problem:
            return
        if entries and 0 in stream.entries:  # they are keyed by position
            self.handle_unkeyed_entries(stream)
        for entry in entries:
            self.apply_entry(stream, entry)
        if len(stream.entries) > limits.BOOK_ENTRIES:
            raise Unreadable(f"its book has more than the limit of {limits.BOOK_ENTRIES:,} entries")
        if arrived is not None:
            stream.version += 1
            stream.updated = arrived

    def apply_to_each_symbol(self, stream: Stream, entries: list[Fields], raw: str, arrived: float | None) -> None:
        """Apply an increment that may span symbols, to the streams of each."""
        if entries and not self._names_others(stream, raw):
            Feed.apply_increment(self, stream, entries, raw, arrived)
            return
        by_symbol: dict[str, list[Fields]] = {}
        symbol = stream.symbol
        for entry in entries:
            symbol = entry.get(self.symbol_tag, symbol if self.inherits_symbols else stream.symbol)
            by_symbol.setdefault(symbol, []).append(entry)
        if own := by_symbol.pop(stream.symbol, None):
            Feed.apply_increment(self, stream, own, raw, arrived)
        for symbol, theirs in by_symbol.items():
            for other in self.streams_of(symbol):
                self.catch_up(other)
                Feed.apply_increment(self, other, theirs, raw, arrived)

    def book(self, stream: Stream) -> Book:
        built = stream.built
        if built and built[0] == stream.version:
            return built[1]
        with self.lock:
            version = stream.version
            self.catch_up(stream)
            try:
                book = self._build(stream)
            except Unreadable as error:
                self.distrust(stream, error)
                book = self._build(stream)
            stream.built = (version, book)
        return book

    def span(self, stream: Stream) -> PriceRange:
        """A range that contains every outright price in the stream's book. It costs far less than `book`."""
        version = stream.version
        if stream.spanned[0] == version:
            return stream.spanned[1]
        with self.lock:
            snapshot = stream.snapshot
            if snapshot is not None and snapshot is not stream.parsed:
                texts = _PRICES.findall("".join([snapshot, *stream.waiting_behind(snapshot)]))
            else:
                self.catch_up(stream)
                texts = [entry[Tag.MDEntryPx] for entry in stream.entries.values() if Tag.MDEntryPx in entry]
        try:
            prices = list(map(float, texts))
        except ValueError:
            prices = []
        span = PriceRange(min(prices), max(prices)) if prices and math.isfinite(sum(prices)) else ANYWHERE
        stream.spanned = (version, span)
        return span

    @property
    def suspected(self) -> frozenset[str]:
        """The LPs whose connection to the venue is in doubt."""
        return self._suspect

    def suspect(self, lps: frozenset[str]) -> None:
        """Mark these LPs' prices as indicative and hide their mids: their connection to the venue is in doubt."""
        with self.lock:
            if lps != self._suspect:
                self._suspect = lps
                for stream in tuple(self.streams.values()):
                    stream.built = None
                self.moves += 1

    def _stand_in(self, stream_id: str) -> Stream | None:
        """A throwaway Stream for a dropped subscription, since a late increment may have other symbols' entries too."""
        dropped = self._dropped.get(stream_id)
        return Stream(stream_id, *dropped) if dropped else None

    def _by_symbol(self, raw: str) -> Stream | None:
        """The only stream of the message's symbol, if the message has no MDReqID.

        An old MDReqID belongs to no stream.
        """
        if field_of(raw, Tag.MDReqID):
            return None
        found = self.streams_of(field_of(raw, self.symbol_tag))
        return found[0] if len(found) == 1 else None

    def _symbols_in(self, raw: str) -> list[str]:
        return list(dict.fromkeys(rest.partition(SOH)[0] for rest in raw.split(self._symbol_field)[1:]))

    def _concerned(self, raw: str, stream: Stream | None) -> list[Stream]:
        """Every stream that an increment may have been meant for: one message can span symbols."""
        symbols = set(self._symbols_in(raw))
        priced = [each for each in tuple(self.streams.values()) if not each.subscription.for_trading]
        if stream is None:
            return [each for each in priced if each.symbol in symbols or not symbols]
        return [stream, *(each for each in priced if each.symbol in symbols - {stream.symbol})]

    def _keyed(self, entries: list[Fields]) -> dict[object, Fields]:
        """The entries by key; but by position if any price lacks a key or shares one, so that none hides another."""
        keyed = {self.entry_key(entry): entry for entry in entries}
        if None not in keyed and len(keyed) == len(entries):
            return keyed
        keys = [self.entry_key(entry) for entry in entries if entry[Tag.MDEntryType] in (BID, OFFER)]
        if None in keys or len(set(keys)) < len(keys):
            return dict(enumerate(entries))
        return keyed

    def catch_up(self, stream: Stream) -> None:
        """Parse the newest snapshot and apply what waits behind it, if that has not been done."""
        assert self.lock.locked()
        if stream.packed:
            stream.entries = marshal.loads(stream.packed)
            stream.packed = b""
        raw = stream.snapshot
        if raw is stream.parsed or raw is None:
            return
        stream.parsed = raw
        waiting = stream.waiting_behind(raw)
        stream.waiting = (None, [])
        try:
            raw, entries = self._snapshots.read(raw)
            head = raw[: raw.find(COUNT) + 1]
            symbol = field_of(head, self.symbol_tag)
            if not self.is_for(stream, symbol):
                raise Unreadable(f"it is for {harmless(symbol, 30)}")
            self.inherit_fields(entries)
            stream.entries = self._keyed(entries)
            stream.value_date = read_date(field_of(head, Tag.SettlDate))
            stream.deliverable = self.is_firm(raw)
            stream.problem = ""
            for increment in waiting:
                raw, entries = self._increments.read(increment)
                self.apply_increment(stream, entries, raw, None)
        except Unreadable as error:
            self.distrust(stream, error)

    def distrust(self, stream: Stream, error: Unreadable) -> None:
        """Empty a stream until its next snapshot."""
        stream.entries = {}
        stream.built = None
        stream.problem = f"unreadable prices: {error}"

    def _build(self, stream: Stream) -> Book:
        instrument = stream.subscription.instrument
        sides: dict[str, list[Level]] = {BID: [], OFFER: []}
        mids: dict[str, Decimal] = {}
        try:
            for entry in stream.entries.values():
                kind = entry[Tag.MDEntryType]
                if kind in sides:
                    level = self.read_level(stream, entry)
                    if level.size > 0 and (level.price > 0 or instrument.is_swap):
                        if level.lp in self._suspect or not stream.deliverable:
                            level = level._replace(indicative=True)
                        sides[kind].append(level)
                elif kind == MID and entry.get(Tag.MDEntryPx):
                    lp = harmless(entry.get(Tag.MDEntryOriginator, ""), 30)
                    if lp not in self._suspect:
                        mids[lp] = number(entry[Tag.MDEntryPx])
        except KeyError as missing:
            raise Unreadable(f"an entry has no tag {missing.args[0]}") from None
        bids = sorted(sides[BID], key=_price, reverse=True)
        offers = sorted(sides[OFFER], key=_price)
        dates = frozenset([(level.value_date, level.far_date) for level in bids + offers if level.value_date])
        return Book(self.venue, instrument, tuple(bids), tuple(offers), frozendict(mids), stream.problem, dates)
