"""Reading a MassQuote (35=i) as changes to the entries of books."""

from dataclasses import dataclass, field

from fxterm.fix.data_fields import flatten_text
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Outgoing, field_of, pairs
from fxterm.venues.feed import BID, OFFER
from fxterm.venues.standard.tags import Tag

# For each side: the tags of its all-in price, its spot rate and its size.
_SIDES = {
    BID: (Tag.BidPx, Tag.BidSpotRate, Tag.BidSize),
    OFFER: (Tag.OfferPx, Tag.OfferSpotRate, Tag.OfferSize),
}
_OF_BOTH_SIDES = (Tag.Issuer, Tag.SettlDate)


@dataclass
class QuoteSet:
    """One set of a MassQuote. Its id is that of the stream, unless its entries name their symbols."""

    id: str
    is_whole_book: bool = False  # otherwise each entry has only what has changed in its slot
    entries: list[Fields] = field(default_factory=list)


def quote_sets(raw: str) -> list[QuoteSet]:
    sets: list[QuoteSet] = []
    entry: Fields = {}
    for tag, value in pairs(flatten_text(raw)):
        if tag == Tag.QuoteSetID:
            sets.append(QuoteSet(value))
            entry = {}
        elif tag == Tag.QuoteEntryID and sets:
            entry = {tag: value}
            sets[-1].entries.append(entry)
        elif tag == Tag.TotNoQuoteEntries and sets:
            sets[-1].is_whole_book = True
        else:
            entry[tag] = value
    return sets


def apply_quote(entries: dict[object, Fields], quote: Fields, quote_type: str) -> None:
    """Change both sides of one slot. A withdrawn side keeps its price, because it may come back with only a size."""
    slot = quote[Tag.QuoteEntryID]
    for side, (price_tag, spot_tag, size_tag) in _SIDES.items():
        entry = {Tag.MDEntryType: side, Tag.QuoteEntryID: slot, Tag.MDEntrySize: "0"} | entries.get(side + slot, {})
        if price := quote.get(price_tag) or quote.get(spot_tag):
            entry[Tag.MDEntryPx] = price
        if size := quote.get(size_tag):
            entry[Tag.MDEntrySize] = size
        entry |= {tag: quote[tag] for tag in _OF_BOTH_SIDES if tag in quote}
        entry[Tag.QuoteType] = quote_type
        entries[side + slot] = entry


def acknowledgement(raw: str) -> Outgoing | None:
    """The answer to a MassQuote that has a QuoteID. The venue may stop its prices until this comes."""
    quote_id = field_of(raw, Tag.QuoteID)
    if not (quote_id and quote_id.isprintable()):
        return None
    return Outgoing(Msg.MassQuoteAcknowledgement, {Tag.QuoteID: quote_id})
