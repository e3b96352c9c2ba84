"""Market data subscriptions and requests for trading (section 9)."""

import time
from dataclasses import dataclass, field
from decimal import Decimal

from fxterm.sim.fxspotstream.instruments import Instrument, value_date
from fxterm.sim.fxspotstream.liquidity import Liquidity, Quote
from fxterm.sim.fxspotstream.protocol import LIMIT, MARKET_DATA, UNKNOWN_SYMBOL, FssTag, RejectedError, parties
from fxterm.sim.fxspotstream.providers import PROVIDERS
from fxterm.sim.quirks import Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message, Value, now, text

MAX_STREAMS = 1000
MAX_BANDS = 20
QUIET_SECONDS = 2
_SUBSCRIBE, _UNSUBSCRIBE, _NO_FEEDBACK = "1", "2", "Z"
_NEW, _CHANGE, _DELETE = "0", "1", "2"
_BID, _OFFER, _MID = "0", "1", "H"
_TECHNICAL_INCIDENT = "Z"

Entry = dict[int, Value]
Entries = dict[tuple[str, str], Entry]  # by MDEntryType and MDEntryRefID


@dataclass
class Stream:
    request_id: str
    instrument: Instrument
    lps: list[str]
    bands: list[Decimal]
    depth: int
    incremental: bool
    for_trading: bool
    silent: bool
    shown: Entries = field(default_factory=dict)
    mids: dict[str, Decimal] = field(default_factory=dict)
    sent_at: float = 0


class Streams:
    def __init__(self, venue: Venue, instruments: dict[str, Instrument], liquidity: Liquidity) -> None:
        self._venue = venue
        self._instruments = instruments
        self._liquidity = liquidity
        self._streams: dict[str, Stream] = {}

    def on_request(self, message: Message) -> None:
        if not self._venue.require(MARKET_DATA, message, Tag.MDReqID, Tag.SubscriptionRequestType):
            return
        request_id = message[Tag.MDReqID]
        try:
            if message[Tag.SubscriptionRequestType] != _UNSUBSCRIBE:
                stream = self._streams[request_id] = self._read(message)
                self._publish(stream, whole=True)
            elif self._streams.pop(request_id, None) is None:
                raise RejectedError("No subscription has this MDReqID")
        except RejectedError as error:
            self._reject(request_id, error.text, error.code)

    def is_trading(self, symbol: str) -> bool:
        return any(each.for_trading and each.instrument.symbol == symbol for each in self._streams.values())

    def publish(self) -> None:
        for stream in self._streams.values():
            if not stream.silent:
                self._publish(stream)

    def refresh(self) -> None:
        for stream in self._streams.values():
            if not stream.silent and time.monotonic() - stream.sent_at >= QUIET_SECONDS:
                self._publish(stream, whole=True)

    def end(self, symbol: str, reason: str) -> int:
        ended = [key for key, each in self._streams.items() if each.instrument.symbol == symbol]
        for request_id in ended:
            del self._streams[request_id]
            self._reject(request_id, reason)
        return len(ended)

    def end_at_random(self) -> None:
        for request_id, stream in list(self._streams.items()):
            if not stream.silent and self._venue.quirks.strikes(Quirk.END_STREAM):
                del self._streams[request_id]
                self._reject(request_id, "Prices are no longer available", _TECHNICAL_INCIDENT)

    def clear(self) -> None:
        self._streams.clear()

    def _read(self, message: Message) -> Stream:
        request_id, kind = message[Tag.MDReqID], message[Tag.SubscriptionRequestType]
        silent, for_trading = kind == _NO_FEEDBACK, message.get(Tag.OrdType) == LIMIT
        if kind not in (_SUBSCRIBE, _NO_FEEDBACK):
            raise RejectedError("Unsupported SubscriptionRequestType", "4")
        if not for_trading and (silent or Tag.OrdType in message):
            raise RejectedError("A request for trading needs OrdType 2")
        symbols = message.group(Tag.NoRelatedSym, Tag.Symbol)
        if message.get(Tag.NoRelatedSym) != "1" or len(symbols) != 1:
            raise RejectedError("NoRelatedSym must hold exactly one symbol")
        if (instrument := self._instruments.get(symbols[0][Tag.Symbol])) is None:
            raise RejectedError(UNKNOWN_SYMBOL, "0")
        # Section 9.1 lets an id be used again, but only to change the LPs.
        if request_id in self._streams and self._streams[request_id].instrument != instrument:
            raise RejectedError("Duplicate MDReqID", "1")
        if request_id not in self._streams and len(self._streams) >= MAX_STREAMS:
            raise RejectedError("Too many subscriptions", "2")
        if not silent and message.get(Tag.MDUpdateType) not in ("0", "1"):
            raise RejectedError("MDUpdateType must be 0 or 1", "6")
        bands = _bands(message)
        depth = message.decimal(Tag.MarketDepth)
        if depth is None and (Tag.MarketDepth in message or not (bands or for_trading)):
            raise RejectedError("Give MarketDepth for passthrough, or RequestedSize for full amount", "5")
        if depth is not None and (depth < 0 or depth % 1):
            raise RejectedError("Unsupported MarketDepth", "5")
        if for_trading and Tag.NoPartyIDs in message:
            raise RejectedError("Name the liquidity providers on the order, not on the request for trading")
        trader, lps = parties(message)
        if trader is not None:
            raise RejectedError("Only liquidity providers can be named in a market data request")
        incremental = message.get(Tag.MDUpdateType) == "1"
        return Stream(request_id, instrument, lps, bands, int(depth or 0), incremental, for_trading, silent)

    def _reject(self, request_id: str, reason: str, code: str | None = None) -> None:
        self._venue.send(MARKET_DATA, "Y", [(Tag.MDReqID, request_id), (Tag.MDReqRejReason, code), (Tag.Text, reason)])

    def _publish(self, stream: Stream, whole: bool = False) -> None:
        entries = {} if stream.silent else self._entries(stream)
        mids = self._mids(stream) if entries else {}
        if not whole and entries == stream.shown and mids == stream.mids:
            return
        moment = now()
        stamp: Entry = {Tag.MDEntryDate: text(moment.date()), Tag.MDEntryTime: text(moment).partition("-")[2]}
        snapshot = whole or not stream.incremental or not entries
        rows = _snapshot(stream, entries, stamp) if snapshot else _changes(stream.shown, entries, stamp)
        for lp, mid in mids.items():
            if snapshot or mid != stream.mids.get(lp):
                # A mid has no reference and no life cycle: in an increment it is always a change (section 9.8.1).
                row: Entry = {Tag.MDEntryType: _MID, Tag.MDUpdateAction: None if snapshot else _CHANGE}
                day = value_date(self._venue.market, stream.instrument.pair, stream.instrument.tenor)
                rows.append(row | {Tag.MDEntryPx: mid, Tag.MDEntryOriginator: lp, Tag.SettlDate: day})
        stream.shown, stream.mids = entries, mids
        if not rows and not snapshot:
            return
        stream.sent_at = time.monotonic()
        head: Entry = {
            Tag.Symbol: stream.instrument.symbol,
            Tag.SettlDate: stream.instrument.tenor,
            Tag.MDReqID: stream.request_id,
            Tag.NoMDEntries: len(rows),
        }
        self._venue.send(MARKET_DATA, "W" if snapshot else "X", [each for row in (head, *rows) for each in row.items()])

    def _entries(self, stream: Stream) -> Entries:
        entries: Entries = {}
        for side in (_BID, _OFFER):
            for position, quote in enumerate(self._quotes(stream, side == _BID)):
                entries[side, quote.ref] = {
                    Tag.MDEntryID: quote.id,
                    Tag.MDEntryPositionNo: position if stream.incremental else None,
                    Tag.MDEntryPx: quote.price,
                    Tag.MDEntrySize: quote.size,
                    Tag.Currency: stream.instrument.pair.base,
                    Tag.MinQty: quote.min_size,
                    Tag.MDEntryOriginator: quote.lp,
                    Tag.SettlDate: text(quote.value_date),
                    Tag.MDEntrySpotRate: quote.spot,
                }
        return entries

    def _quotes(self, stream: Stream, is_bid: bool) -> list[Quote]:
        def offered(band: Decimal | None) -> list[Quote]:
            quotes = self._liquidity.book(stream.instrument, band).side(is_bid)
            return [each for each in quotes if not stream.lps or each.lp in stream.lps]

        if not stream.bands:
            return offered(None)[: stream.depth or None]
        return [best._replace(ref=f"S{index}") for index, band in enumerate(stream.bands) for best in offered(band)[:1]]

    def _mids(self, stream: Stream) -> dict[str, Decimal]:
        venue, instrument = self._venue, stream.instrument
        if instrument.symbol in venue.pinned:
            return stream.mids  # an increment cannot delete a mid, so the next snapshot must not drop it either
        mid = venue.market.mid(instrument.pair)
        if instrument.is_forward:
            mid += venue.market.points(instrument.pair, value_date(venue.market, instrument.pair, instrument.tenor))
        return {lp: mid for lp in stream.lps or PROVIDERS if PROVIDERS[lp].mid and lp not in venue.down}


def _bands(message: Message) -> list[Decimal]:
    sizes = [each.decimal(FssTag.RequestedSize) for each in message.group(FssTag.NoRequestedSize, FssTag.RequestedSize)]
    if (message.get(FssTag.NoRequestedSize) or "0") != str(len(message.all(FssTag.RequestedSize))):
        raise RejectedError("NoRequestedSize does not match the sizes given")
    bands = [size for size in sizes if size is not None and size > 0]
    if len(bands) != len(sizes) or len(bands) > MAX_BANDS:
        raise RejectedError(f"Give at most {MAX_BANDS} sizes, each above zero")
    return sorted(set(bands))


def _snapshot(stream: Stream, entries: Entries, stamp: Entry) -> list[Entry]:
    return [
        {Tag.MDEntryType: side, Tag.MDEntryRefID: ref if stream.incremental else None, **entry, **stamp}
        for (side, ref), entry in entries.items()
    ]


def _changes(before: Entries, after: Entries, stamp: Entry) -> list[Entry]:
    def row(key: tuple[str, str], action: str, fields: Entry) -> Entry:
        return {Tag.MDEntryType: key[0], Tag.MDUpdateAction: action, Tag.MDEntryRefID: key[1], **fields}

    rows = [row(key, _DELETE, {}) for key in before if key not in after]
    for key, entry in after.items():
        old = before.get(key)
        if old is not None and old[Tag.MinQty] is not None and entry[Tag.MinQty] is None:
            # A change cannot take a field away.
            rows.append(row(key, _DELETE, {}))
            old = None
        if old is None:
            rows.append(row(key, _NEW, entry | stamp))
        elif changed := {tag: value for tag, value in entry.items() if value != old[tag]}:
            rows.append(row(key, _CHANGE, changed | {Tag.MDEntryTime: stamp[Tag.MDEntryTime]}))
    return rows
