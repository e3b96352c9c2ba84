"""FXSpotStream's books (sections 9.6 to 9.9)."""

from decimal import ROUND_DOWN

from fxterm.domain.book import Level
from fxterm.domain.numbers import ZERO
from fxterm.domain.text import harmless
from fxterm.fix.wire import Fields, Unreadable, number, read_date
from fxterm.venues.feed import CHANGE, DELETE, MID, NEW, Feed, Stream, not_firm
from fxterm.venues.fxspotstream.tags import Tag


class FxSpotStreamFeed(Feed):
    increment_delimiter = Tag.MDEntryType

    def key(self, entry: Fields) -> object:
        side = entry[Tag.MDEntryType]
        reference = entry.get(Tag.MDEntryOriginator, "") if side == MID else entry.get(Tag.MDEntryRefID)
        return None if reference is None else (side, reference)

    def update(self, stream: Stream, entries: list[Fields], raw: str, arrived: float) -> None:
        super().update(stream, entries, raw, arrived)
        if not entries:
            stream.entries = {}

    def apply(self, stream: Stream, entry: Fields) -> None:
        side, action = entry[Tag.MDEntryType], entry.get(Tag.MDUpdateAction)
        if (key := self.key(entry)) is None:
            raise Unreadable("an update names no entry")
        if action == DELETE:
            stream.entries.pop(key, None)
        elif action == CHANGE and key in stream.entries:
            stream.entries[key].update(entry)  # it carries only the fields that changed
        elif action == NEW or side == MID:  # a mid is always a "change", even its first
            stream.entries[key] = entry
        else:
            raise Unreadable("an update is for an entry that we do not have")

    def level(self, stream: Stream, entry: Fields) -> Level:
        text, quote_id = entry[Tag.MDEntryPx], entry.get(Tag.MDEntryID, "")
        price, size = number(text), number(entry[Tag.MDEntrySize])
        least = number(entry[Tag.MinQty]) if entry.get(Tag.MinQty) else ZERO
        if entry.get(Tag.Currency) == stream.subscription.instrument.pair.term and price > 0:
            size, least = (size / price).to_integral_value(ROUND_DOWN), least / price
        spot = entry.get(Tag.MDEntrySpotRate, "")
        return Level(
            price,
            size,
            self.venue,
            harmless(entry.get(Tag.MDEntryOriginator, ""), 30),
            quote_id,
            text,
            read_date(entry.get(Tag.SettlDate)) or stream.value_date,
            spot if spot and number(spot) else "",
            band="sizes" in stream.subscription.options,
            min_size=least,
            indicative=not (quote_id and quote_id.isprintable()) or not_firm(entry),
        )
