"""FXSpotStream's request for stream (sections 4.2 and 11.10)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

from fxterm.domain.instruments import Side
from fxterm.domain.numbers import plain
from fxterm.domain.orders import OrderRequest, Quote, QuotedLeg, RfsRequest
from fxterm.domain.states import RfsState
from fxterm.domain.text import harmless
from fxterm.fix.tags import Msg
from fxterm.fix.wire import (
    Fields,
    Incoming,
    Outgoing,
    Unreadable,
    number,
    optional_number,
    read_date,
    read_time,
    write_date,
    write_time,
)
from fxterm.venues.codes import SIDE_CODES
from fxterm.venues.events import Quotes, RequestEnded
from fxterm.venues.feed import is_ndf, not_firm
from fxterm.venues.fxspotstream.codes import write_tenor
from fxterm.venues.fxspotstream.tags import Tag
from fxterm.venues.order_fields import number_text
from fxterm.venues.reasons import reason_of


class _LegTags(NamedTuple):
    """The tags for one side of one leg of a quote."""

    price: str
    size: str
    spot: str
    points: str


# By our side of the base currency on that leg: we buy on the offer.
_NEAR = {
    Side.BUY: _LegTags(Tag.OfferPx, Tag.OfferSize, Tag.OfferSpotRate, Tag.OfferForwardPoints),
    Side.SELL: _LegTags(Tag.BidPx, Tag.BidSize, Tag.BidSpotRate, Tag.BidForwardPoints),
}
_FAR = {
    Side.BUY: _LegTags(Tag.OfferPx2, Tag.OfferSize2, Tag.OfferSpotRate2, Tag.OfferForwardPoints2),
    Side.SELL: _LegTags(Tag.BidPx2, Tag.BidSize2, Tag.BidSpotRate2, Tag.BidForwardPoints2),
}
_SWAP_POINTS = {Side.BUY: Tag.OfferSwapPoints, Side.SELL: Tag.BidSwapPoints}
_ENDINGS = {"4": RfsState.CANCELLED, "5": RfsState.REJECTED, "7": RfsState.EXPIRED}  # by QuoteStatus
_ENDINGS_BY_TYPE = {Msg.QuoteRequestReject: RfsState.REJECTED, Msg.QuoteCancel: RfsState.CANCELLED}
UTI_TAGS = {"uti_prefix": Tag.UTIPrefix, "uti": Tag.UTI, "far_uti_prefix": Tag.UTIPrefix2, "far_uti": Tag.UTI2}

QUOTE_ENTRY = (
    Tag.QuoteEntryID, Tag.Side, Tag.Currency, Tag.SettlDate, Tag.SettlDate2, Tag.ValidUntilTime, Tag.MDEntryDate,
    Tag.MDEntryTime, Tag.MDEntryOriginator, Tag.MDEntryOrigTime, Tag.MinQty, Tag.FixingDate, "1166",
    Tag.QuoteCondition, *_SWAP_POINTS.values(), *(tag for leg in (*_NEAR.values(), *_FAR.values()) for tag in leg),
)  # fmt: skip
MID_ENTRY = (Tag.MDEntryType, Tag.MDEntryOriginator, Tag.MidPx, Tag.FarMidPx, "1166")


def quote_request(request_id: str, request: RfsRequest, parties: list[Fields], now: datetime) -> Outgoing:
    instrument = request.instrument
    wanted = {
        Tag.Symbol: str(instrument.pair),
        Tag.Currency: request.ccy,
        Tag.OrderQty: plain(request.amount),  # the near leg, whatever the prose of 4.2.2 suggests
        Tag.Side: SIDE_CODES[request.side] if request.side else "",
        Tag.SettlType: write_tenor(instrument.tenor),
        Tag.OrderQty2: number_text(request.far_amount),
        Tag.SettlType2: write_tenor(instrument.far_tenor),
    }
    fields = {Tag.QuoteReqID: request_id, Tag.Account: request.account}
    if request.seconds:
        fields[Tag.ExpireTime] = write_time(now + timedelta(seconds=request.seconds))
    return Outgoing(Msg.QuoteRequest, {**fields, Tag.NoRelatedSym: [wanted], Tag.NoPartyIDs: parties})


def quote_response(response_id: str, request: OrderRequest, now: datetime) -> Outgoing:
    quote = request.quote
    instrument = request.instrument
    assert quote is not None
    fields = {
        Tag.QuoteRespID: response_id,
        Tag.QuoteID: quote.quote_id,
        Tag.QuoteRespType: "1",
        Tag.QuoteReqID: quote.request_id,
        Tag.Symbol: str(request.pair),
        Tag.Side: SIDE_CODES[request.side],
        Tag.Currency: request.ccy,
        Tag.SettlType: write_tenor(instrument.tenor),
        Tag.SettlDate: write_date(request.value_date),
        Tag.TransactTime: write_time(now),
        **{tag: request.options.get(name, "") for name, tag in UTI_TAGS.items()},
    }
    near = _NEAR[quote.base_side.opposite if quote.far else quote.base_side]
    fields |= {near.price: quote.near.price, near.size: plain(request.amount), near.spot: quote.near.spot}
    if quote.far:
        far = _FAR[quote.base_side]
        fields |= {far.price: quote.far.price, far.size: number_text(request.far_amount), far.spot: quote.far.spot}
        fields |= {Tag.SettlType2: write_tenor(instrument.far_tenor), Tag.SettlDate2: write_date(request.far_date)}
    return Outgoing(Msg.QuoteResponse, fields)


def mass_quote(message: Incoming) -> Quotes:
    request_id = message.need(Tag.QuoteReqID)
    entries = message.group(Tag.NoQuoteEntries)
    try:
        if len(entries) != message.number(Tag.NoQuoteEntries) or any(Tag.QuoteEntryID not in e for e in entries):
            raise Unreadable("its entries are malformed")
        of_swap = bool(message.get(Tag.SettlType2))
        quotes = tuple(quote for entry in entries for quote in _quotes(entry, request_id, of_swap=of_swap))
        if is_ndf(message.raw):
            quotes = tuple(replace(quote, ndf=True) for quote in quotes)
        mids = {
            _lp(entry): (optional_number(entry.get(Tag.MidPx)), optional_number(entry.get(Tag.FarMidPx)))
            for entry in message.group(Tag.NoMDEntries)
        }
    except Unreadable:
        return Quotes(request_id, (), {})  # the earlier quotes are out of date all the same
    return Quotes(request_id, quotes, mids)


def acknowledgement(message: Incoming) -> list[RequestEnded]:
    """The end of a request, if the message says that it has ended. The appendix makes QuoteStatus optional."""
    state = _ENDINGS_BY_TYPE.get(message.type) or _ENDINGS.get(message.get(Tag.QuoteStatus))
    if message.get(Tag.QuoteRejectReason) and not message.get(Tag.QuoteStatus):
        state = RfsState.REJECTED
    if state is None:
        return []
    return [RequestEnded(message.need(Tag.QuoteReqID), state, reason_of(message, Tag.QuoteRejectReason))]


def _quotes(entry: Fields, request_id: str, *, of_swap: bool) -> Iterator[Quote]:
    """Yield an entry's quotes.

    Their direction comes from the price tags, because Side does not say whose side it is.
    """
    if not_firm(entry) and Tag.FixingDate not in entry:  # an NDF's quote is shown, and marked
        return
    # Half a swap must not pass for a forward: its near leg is on the other side.
    is_swap = of_swap or any(optional_number(entry.get(tags.price)) for tags in _FAR.values())
    for side in Side:
        near = _leg(entry, _NEAR[side.opposite if is_swap else side], read_date(entry.get(Tag.SettlDate)))
        far = _leg(entry, _FAR[side], read_date(entry.get(Tag.SettlDate2)))
        if near and (far or not is_swap) and entry[Tag.QuoteEntryID].isprintable():
            yield Quote(
                entry[Tag.QuoteEntryID],
                _lp(entry),
                side,
                near,
                far,
                optional_number(entry.get(_SWAP_POINTS[side])),
                request_id,
                entry.get(Tag.Currency, ""),
                read_time(entry.get(Tag.ValidUntilTime, "")),
                ndf=Tag.FixingDate in entry,
            )


def _leg(entry: Fields, tags: _LegTags, value_date: date | None) -> QuotedLeg | None:
    price, size, spot, points = (entry.get(tag, "") for tag in tags)
    if not price or number(price) <= 0 or not size or number(size) <= 0:
        return None
    for text in (spot, points):
        optional_number(text)  # they are shown and sent back as text, so they must be numbers
    return QuotedLeg(price, number(size), value_date, spot, points)


def _lp(entry: Fields) -> str:
    return harmless(entry.get(Tag.MDEntryOriginator, ""), 30)
