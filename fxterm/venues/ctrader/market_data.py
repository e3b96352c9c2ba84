"""Asking cTrader for its symbols and their prices."""

from fxterm.fix.tags import Msg
from fxterm.fix.wire import Outgoing
from fxterm.venues.codes import INCREMENTAL_REFRESH, SUBSCRIBE, UNSUBSCRIBE
from fxterm.venues.ctrader.codes import TOP_OF_BOOK, WHOLE_BOOK
from fxterm.venues.ctrader.feed import ASSUMED_SIZE
from fxterm.venues.ctrader.tags import Tag
from fxterm.venues.feed import BID, OFFER
from fxterm.venues.stream import Subscription


def security_list_request(request_id: str) -> Outgoing:
    return Outgoing(Msg.SecurityListRequest, {Tag.SecurityReqID: request_id, Tag.SecurityListRequestType: "0"})


def request(stream_id: str, subscription: Subscription, symbol: str, *, start: bool) -> Outgoing:
    return Outgoing(
        Msg.MarketDataRequest,
        {
            Tag.MDReqID: stream_id,
            Tag.SubscriptionRequestType: SUBSCRIBE if start else UNSUBSCRIBE,
            Tag.MarketDepth: TOP_OF_BOOK if ASSUMED_SIZE in subscription.options else WHOLE_BOOK,
            Tag.MDUpdateType: INCREMENTAL_REFRESH,
            Tag.NoMDEntryTypes: [{Tag.MDEntryType: BID}, {Tag.MDEntryType: OFFER}],
            Tag.NoRelatedSym: [{Tag.Symbol: symbol}],
        },
    )
