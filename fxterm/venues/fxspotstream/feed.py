"""FXSpotStream's books (sections 9.6 to 9.9)."""

from decimal import ROUND_DOWN

from fxterm.domain.book import Level
from fxterm.domain.numbers import ZERO
from fxterm.domain.text import harmless
from fxterm.fix.wire import Fields, Unreadable, number, read_date
from fxterm.venues.capabilities import YES
from fxterm.venues.feed import CHANGE, DELETE, MID, NEW, Feed, not_firm
from fxterm.venues.fxspotstream.tags import Tag
from fxterm.venues.stream import Stream


class FxSpotStreamFeed(Feed):
    """The feed for FXSpotStream, where a price is identified by its side and MDEntryRefID, and a mid by its LP."""

    increment_delimiter = Tag.MDEntryType

    def entry_key(self, entry: Fields) -> object:
        side = entry[Tag.MDEntryType]
        reference = entry.get(Tag.MDEntryOriginator, "") if side == MID else entry.get(Tag.MDEntryRefID)
        return None if reference is None else (side, reference)

    def apply_increment(self, stream: Stream, entries: list[Fields], raw: str, arrived: float | None) -> None:
        super().apply_increment(stream, entries, raw, arrived)
        if not entries:
            stream.entries = {}

    def apply_entry(self, stream: Stream, entry: Fields) -> None:
        action = entry.get(Tag.MDUpdateAction)
        side = entry[Tag.MDEntryType]
        if side == MID:
            self._apply_mid(stream, entry)
            return
        if Tag.MDEntryRefID not in entry:
            raise Unreadable("an update names no entry")
        key = (side, entry[Tag.MDEntryRefID])
        if action == DELETE:
            stream.entries.pop(key, None)
        elif action == CHANGE and key in stream.entries:
            stream.entries[key].update(entry)  # it carries only the fields that changed
        elif action == NEW:
            stream.entries[key] = entry
        else:
            raise Unreadable("an update is for an entry that we do not have")

    def _apply_mid(self, stream: Stream, entry: Fields) -> None:
        """Section 9.8: a mid is always a change, and names its LP only if the last mid was another's."""
        if Tag.MDEntryOriginator not in entry:
            earlier = (old for old in reversed(stream.entries.values()) if old[Tag.MDEntryType] == MID)
            entry[Tag.MDEntryOriginator] = next(earlier, {}).get(Tag.MDEntryOriginator, "")
        key = self.entry_key(entry)
        old = stream.entries.pop(key, {})
        if entry.get(Tag.MDUpdateAction) != DELETE:
            stream.entries[key] = old | entry

    def read_level(self, stream: Stream, entry: Fields) -> Level:
        text = entry[Tag.MDEntryPx]
        quote_id = entry.get(Tag.MDEntryID, "")
        price = number(text)
        size = number(entry[Tag.MDEntrySize])
        least = number(entry[Tag.MinQty]) if entry.get(Tag.MinQty) else ZERO
        term_size = None
        if entry.get(Tag.Currency) == stream.subscription.instrument.pair.term and price > 0:
            term_size = size
            size = (size / price).to_integral_value(ROUND_DOWN)
            least = min(size, least / price)
        lp = harmless(entry.get(Tag.MDEntryOriginator, ""), 30)
        options = stream.subscription.options
        if options.get("limit") == YES and "lp" in options and lp not in options["lp"].split(","):
            size = ZERO  # such a request cannot name LPs, so the others are left out here
        spot = entry.get(Tag.MDEntrySpotRate, "")
        return Level(
            price,
            size,
            self.venue,
            lp,
            quote_id,
            text,
            read_date(entry.get(Tag.SettlDate)) or stream.value_date,
            spot if spot and number(spot) else "",
            band="sizes" in options,
            min_size=least,
            indicative=not (quote_id and quote_id.isprintable()) or not_firm(entry),
            term_size=term_size,
            position=entry.get(Tag.MDEntryPositionNo, ""),
        )
