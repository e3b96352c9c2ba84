"""PrimeXM's MassQuote (i), and the acknowledgement (b) that it waits for."""

from collections.abc import Mapping

from fxterm.sim.book import Level
from fxterm.sim.standard.codes import MARKET_DATA, Std
from fxterm.sim.standard.profile import Facts
from fxterm.sim.standard.stream import Entries, Stream
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message, Value

_ASKS_EVERY = 3  # messages, starting with the first after a logon
_WITHDRAWN = -1
# By the letter that starts an entry's key, the tags of its size and its price.
_TAGS = {"B": (Tag.BidSize, Tag.BidSpotRate), "O": (Tag.OfferSize, Tag.OfferSpotRate)}


class MassQuotes:
    """Sends the changes of several streams in one message."""

    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._table = venue.store.table("acknowledgements")
        self._sent = 0
        self.awaited: str | None = None  # the QuoteID without whose answer no prices are sent

    def send(self, changes: Mapping[Stream, Entries], in_full: bool) -> None:
        sets = {stream.request_id: _quote_entries(stream.shown, now, in_full) for stream, now in changes.items()}
        sets = {request_id: entries for request_id, entries in sets.items() if entries}
        if not sets:
            return
        if self._sent % _ASKS_EVERY == 0:
            self.awaited = str(self._count("asked"))
        self._sent += 1
        fields: list[tuple[int, Value]] = [(Tag.QuoteID, self.awaited), (Std.NoQuoteSets, len(sets))]
        for request_id, entries in sets.items():
            fields += [(Std.QuoteSetID, request_id), (Tag.NoQuoteEntries, len(entries))]
            for entry in entries:
                fields += entry.items()
        self._venue.send(MARKET_DATA, "i", fields)

    def acknowledge(self, message: Message) -> None:
        if message[Tag.QuoteID] != self.awaited:
            self._venue.reject_message(MARKET_DATA, message, Tag.QuoteID, "No MassQuote awaits this QuoteID")
            return
        self.awaited = None
        self._count("answered")

    def start_again(self) -> None:
        self.awaited = None
        self._sent = 0

    def counts(self) -> dict[str, int]:
        asked, answered = self._total("asked"), self._total("answered")
        return {"asked": asked, "answered": answered, "unanswered": asked - answered}

    def _total(self, name: str) -> int:
        return int(self._table.get(name, {"count": 0})["count"])

    def _count(self, name: str) -> int:
        self._table.put(name, {"count": self._total(name) + 1})
        return self._total(name)


def _quote_entries(before: Entries, after: Entries, in_full: bool) -> list[Facts]:
    """An entry for each slot that changed. It can name only one LP, so a slot whose sides differ in LP gets two."""
    entries: dict[tuple[int, str], Facts] = {}
    for key, level in (before | after).items():
        old = None if in_full else before.get(key)
        change = _change(key[0], old, after.get(key))
        if change:
            slot = int(key[1:])
            entries.setdefault((slot, level.lp), {Tag.QuoteEntryID: slot, Std.Issuer: None}).update(change)
    return [entries[each] for each in sorted(entries)]


def _change(side: str, old: Level | None, new: Level | None) -> Facts:
    size_tag, price_tag = _TAGS[side]
    if new is None:
        return {size_tag: _WITHDRAWN}
    if old is None or old.lp != new.lp:
        return {Std.Issuer: new.lp, size_tag: new.size, price_tag: new.price}
    change: Facts = {}
    if new.size != old.size:
        change[size_tag] = new.size
    if new.price != old.price:
        change[price_tag] = new.price
    return change
