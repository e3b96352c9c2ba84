"""The market data connection: the security list, and streams of bands."""

import itertools
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from fxterm.sim.checks import OTHER, Rejected, at_most, label, one_of, whole_number
from fxterm.sim.fxaggregator.bands import Band, Bands, Source
from fxterm.sim.fxaggregator.codes import AMOUNT_STEP, LONGEST_ID, MARKET_DATA, MAX_AMOUNT, MIN_AMOUNT, Agg
from fxterm.sim.market import tick
from fxterm.sim.quirks import Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value

MAX_STREAMS = 500
_SUBSCRIBE, _UNSUBSCRIBE = "1", "2"
_BID, _OFFER = "0", "1"
_NEW, _CHANGE, _DELETE = "0", "1", "2"
_TOP_OF_BOOK = 1
_BANDS_MODE = "2"

Slot = tuple[str, Decimal, int]  # the side, the size, and a count among the bands of that size


@dataclass
class Stream:
    request_id: str
    source: Source
    depth: int
    value_date: date | None = None
    shown: dict[Slot, Band] = field(default_factory=dict)
    ids: dict[Slot, str] = field(default_factory=dict)
    quiet: bool = False


class Streams:
    def __init__(self, venue: Venue, bands: Bands) -> None:
        self._venue = venue
        self._bands = bands
        self._streams: dict[str, Stream] = {}
        self._quote_ids = (f"Q{count}" for count in itertools.count(1))

    def list_securities(self, message: Message) -> None:
        if not self._venue.require(MARKET_DATA, message, Tag.SecurityReqID, Tag.SecurityListRequestType):
            return
        fields: list[tuple[int, Value]] = [
            (Tag.SecurityReqID, message[Tag.SecurityReqID]),
            (Agg.SecurityResponseID, self._venue.ids.next()),
        ]
        try:
            at_most(message, Tag.SecurityReqID, LONGEST_ID)
            one_of(message, Tag.SecurityListRequestType, ("0",))
            self._bands.check_routing(message)
        except Rejected as reason:
            fields += [(Tag.SecurityRequestResult, "1"), (Tag.Text, reason.text)]
        else:
            fields += [(Tag.SecurityRequestResult, "0"), (Tag.NoRelatedSym, len(self._bands.pairs))]
            for symbol, pair in self._bands.pairs.items():
                fields += [
                    (Tag.Symbol, symbol),
                    (Tag.SettlDate, self._bands.value_date(pair)),
                    (Agg.BasePoint, pair.pip),
                    (Agg.RatePrecision, tick(pair)),
                    (Agg.MinReqQty, MIN_AMOUNT),
                    (Agg.MaxReqQty, MAX_AMOUNT),
                    (Agg.StepReqQty, AMOUNT_STEP),
                ]
        self._venue.send(MARKET_DATA, "y", [*fields, (Agg.StreamID, message.get(Agg.StreamID))])

    def request(self, message: Message) -> None:
        if not self._venue.require(MARKET_DATA, message, Tag.MDReqID, Tag.SubscriptionRequestType):
            return
        request_id = message[Tag.MDReqID]
        try:
            one_of(message, Tag.SubscriptionRequestType, (_SUBSCRIBE, _UNSUBSCRIBE))
            if message[Tag.SubscriptionRequestType] == _SUBSCRIBE:
                stream = self._streams[request_id] = self._read(message)
                self._send_snapshot(stream)
            elif self._streams.pop(request_id, None) is None:
                raise Rejected("No subscription has this MDReqID")
        except Rejected as reason:
            fields: Fields = [
                (Tag.MDReqID, request_id),
                (Tag.MDReqRejReason, OTHER),
                (Tag.Text, reason.text),
                (Agg.StreamID, message.get(Agg.StreamID)),
            ]
            self._venue.send(MARKET_DATA, "Y", fields)

    def publish(self) -> None:
        for stream in self._streams.values():
            self._update(stream, everything=False)

    def refresh(self) -> None:
        for stream in self._streams.values():
            if stream.quiet:
                self._update(stream, everything=True)
            stream.quiet = True

    def restart(self, symbol: str | None) -> int:
        """Send streams a snapshot under new ids, which voids every quote before it. Return how many."""
        streams = [each for each in self._streams.values() if symbol in (None, str(each.source.pair))]
        for stream in streams:
            stream.shown = {}
            self._send_snapshot(stream)
        return len(streams)

    def restart_at_random(self) -> None:
        for stream in self._streams.values():
            if self._venue.quirks.strikes(Quirk.NEW_SNAPSHOT):
                stream.shown = {}
                self._send_snapshot(stream)

    def clear(self) -> None:
        self._streams.clear()

    def _read(self, message: Message) -> Stream:
        at_most(message, Tag.MDReqID, LONGEST_ID)
        if message[Tag.MDReqID] in self._streams:
            raise Rejected("This MDReqID belongs to a running subscription")
        if len(self._streams) >= MAX_STREAMS:
            raise Rejected(f"A session has at most {MAX_STREAMS} subscriptions")
        depth = whole_number(message.get(Tag.MarketDepth) or "")
        if depth is None:
            raise Rejected(f"{label(Tag.MarketDepth)} must be a whole number")
        if message.get(Tag.MDUpdateType) != "1":
            raise Rejected(f"{label(Tag.MDUpdateType)} must be 1")
        if message.get(Agg.NoMDEntryTypes) != "2" or sorted(message.all(Tag.MDEntryType)) != [_BID, _OFFER]:
            raise Rejected("Ask for both bids and offers")
        if message.get(Tag.NoRelatedSym) != "1" or len(message.all(Tag.Symbol)) != 1:
            raise Rejected("Ask for one symbol at a time")
        return Stream(message[Tag.MDReqID], self._bands.source(message), depth)

    def _current(self, stream: Stream) -> dict[Slot, Band]:
        slots = {}
        for side in (_BID, _OFFER):
            seen: Counter[Decimal] = Counter()
            for band in self._bands.side(stream.source, side == _BID)[: stream.depth or None]:
                seen[band.size] += 1
                slots[side, band.size, seen[band.size]] = band
        return slots

    def _show(self, stream: Stream, bands: dict[Slot, Band]) -> None:
        """Note what the client is being sent. A band keeps its id for only as long as it stays the same."""
        stream.ids = {
            slot: stream.ids[slot] if stream.shown.get(slot) == band else band.pinned_id or next(self._quote_ids)
            for slot, band in bands.items()
        }
        stream.shown, stream.quiet = bands, False

    def _send_snapshot(self, stream: Stream) -> None:
        self._show(stream, self._current(stream))
        stream.value_date = self._bands.value_date(stream.source.pair)
        fields: list[tuple[int, Value]] = [
            (Tag.MDReqID, stream.request_id),
            (Tag.Symbol, str(stream.source.pair)),
            (Tag.SettlDate, stream.value_date),
            (Tag.NoMDEntries, len(stream.shown)),
        ]
        for slot, band in stream.shown.items():
            fields += [
                (Tag.MDEntryType, slot[0]),
                *_amounts(band),
                (Tag.QuoteEntryID, stream.ids[slot]),
                _condition(band),
            ]
        fields += [(Agg.MarketDataType, _BANDS_MODE), (Agg.StreamID, stream.source.stream)]
        self._venue.send(MARKET_DATA, "W", fields)

    def _update(self, stream: Stream, everything: bool) -> None:
        bands = self._current(stream)
        rolled = stream.value_date != self._bands.value_date(stream.source.pair)
        if bands == stream.shown and not everything and not rolled:
            return
        if stream.depth == _TOP_OF_BOOK or rolled or not (bands or stream.shown):
            self._send_snapshot(stream)
            return
        before, old_ids = stream.shown, stream.ids
        self._show(stream, bands)
        symbol = (Tag.Symbol, str(stream.source.pair))
        entries: list[Fields] = [
            [(Tag.MDUpdateAction, _DELETE), (Tag.MDEntryID, old_ids[slot]), symbol]
            for slot in before
            if slot not in bands
        ]
        entries += [
            [
                (Tag.MDUpdateAction, _CHANGE if slot in before else _NEW),
                (Tag.MDEntryType, slot[0]),
                (Tag.MDEntryID, stream.ids[slot]),
                (Tag.MDEntryRefID, old_ids.get(slot)),
                symbol,
                *_amounts(band),
                _condition(band),
            ]
            for slot, band in bands.items()
            if everything or before.get(slot) != band
        ]
        fields: Fields = [
            (Tag.MDReqID, stream.request_id),
            (Tag.SettlDate, stream.value_date),
            (Tag.NoMDEntries, len(entries)),
            *itertools.chain.from_iterable(entries),
            (Agg.StreamID, stream.source.stream),
        ]
        self._venue.send(MARKET_DATA, "X", fields)


def _amounts(band: Band) -> Fields:
    return [(Tag.MDEntryPx, band.price), (Tag.MDEntrySize, band.size)]


def _condition(band: Band) -> tuple[int, Value]:
    return Agg.QuoteCondition, "B" if band.indicative else "A"
