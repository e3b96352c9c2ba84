"""A standard venue's books, from snapshots, increments and mass quotes, whichever come."""

from fxterm.config import limits
from fxterm.domain.book import Level
from fxterm.domain.numbers import ZERO, tidy
from fxterm.domain.text import harmless
from fxterm.fix.wire import SOH, Fields, Outgoing, Unreadable, field_of, number, read_date
from fxterm.venues.feed import BID, OFFER, Feed, not_firm
from fxterm.venues.standard.codes import EMPTY_BOOK, INDICATIVE
from fxterm.venues.standard.features import increments, mass_quotes
from fxterm.venues.standard.features.instruments import Instruments
from fxterm.venues.standard.features.mass_quotes import QuoteSet
from fxterm.venues.standard.features.profile import Profile
from fxterm.venues.standard.market_data import DEPTH
from fxterm.venues.standard.tags import Tag
from fxterm.venues.stream import Stream

_SIDES = (BID, OFFER, None)  # a change or a delete need not give its side


class StandardFeed(Feed):
    """The feed for textbook FIX. Its entries stay in the venue's contracts, and its levels are in currency."""

    inherits_symbols = True
    has_mass_quotes = True

    def __init__(self, venue: str, profile: Profile | None = None) -> None:
        profile = profile or Profile()
        self._instruments = Instruments(profile)
        super().__init__(venue, self._instruments.tag)
        self._prices = profile.prices
        self._has_only_tops = profile.prices.top_size is not None

    def entry_key(self, entry: Fields) -> object:
        entry_id = entry.get(Tag.MDEntryID) or entry.get(Tag.QuoteEntryID)
        return entry[Tag.MDEntryType] + entry_id if entry_id else None

    def handle_unkeyed_entries(self, stream: Stream) -> None:
        """They are found by their prices."""

    def is_for(self, stream: Stream, symbol: str) -> bool:
        pair = self._instruments.pair_named_in({self.symbol_tag: symbol})
        return symbol in ("", stream.symbol) or pair == stream.subscription.instrument.pair

    def is_firm(self, snapshot: str) -> bool:
        return super().is_firm(snapshot) and not self._is_wholly_marked(snapshot, Tag.MDEntryType)

    def _is_wholly_marked(self, raw: str, delimiter: str) -> bool:
        """Whether the profile's mark of an indicative price is before the entries, or could be after them."""
        mark = self._prices.indicative
        if mark is None:
            return False
        at = raw.find(f"{SOH}{mark.tag}={mark.value}{SOH}")
        is_last_and_alone = at > raw.rfind(f"{SOH}{delimiter}=") and raw.count(f"{SOH}{mark.tag}=") == 1
        return at >= 0 and (at < raw.find(f"{SOH}{delimiter}=") or is_last_and_alone)

    def _is_marked(self, entry: Fields) -> bool:
        mark = self._prices.indicative
        return mark is not None and entry.get(mark.tag) == mark.value

    def apply_increment(self, stream: Stream, entries: list[Fields], raw: str, arrived: float | None) -> None:
        self.apply_to_each_symbol(stream, entries, raw, arrived)

    def apply_entry(self, stream: Stream, entry: Fields) -> None:
        side = entry.get(Tag.MDEntryType)
        if side not in _SIDES:
            if side == EMPTY_BOOK:
                stream.entries = {}
            return
        if entry_id := entry.get(Tag.MDEntryID):
            increments.apply_by_id(stream.entries, entry, entry_id, is_top_only=self._has_only_tops)
            return
        depth = int(stream.subscription.options.get(DEPTH, 0))
        increments.apply_without_id(stream.entries, entry, depth, is_top_only=self._has_only_tops or depth == 1)

    def mass_quote(self, raw: str, arrived: float) -> Outgoing | None:
        quote_type = INDICATIVE if self._is_wholly_marked(raw, Tag.QuoteEntryID) else field_of(raw, Tag.QuoteType)
        with self.lock:
            for quote_set in mass_quotes.quote_sets(raw):
                for stream, quotes in self._by_stream(quote_set):
                    self._apply_quotes(stream, quotes, quote_type, is_whole_book=quote_set.is_whole_book)
                    stream.version += 1
                    stream.updated = arrived
            self.moves += 1
        return mass_quotes.acknowledgement(raw)

    def names_in(self, raw: str) -> list[tuple[str, str]]:
        sets = mass_quotes.quote_sets(raw) if field_of(raw, Tag.QuoteSetID) else []
        named = [(each.id, quote.get(self.symbol_tag, "")) for each in sets for quote in each.entries]
        return [("" if symbol else stream_id, symbol) for stream_id, symbol in named] or super().names_in(raw)

    def _by_stream(self, quote_set: QuoteSet) -> list[tuple[Stream, list[Fields]]]:
        by_symbol: dict[str, list[Fields]] = {}
        for quote in quote_set.entries:
            by_symbol.setdefault(quote.get(self.symbol_tag, ""), []).append(quote)
        found = [(stream, quotes) for symbol, quotes in by_symbol.items() for stream in self.streams_of(symbol)]
        own = self.streams.get(quote_set.id)
        if own and ("" in by_symbol or not by_symbol):
            found.append((own, by_symbol.get("", [])))
        return found

    def _apply_quotes(self, stream: Stream, quotes: list[Fields], quote_type: str, *, is_whole_book: bool) -> None:
        self.catch_up(stream)
        if stream.problem:
            return
        if is_whole_book:
            stream.entries = {}
        if 0 in stream.entries:
            self.distrust(stream, Unreadable("the entries of its snapshot have no slots for a mass quote to change"))
            return
        for quote in quotes:
            mass_quotes.apply_quote(stream.entries, quote, INDICATIVE if self._is_marked(quote) else quote_type)
        if len(stream.entries) > limits.BOOK_ENTRIES:
            self.distrust(stream, Unreadable(f"its book has more than the limit of {limits.BOOK_ENTRIES:,} entries"))

    def read_level(self, stream: Stream, entry: Fields) -> Level:
        prices = self._prices
        text = entry.get(Tag.MDEntryPx, "")
        if not text:
            return Level(ZERO, ZERO, self.venue)
        if Tag.MDEntrySize not in entry and prices.top_size is None:
            raise Unreadable("its prices have no sizes. In the profile, set prices.top_size")
        size = number(entry.get(Tag.MDEntrySize) or "0")
        contract = self._instruments.contract(stream.subscription.instrument.pair)
        if contract != 1:
            size = tidy(size * contract)
        is_assumed = size == 0 and prices.top_size is not None
        return Level(
            number(text),
            prices.top_size or size if is_assumed else size,
            self.venue,
            harmless(entry.get(Tag.MDEntryOriginator) or entry.get(Tag.Issuer, ""), 30),
            entry.get(Tag.MDEntryID) or entry.get(Tag.QuoteEntryID, ""),
            text,
            read_date(entry.get(Tag.SettlDate)) or stream.value_date,
            band=prices.bands or is_assumed,
            min_size=number(entry.get(Tag.MinQty) or "0") * contract,
            indicative=self._is_marked(entry) or not_firm(entry) or entry.get(Tag.QuoteType) == INDICATIVE,
        )
