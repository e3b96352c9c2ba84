"""Asking a venue for its symbols and their prices, and reading what it says of them."""

from dataclasses import replace
from decimal import Decimal

from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.pairs import Pair
from fxterm.domain.text import harmless
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Incoming, Outgoing, OutgoingFields, Unreadable, optional_number
from fxterm.venues.codes import FULL_REFRESH, INCREMENTAL_REFRESH, SUBSCRIBE, UNSUBSCRIBE
from fxterm.venues.events import Ready, Securities, VenueEvent, VenueRemark
from fxterm.venues.standard.codes import ALL_SECURITIES, SESSION_OPEN
from fxterm.venues.standard.features.instruments import Instruments
from fxterm.venues.standard.features.messages import MessageWriter
from fxterm.venues.standard.tags import Tag
from fxterm.venues.stream import Subscription

DEPTH = "depth"  # every subscription has this option


def security_list_request(request_id: str) -> Outgoing:
    fields = {Tag.SecurityReqID: request_id, Tag.SecurityListRequestType: ALL_SECURITIES}
    return Outgoing(Msg.SecurityListRequest, fields)


def request(writer: MessageWriter, stream_id: str, wanted: Subscription, account: str, *, start: bool) -> Outgoing:
    prices = writer.profile.prices
    pair = wanted.instrument.pair
    fields: OutgoingFields = {
        Tag.MDReqID: stream_id,
        Tag.SubscriptionRequestType: SUBSCRIBE if start else UNSUBSCRIBE,
        Tag.MarketDepth: wanted.options[DEPTH],
        Tag.MDUpdateType: INCREMENTAL_REFRESH if prices.incremental else FULL_REFRESH,
        Tag.NoMDEntryTypes: [{Tag.MDEntryType: code} for code in prices.entry_types],
        Tag.NoRelatedSym: [writer.instrument(pair, account)],
    }
    return writer.write(Msg.MarketDataRequest, prices, fields, account, pair)


def session_status(message: Incoming) -> list[VenueEvent]:
    if message.get(Tag.TradSesStatus) == SESSION_OPEN:
        return [Ready()]
    return [Ready(False), VenueRemark(f"says that its session is not open. {message.text}".rstrip())]


def securities(message: Incoming, instruments: Instruments) -> Securities:
    found = []
    passed_over = []
    for entry in message.group(Tag.NoRelatedSym):
        symbol = entry.get(instruments.tag, "")
        if pair := instruments.pair_of(symbol):
            rules = instruments.security(pair) or Security(Instrument(pair))
            found.append(replace(rules, tick=_above_zero(entry, Tag.MinPriceIncrement)))
        else:
            passed_over.append(harmless(symbol, 30))
    return Securities(tuple(found), message.get(Tag.LastFragment) != "N", tuple(passed_over))


def listed_contracts(message: Incoming, instruments: Instruments) -> dict[Pair, Decimal]:
    """The contract sizes other than 1 that a security list gives."""
    contracts = {}
    for entry in message.group(Tag.NoRelatedSym):
        pair = instruments.pair_of(entry.get(instruments.tag, ""))
        size = _above_zero(entry, Tag.ContractMultiplier)
        if pair and size and size != 1:
            contracts[pair] = size
    return contracts


def _above_zero(entry: Fields, tag: str) -> Decimal | None:
    try:
        value = optional_number(entry.get(tag))
    except Unreadable:
        return None
    return value if value and value > 0 else None
