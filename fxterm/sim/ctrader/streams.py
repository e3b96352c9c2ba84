"""Prices: the top of the book as snapshots, and its depth as one snapshot and then increments."""

import itertools
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from fxterm.sim.book import Book, Level
from fxterm.sim.ctrader.codes import MARKET_DATA
from fxterm.sim.ctrader.symbols import Symbol
from fxterm.sim.quirks import Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Value

_BID = "0"
_OFFER = "1"
_NEW = "0"
_DELETE = "2"


@dataclass
class Stream:
    """One symbol's prices, and the levels that the client holds, with their entry ids."""

    request_id: str
    symbol: Symbol
    is_top: bool
    shown: dict[Level, str] = field(default_factory=dict)
    quiet: bool = False


class Streams:
    """Sends each running stream what has changed."""

    def __init__(self, venue: Venue, book: Book) -> None:
        self.running: list[Stream] = []
        self._venue = venue
        self._book = book
        self._ids_used: Counter[str] = Counter()  # by symbol, so two symbols can have the same entry id

    def open(self, stream: Stream) -> None:
        self.running.append(stream)
        levels = self._levels(stream)
        if levels and not stream.is_top and self._venue.quirks.strikes(Quirk.NO_SNAPSHOT):
            self._send_increment(stream, self._changes(stream, levels, renew=True))
        else:
            self._send_snapshot(stream, levels)

    def close(self, request_id: str, symbol_ids: Collection[str]) -> None:
        for stream in list(self.running):
            if stream.request_id == request_id and stream.symbol.id in symbol_ids:
                self.running.remove(stream)

    def publish(self) -> None:
        self._update(self.running, renew=False)

    def refresh(self) -> None:
        """Depth has no second snapshot and no change of an entry, so it is repeated under new ids."""
        self._update([each for each in self.running if each.quiet], renew=True)
        for stream in self.running:
            stream.quiet = True

    def _update(self, streams: list[Stream], renew: bool) -> None:
        increments: list[tuple[Stream, list[Fields]]] = []
        for stream in streams:
            levels = self._levels(stream)
            if not renew and _looks_the_same(stream, levels):
                continue
            if stream.is_top:
                self._send_snapshot(stream, levels)
            elif levels or stream.shown:
                increments.append((stream, self._changes(stream, levels, renew)))
        if len(increments) > 1 and self._venue.quirks.strikes(Quirk.MIXED_SYMBOLS):
            first_stream = increments[0][0]
            mixed = [entry for _, entries in increments for entry in entries]
            increments = [(first_stream, mixed)]
        for stream, entries in increments:
            self._send_increment(stream, entries)

    def _levels(self, stream: Stream) -> list[Level]:
        pair = stream.symbol.pair
        if pair is None:
            return []
        bids = self._book.side(pair, is_bid=True)
        offers = self._book.side(pair, is_bid=False)
        if stream.is_top:
            return bids[:1] + offers[:1]
        return bids + offers

    def _show(self, stream: Stream, levels: list[Level], kept: dict[Level, str]) -> None:
        """Note what the client is being sent. A level that is not kept gets an id that no other has just had."""
        in_use = set(stream.shown.values())
        stream.shown = {}
        stream.quiet = False
        for level in levels:
            entry_id = kept.get(level) or self._new_id(stream, level, in_use)
            in_use.add(entry_id)
            stream.shown[level] = entry_id

    def _new_id(self, stream: Stream, level: Level, in_use: set[str]) -> str:
        entry_id = str(level.pinned_id or "")
        while not entry_id or entry_id in in_use:
            self._ids_used[stream.symbol.id] += 1
            entry_id = str(self._ids_used[stream.symbol.id])
        return entry_id

    def _send_snapshot(self, stream: Stream, levels: list[Level]) -> None:
        self._show(stream, levels, kept={})
        fields: list[tuple[int, Value]] = [
            (Tag.Symbol, stream.symbol.id),
            (Tag.MDReqID, stream.request_id),
            (Tag.NoMDEntries, len(levels)),
        ]
        for level in self._in_some_order(levels):
            fields.append((Tag.MDEntryType, _entry_type(level)))
            fields.append((Tag.MDEntryPx, level.price))
            if not stream.is_top:
                fields.append((Tag.MDEntrySize, level.size))
                fields.append((Tag.MDEntryID, stream.shown[level]))
        self._venue.send(MARKET_DATA, "W", fields)

    def _changes(self, stream: Stream, levels: list[Level], renew: bool) -> list[Fields]:
        quirks = self._venue.quirks
        before = stream.shown
        kept = {}
        if not renew:
            kept = {level: before[level] for level in levels if level in before}
        self._show(stream, levels, kept)
        gone = [level for level in before if level not in kept]
        come = [level for level in levels if level not in kept]
        with_side = bool(gone) and quirks.strikes(Quirk.SIDE_ON_DELETE)
        deletes = [_delete(stream, level, before[level], with_side) for level in gone]
        additions = [_addition(stream, level) for level in self._in_some_order(come)]
        if deletes and additions and quirks.strikes(Quirk.NEW_BEFORE_DELETE):
            return additions + deletes
        return deletes + additions

    def _send_increment(self, stream: Stream, entries: list[Fields]) -> None:
        fields: Fields = [
            (Tag.MDReqID, stream.request_id),
            (Tag.NoMDEntries, len(entries)),
            *itertools.chain.from_iterable(entries),
        ]
        self._venue.send(MARKET_DATA, "X", fields)

    def _in_some_order(self, levels: list[Level]) -> list[Level]:
        quirks = self._venue.quirks
        if len(levels) < 2 or not quirks.strikes(Quirk.UNSORTED_BOOK):
            return levels
        shuffled = quirks.random.sample(levels, len(levels))
        return sorted(shuffled, key=lambda level: level.is_bid)  # offers first


def _looks_the_same(stream: Stream, levels: list[Level]) -> bool:
    if stream.is_top:
        return {(each.is_bid, each.price) for each in levels} == {(each.is_bid, each.price) for each in stream.shown}
    return set(levels) == set(stream.shown)


def _entry_type(level: Level) -> str:
    return _BID if level.is_bid else _OFFER


def _addition(stream: Stream, level: Level) -> Fields:
    return [
        (Tag.MDUpdateAction, _NEW),
        (Tag.MDEntryType, _entry_type(level)),
        (Tag.MDEntryID, stream.shown[level]),
        (Tag.Symbol, stream.symbol.id),
        (Tag.MDEntryPx, level.price),
        (Tag.MDEntrySize, level.size),
    ]


def _delete(stream: Stream, level: Level, entry_id: str, with_side: bool) -> Fields:
    fields: list[tuple[int, Value]] = [(Tag.MDUpdateAction, _DELETE)]
    if with_side:
        fields.append((Tag.MDEntryType, _entry_type(level)))
    fields.append((Tag.MDEntryID, entry_id))
    fields.append((Tag.Symbol, stream.symbol.id))
    return fields
