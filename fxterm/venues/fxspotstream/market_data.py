"""Asking FXSpotStream for prices, and reading what it says of its securities and LPs."""

from collections.abc import Mapping
from contextlib import suppress

from fxterm.domain.instruments import Security
from fxterm.domain.text import harmless
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Outgoing, Unreadable
from fxterm.venues.capabilities import YES, yes_or_no
from fxterm.venues.codes import FULL_REFRESH, INCREMENTAL_REFRESH, SUBSCRIBE, UNSUBSCRIBE
from fxterm.venues.events import LpStatus, Securities
from fxterm.venues.fxspotstream.codes import read_symbol, write_symbol
from fxterm.venues.fxspotstream.features.parties import parties
from fxterm.venues.fxspotstream.settings import Settings
from fxterm.venues.fxspotstream.tags import Tag
from fxterm.venues.stream import Subscription

_LP_OPEN = "2"
_FOR_TRADING = "Z"  # the venue's own SubscriptionRequestType


def security_list_request(request_id: str) -> Outgoing:
    return Outgoing(Msg.SecurityListRequest, {Tag.SecurityReqID: request_id, Tag.SecurityListRequestType: "4"})


def lp_status_request(request_id: str) -> Outgoing:
    fields = {Tag.TradSesReqID: request_id, Tag.SubscriptionRequestType: SUBSCRIBE}
    return Outgoing(Msg.TradingSessionListRequest, fields)


def request(stream_id: str, subscription: Subscription, config: Settings, *, start: bool) -> Outgoing:
    options = subscription.options
    incremental = yes_or_no(options, "incremental", default=config.incremental) and not subscription.for_trading
    sizes = _listed(options, "sizes")
    for_limits = subscription.for_trading or options.get("limit") == YES
    return Outgoing(
        Msg.MarketDataRequest,
        {
            Tag.MDReqID: stream_id,
            Tag.SubscriptionRequestType: _request_type(subscription, start=start),
            Tag.MarketDepth: "" if sizes else options.get("depth", str(config.depth)),
            Tag.MDUpdateType: INCREMENTAL_REFRESH if incremental else FULL_REFRESH,
            Tag.OrdType: "2" if for_limits else "",
            Tag.NoRelatedSym: [{Tag.Symbol: write_symbol(subscription.instrument)}],
            Tag.NoRequestedSize: [{Tag.RequestedSize: size} for size in sizes],
            # 11.3.1: a limit order names its own LPs; its request for trading must not.
            Tag.NoPartyIDs: [] if for_limits else parties(None, _listed(options, "lp")),
        },
    )


def _request_type(subscription: Subscription, *, start: bool) -> str:
    if not start:
        return UNSUBSCRIBE
    return _FOR_TRADING if subscription.for_trading else SUBSCRIBE


def _listed(options: Mapping[str, str], name: str) -> list[str]:
    return options[name].split(",") if name in options else []


def securities(message: Incoming) -> Securities:
    found = []
    for entry in message.group(Tag.NoRelatedSym):
        with suppress(Unreadable):
            found.append(Security(read_symbol(entry.get(Tag.Symbol, ""))))
    return Securities(tuple(found), complete=message.get(Tag.LastFragment) != "N")


def lp_status(message: Incoming) -> LpStatus:
    up = {}
    for entry in message.group(Tag.NoTradingSessions):
        lp = harmless(entry.get(Tag.TradingSessionID, ""), 30)
        up[lp] = entry.get(Tag.TradSesStatus) == _LP_OPEN
    return LpStatus(up)
