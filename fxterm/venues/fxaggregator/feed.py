"""FX Aggregator's books (section 5). Every level is a band."""

from fxterm.domain.book import Level
from fxterm.fix.wire import SOH, Fields, Unreadable, field_of, number, read_date
from fxterm.venues.feed import CHANGE, DELETE, NEW, Feed
from fxterm.venues.fxaggregator.codes import ACTIVE_QUOTE
from fxterm.venues.fxaggregator.tags import Tag
from fxterm.venues.stream import Stream


class FxAggregatorFeed(Feed):
    """The feed for FX Aggregator, whose entries have their own ids and share one value date."""

    def entry_key(self, entry: Fields) -> object:
        return entry.get(Tag.QuoteEntryID) or entry.get(Tag.MDEntryID)

    def apply_increment(self, stream: Stream, entries: list[Fields], raw: str, arrived: float | None) -> None:
        super().apply_increment(stream, entries, raw, arrived)
        if f"{SOH}{Tag.SettlDate}=" in raw:
            stream.value_date = read_date(field_of(raw, Tag.SettlDate))

    def apply_entry(self, stream: Stream, entry: Fields) -> None:
        action = entry[Tag.MDUpdateAction]
        key = entry.get(Tag.MDEntryID)
        old_key = entry.get(Tag.MDEntryRefID, key)  # a change may give its entry a new id
        if key is None or entry.get(Tag.Symbol, stream.symbol) != stream.symbol:
            raise Unreadable("an update names no entry of this book")
        if action == DELETE:
            stream.entries.pop(key, None)
        elif action == NEW:
            stream.entries[key] = entry
        elif action == CHANGE and old_key in stream.entries:
            old = stream.entries.pop(old_key)
            old.pop(Tag.QuoteCondition, None)  # a quote that states no condition is active
            stream.entries[key] = old | entry
        else:
            raise Unreadable("an update is for an entry that we do not have")

    def read_level(self, stream: Stream, entry: Fields) -> Level:
        text = entry[Tag.MDEntryPx]
        return Level(
            number(text),
            number(entry[Tag.MDEntrySize]),
            self.venue,
            stream.subscription.options.get("stream", ""),
            entry.get(Tag.MDEntryID) or entry.get(Tag.QuoteEntryID, ""),
            text,
            stream.value_date,
            band=True,
            indicative=entry.get(Tag.QuoteCondition, ACTIVE_QUOTE) != ACTIVE_QUOTE,
        )
