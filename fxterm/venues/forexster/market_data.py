"""Asking Forexster for prices, and reading its security list."""

from contextlib import suppress

from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.tenors import SPOT
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Incoming, Outgoing, Unreadable, optional_number, read_date
from fxterm.venues.capabilities import yes_or_no
from fxterm.venues.codes import FULL_REFRESH, INCREMENTAL_REFRESH, SUBSCRIBE, UNSUBSCRIBE
from fxterm.venues.events import Securities
from fxterm.venues.execution_reports import read_pair
from fxterm.venues.feed import BID, OFFER
from fxterm.venues.forexster.codes import write_tenor
from fxterm.venues.forexster.settings import Settings
from fxterm.venues.forexster.tags import Tag
from fxterm.venues.stream import Subscription


def security_list_request(request_id: str) -> Outgoing:
    fields = {Tag.SecurityReqID: request_id, Tag.SecurityListRequestType: "4", Tag.SubscriptionRequestType: SUBSCRIBE}
    return Outgoing(Msg.SecurityListRequest, fields)


def request(stream_id: str, subscription: Subscription, config: Settings, *, start: bool) -> Outgoing:
    options = subscription.options
    incremental = yes_or_no(options, "incremental", default=config.incremental)
    aggregate = yes_or_no(options, "aggregate", default=config.aggregate)
    return Outgoing(
        Msg.MarketDataRequest,
        {
            Tag.MDReqID: stream_id,
            Tag.SubscriptionRequestType: SUBSCRIBE if start else UNSUBSCRIBE,
            Tag.MarketDepth: options.get("depth", str(config.depth)),
            Tag.MDUpdateType: INCREMENTAL_REFRESH if incremental else FULL_REFRESH,
            Tag.AggregatedBook: "Y" if aggregate else "N",
            Tag.Scope: options.get("scope", "".join(map(str, config.scope))),
            Tag.NoMDEntryTypes: [{Tag.MDEntryType: BID}, {Tag.MDEntryType: OFFER}],
            Tag.NoRelatedSym: [_product(subscription.instrument)],
        },
    )


def _product(instrument: Instrument) -> Fields:
    fields = {Tag.Symbol: str(instrument.pair)}
    if instrument.far_tenor:
        tenors = [instrument.far_tenor]
        if instrument.tenor != SPOT:
            tenors.insert(0, instrument.tenor)
        fields[Tag.SwapTenorList] = "/".join(map(write_tenor, tenors))
    elif not instrument.is_spot:
        fields[Tag.OutrightTenor] = write_tenor(instrument.tenor)
    return fields


def securities(message: Incoming) -> Securities:
    found = []
    for entry in message.group(Tag.NoRelatedSym):
        with suppress(Unreadable):
            instrument = Instrument(read_pair(entry.get(Tag.Symbol, "")))
            tick = optional_number(entry.get(Tag.MinPriceIncrement))
            found.append(Security(instrument, tick=tick, value_date=read_date(entry.get(Tag.FutSettDate))))
    return Securities(tuple(found))
