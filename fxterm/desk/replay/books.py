"""Building one venue's books from the price messages of a log."""

from collections.abc import Iterator

from fxterm.config import limits
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.text import harmless
from fxterm.fix.book_layout import BookLayout
from fxterm.fix.identify import BOOK_TYPES
from fxterm.fix.tags import Tag
from fxterm.fix.wire import Unreadable, field_of
from fxterm.venues.capabilities import DEPTH
from fxterm.venues.codes import SUBSCRIBE
from fxterm.venues.dialect import Dialect
from fxterm.venues.stream import Stream


class BookReplay:
    """Keeps a stream for each request in the log, and for each symbol whose request the log lacks."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._feed = dialect.new_feed()
        self.symbol_tag = self._feed.symbol_tag
        self._layouts = {kind: BookLayout(dialect.dictionary.groups[kind][Tag.NoMDEntries]) for kind in BOOK_TYPES}
        self._ended: set[str] = set()  # streams that the next one of their symbol replaces

    def books(self) -> Iterator[Book]:
        """Each book as the log leaves it."""
        return (self._feed.book(stream) for stream in self._feed.streams.values() if stream.updated)

    def logged_on(self) -> None:
        self._ended = set(self._feed.streams)

    def requested(self, raw: str) -> None:
        """Follow a MarketDataRequest. Raises Unreadable."""
        stream_id = field_of(raw, Tag.MDReqID)
        kind = field_of(raw, Tag.SubscriptionRequestType)
        names = self._feed.names_in(raw)
        if len(names) == 1 and (kind == SUBSCRIBE or stream_id not in self._feed.streams):
            self._start(stream_id, names[0][1], is_top_only=field_of(raw, Tag.MarketDepth) == "1")
        if kind != SUBSCRIBE and stream_id in self._feed.streams:
            self._ended.add(stream_id)

    def take(self, kind: str, raw: str) -> None:
        """Apply a price message. Raises Unreadable."""
        if kind in self._layouts:
            raw = self._layouts[kind].arrange(raw)
        streams = []
        trouble = None
        for stream_id, symbol in dict.fromkeys(self._feed.names_in(raw)):
            try:
                streams.append(self._stream(stream_id, symbol, raw))
            except Unreadable as error:
                trouble = error
        fault = self._feed.take([(kind, raw)], 1.0).fault
        books = [self._feed.book(stream) for stream in streams]
        if problem := trouble or fault or next((book.stale for book in books if book.stale), None):
            raise Unreadable(str(problem))

    def _stream(self, stream_id: str, symbol: str, raw: str) -> Stream:
        known = self._feed.streams.get(stream_id) if stream_id else next(iter(self._feed.streams_of(symbol)), None)
        is_for_several = known is not None and symbol not in ("", known.symbol)
        if known and not (is_for_several and self._dialect.pair_of(symbol) != known.subscription.instrument.pair):
            return known
        if not symbol:
            raise Unreadable("it names no symbol, and its MarketDataRequest is not in the log")
        return self._start(stream_id or symbol, symbol, is_top_only=not field_of(raw, Tag.MDEntrySize))

    def _start(self, stream_id: str, symbol: str, *, is_top_only: bool) -> Stream:
        pair = self._dialect.pair_of(symbol)
        if pair is None:
            raise Unreadable(f"{harmless(symbol, 40)} is not the symbol of any pair that is known")
        takes_depth = any(option.name == DEPTH.name for option in self._dialect.capabilities.watch_options)
        options = {DEPTH.name: "1"} if is_top_only and takes_depth else {}
        try:
            subscription = next(iter(self._dialect.subscriptions(Instrument(pair), options)))
        except Refusal as refusal:
            raise Unreadable(str(refusal).rstrip(".")) from None
        streams = self._feed.streams
        outdated = [each.id for each in self._feed.streams_of(symbol) if each.id in self._ended or each.id == symbol]
        if len(streams) >= limits.SUBSCRIPTIONS:
            outdated.append(next(iter(streams)))
        for old in (*outdated, stream_id):
            streams.pop(old, None)
            self._ended.discard(old)
        streams[stream_id] = Stream(stream_id, subscription, symbol)
        return streams[stream_id]
