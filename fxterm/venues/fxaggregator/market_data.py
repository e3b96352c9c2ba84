"""Asking FX Aggregator for prices, and reading what it says of its securities and counterparties."""

import re
from contextlib import suppress

from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.text import harmless
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Incoming, Outgoing, Unreadable, optional_number, read_date
from fxterm.venues.codes import INCREMENTAL_REFRESH, SUBSCRIBE, UNSUBSCRIBE
from fxterm.venues.events import LpStatus, Ready, Securities, VenueEvent, VenueRemark
from fxterm.venues.execution_reports import read_pair
from fxterm.venues.feed import BID, OFFER
from fxterm.venues.fxaggregator.codes import SESSION_OPEN
from fxterm.venues.fxaggregator.settings import Settings
from fxterm.venues.fxaggregator.tags import Tag
from fxterm.venues.stream import Subscription


def security_list_request(request_id: str, stream: str) -> Outgoing:
    fields = {Tag.SecurityReqID: request_id, Tag.SecurityListRequestType: "0", Tag.StreamID: stream}
    return Outgoing(Msg.SecurityListRequest, fields)


def request(stream_id: str, subscription: Subscription, config: Settings, *, start: bool) -> Outgoing:
    return Outgoing(
        Msg.MarketDataRequest,
        {
            Tag.MDReqID: stream_id,
            Tag.SubscriptionRequestType: SUBSCRIBE if start else UNSUBSCRIBE,
            Tag.MarketDepth: subscription.options.get("depth", str(config.depth)),
            Tag.MDUpdateType: INCREMENTAL_REFRESH,
            Tag.StreamID: subscription.options.get("stream", ""),
            Tag.NoMDEntryTypes: [{Tag.MDEntryType: BID}, {Tag.MDEntryType: OFFER}],
            Tag.NoRelatedSym: [{Tag.Symbol: str(subscription.instrument.pair)}],
        },
    )


def session_status(message: Incoming) -> list[VenueEvent]:
    if message.get(Tag.TradSesStatus) not in (SESSION_OPEN, ""):
        return [Ready(False), VenueRemark(f"says that its session is not open: {message.text}")]
    # The specification's own example separates names with both marks.
    names = [harmless(name.strip(), 30) for name in re.split("[;,]", message.get(Tag.CAList))]
    up = {name: True for name in names if name}
    return [Ready(), LpStatus(up, complete=Tag.CAList in message.fields)]


def securities(message: Incoming) -> Securities:
    found = []
    for entry in message.group(Tag.NoRelatedSym):
        with suppress(Unreadable):
            found.append(_security(entry))
    return Securities(tuple(found), complete=message.get(Tag.LastFragment) != "N")


def _security(entry: Fields) -> Security:
    return Security(
        Instrument(read_pair(entry.get(Tag.Symbol, ""))),
        pip=optional_number(entry.get(Tag.BasePoint)),
        tick=optional_number(entry.get(Tag.RatePrecision)),
        min_amount=optional_number(entry.get(Tag.MinReqQty)),
        max_amount=optional_number(entry.get(Tag.MaxReqQty)),
        step=optional_number(entry.get(Tag.StepReqQty)),
        value_date=read_date(entry.get(Tag.SettlDate)),
    )
