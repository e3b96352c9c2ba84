"""cTrader's books. A change is a delete and a new entry, and one increment may span symbols."""

from decimal import Decimal

from fxterm.domain.book import Level
from fxterm.fix.wire import Fields, Unreadable, number
from fxterm.venues.ctrader.tags import Tag
from fxterm.venues.feed import DELETE, NEW, Feed
from fxterm.venues.stream import Stream

ASSUMED_SIZE = "top_size"  # the option of a subscription to the top of the book, which comes without sizes


class CTraderFeed(Feed):
    """The feed for cTrader, whose entries are identified by their Symbol and their MDEntryID."""

    def entry_key(self, entry: Fields) -> object:
        return entry.get(Tag.MDEntryID)

    def apply_increment(self, stream: Stream, entries: list[Fields], raw: str, arrived: float | None) -> None:
        self.apply_to_each_symbol(stream, entries, raw, arrived)

    def apply_entry(self, stream: Stream, entry: Fields) -> None:
        action = entry[Tag.MDUpdateAction]
        key = entry.get(Tag.MDEntryID)
        if key is None:
            raise Unreadable("an update names no entry")
        if action == DELETE:
            stream.entries.pop(key, None)
        elif action == NEW:
            stream.entries[key] = entry
        else:
            raise Unreadable("an update has an unknown action")

    def read_level(self, stream: Stream, entry: Fields) -> Level:
        text = entry[Tag.MDEntryPx]
        assumed = stream.subscription.options.get(ASSUMED_SIZE)
        if assumed and Tag.MDEntrySize not in entry:
            return Level(number(text), Decimal(assumed), self.venue, text=text, band=True)
        size = number(entry[Tag.MDEntrySize])
        return Level(number(text), size, self.venue, quote_id=entry.get(Tag.MDEntryID, ""), text=text)
