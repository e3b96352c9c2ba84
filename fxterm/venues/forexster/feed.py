"""Forexster's books (sections 5.5 and 5.6)."""

from fxterm.domain.book import Level
from fxterm.domain.numbers import ZERO
from fxterm.domain.text import harmless
from fxterm.fix.wire import Fields, Unreadable, number, optional_number, read_date
from fxterm.venues.feed import CHANGE, DELETE, NEW, Feed, not_firm
from fxterm.venues.forexster.tags import Tag
from fxterm.venues.stream import Stream

_ROUTED = "3"  # the scope of feeds that need a validity check
_CARRIED = (Tag.Symbol, Tag.SwapNearDate, Tag.SwapFarDate, Tag.FutSettDate)
_OPTIONAL_TAGS = (Tag.MinQty, Tag.ExecInst, Tag.MatchIncrement, Tag.OrderID, Tag.MDEntryOriginator, Tag.QuoteCondition)


class ForexsterFeed(Feed):
    """The feed for Forexster, where one increment may have entries for several symbols and products."""

    def entry_key(self, entry: Fields) -> object:
        return entry.get(Tag.MDEntryID)

    def handle_unkeyed_entries(self, stream: Stream) -> None:
        """Empty the book.

        Section 5.5 gives a snapshot's entries no ids, so the increments must build it from nothing.
        """
        stream.entries = {}

    def inherit_fields(self, entries: list[Fields]) -> None:
        """An entry that leaves out its symbol or dates has those of the one before."""
        previous: Fields = {}
        for entry in entries:
            for tag in _CARRIED:
                if tag in previous and tag not in entry:
                    entry[tag] = previous[tag]
            previous = entry

    def apply_increment(self, stream: Stream, entries: list[Fields], raw: str, arrived: float | None) -> None:
        self.inherit_fields(entries)
        if all(entry.get(Tag.Symbol, stream.symbol) == stream.symbol for entry in entries):
            super().apply_increment(stream, entries, raw, arrived)
            return
        for entry in entries:
            is_own = entry.get(Tag.Symbol, stream.symbol) == stream.symbol
            owner = stream if is_own else self._owner(entry)
            if owner:
                try:
                    super().apply_increment(owner, [entry], raw, arrived)
                except Unreadable as error:
                    self.distrust(owner, error)

    def _owner(self, entry: Fields) -> Stream | None:
        """The stream of another symbol that an entry belongs to, by its product and its dates."""
        action = entry[Tag.MDUpdateAction]
        streams = [stream for stream in tuple(self.streams.values()) if stream.symbol == entry[Tag.Symbol]]
        for stream in streams:
            self.catch_up(stream)
        if action != NEW:
            streams = [stream for stream in streams if entry.get(Tag.MDEntryID) in stream.entries] or streams
        if action != DELETE:
            of_product = [stream for stream in streams if _is_same_product(stream, entry)]
            if of_product or action == NEW:
                streams = of_product
        if len(streams) < 2:
            return next(iter(streams), None)
        of_dates = [stream for stream in streams if _has_same_dates(stream, entry)]
        if len(of_dates) == 1:
            return of_dates[0]
        for stream in streams:
            self.distrust(stream, Unreadable("an update could belong to several streams"))
        return None

    def apply_entry(self, stream: Stream, entry: Fields) -> None:
        action = entry[Tag.MDUpdateAction]
        key = entry.get(Tag.MDEntryID)
        if key is None:
            raise Unreadable("an update names no entry")
        if action == DELETE:
            stream.entries.pop(key, None)
        elif action == CHANGE and key in stream.entries:
            old = stream.entries[key]
            if Tag.MDEntrySize in entry and (Tag.MDEntryPx in entry or Tag.MDEntryForwardPoints in entry):
                for tag in _OPTIONAL_TAGS:  # a change restates its entry, so a tag that it leaves out no longer applies
                    old.pop(tag, None)
            old.update(entry)
        elif action in (NEW, CHANGE):
            stream.entries[key] = entry
        else:
            raise Unreadable("an update has an unknown action")

    def read_level(self, stream: Stream, entry: Fields) -> Level:
        instrument = stream.subscription.instrument
        is_swap = instrument.is_swap
        if instrument.is_spot and optional_number(entry.get(Tag.MDEntryForwardPoints)):
            raise Unreadable("a spot entry has forward points")
        text = entry[Tag.MDEntryForwardPoints if is_swap else Tag.MDEntryPx]
        spot = entry.get(Tag.MDEntrySpotRate, "")
        return Level(
            number(text),
            number(entry[Tag.MDEntrySize]),
            self.venue,
            harmless(entry.get(Tag.MDEntryOriginator, ""), 30),
            entry.get(Tag.MDEntryID, ""),
            text,
            read_date(entry.get(Tag.SwapNearDate if is_swap else Tag.FutSettDate)) or stream.value_date,
            spot if spot and number(spot) else "",
            read_date(entry.get(Tag.SwapFarDate)) if is_swap else None,
            min_size=number(entry[Tag.MinQty]) if entry.get(Tag.MinQty) else ZERO,
            increment=number(entry[Tag.MatchIncrement]) if entry.get(Tag.MatchIncrement) else ZERO,
            all_or_none="G" in entry.get(Tag.ExecInst, ""),
            indicative=not_firm(entry),
            own=Tag.OrderID in entry,
            routed=entry.get(Tag.Scope) == _ROUTED,
        )


def _is_swap(entry: Fields) -> bool:
    return Tag.MDEntryPx not in entry and Tag.MDEntryForwardPoints in entry


def _is_same_product(stream: Stream, entry: Fields) -> bool:
    instrument = stream.subscription.instrument
    is_spot = Tag.MDEntryPx in entry and Tag.MDEntryForwardPoints not in entry
    return instrument.is_swap == _is_swap(entry) and instrument.is_spot == is_spot


def _has_same_dates(stream: Stream, entry: Fields) -> bool:
    tags = (Tag.SwapNearDate, Tag.SwapFarDate) if _is_swap(entry) else (Tag.FutSettDate,)
    return any(all(existing.get(tag) == entry.get(tag) for tag in tags) for existing in stream.entries.values())
