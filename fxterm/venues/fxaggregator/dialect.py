"""FX Aggregator, FIX 4.4, to its specification 2.0.2 in both editions."""

import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.numbers import ZERO, plain
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.text import harmless
from fxterm.fix.dictionary import ENTRY_EXTRAS, REPORT_GROUPS, SECURITY_EXTRAS, Dictionary
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Incoming, Outgoing, Unreadable, optional_number, read_date, write_time
from fxterm.venues import capabilities as can
from fxterm.venues.base import Dialect, NewId, elapsed, optional, price_text
from fxterm.venues.capabilities import Capabilities, Option
from fxterm.venues.events import LpStatus, Ready, Remark, Securities, VenueEvent
from fxterm.venues.feed import Subscription
from fxterm.venues.fxaggregator.contracts import Contracts
from fxterm.venues.fxaggregator.feed import FxAggregatorFeed
from fxterm.venues.fxaggregator.reports import TIMED_CODES, execution_report
from fxterm.venues.fxaggregator.settings import Settings
from fxterm.venues.fxaggregator.tags import Tag
from fxterm.venues.reports import SIDE_CODES, TIF_CODES, TYPE_CODES, Lookup, read_pair

_ENTRY = (Tag.MDEntryID, Tag.MDEntryRefID, Tag.MDEntryPx, Tag.MDEntrySize, *ENTRY_EXTRAS)
_RULES = (Tag.BasePoint, Tag.RatePrecision, Tag.MinReqQty, Tag.MaxReqQty, Tag.StepReqQty)
_LASTING = (Tif.GTC, Tif.GTD, Tif.GTE)
_OPEN = "2"


class FxAggregator(Dialect):
    config: Settings
    settings_model = Settings
    feed_type = FxAggregatorFeed
    fields = Tag
    ready_message = Msg.TradingSessionStatus
    capabilities = Capabilities(
        tifs={
            OrderType.QUOTE: (Tif.IOC,),
            OrderType.LIMIT: (*_LASTING, Tif.IOC),
            OrderType.MARKET: (Tif.IOC, *_LASTING),
            OrderType.STOP: _LASTING,
        },
        on_disconnect="stays working",
        lp_choice=True,
        options=(
            Option("show", "iceberg: the amount displayed", can.amount, amendable=True),
            Option("ref_price", "a reference price to record", can.price, amendable=True),
        ),
        watch_options=(can.DEPTH, Option("stream", "stream ids, separated by commas")),
    )
    dictionary = Dictionary(
        "FIX.4.4",
        {
            Msg.MarketDataSnapshot: {Tag.NoMDEntries: (Tag.MDEntryType, *_ENTRY)},
            Msg.MarketDataIncrement: {Tag.NoMDEntries: (Tag.MDUpdateAction, Tag.MDEntryType, Tag.Symbol, *_ENTRY)},
            Msg.SecurityList: {Tag.NoRelatedSym: (Tag.Symbol, *_RULES, *SECURITY_EXTRAS)},
            Msg.ExecutionReport: REPORT_GROUPS,
        },
    )

    def __init__(self, venue: str, config: VenueConfig, clock: Clock) -> None:
        super().__init__(venue, config, clock)
        self._contracts = Contracts()

    def greetings(self, role: Role, new_id: NewId) -> list[Outgoing]:
        return [
            self._message(
                Msg.SecurityListRequest,
                {Tag.SecurityReqID: new_id(), Tag.SecurityListRequestType: "0", Tag.StreamID: stream},
            )
            for stream in self.config.streams or ("",)
            if role is Role.MARKET_DATA
        ]

    def subscriptions(self, instrument: Instrument, options: Mapping[str, str]) -> list[Subscription]:
        (whole,) = super().subscriptions(instrument, options)
        streams = options["stream"].split(",") if "stream" in options else self.config.streams
        return [Subscription(instrument, {**whole.options, "stream": name}) for name in streams] or [whole]

    def market_data_request(self, stream_id: str, subscription: Subscription, *, start: bool) -> Outgoing:
        fields = {
            Tag.MDReqID: stream_id,
            Tag.SubscriptionRequestType: "1" if start else "2",
            Tag.MarketDepth: subscription.options.get("depth", str(self.config.depth)),
            Tag.MDUpdateType: "1",
            Tag.StreamID: subscription.options.get("stream", ""),
        }
        groups = {
            Tag.NoMDEntryTypes: [{Tag.MDEntryType: "0"}, {Tag.MDEntryType: "1"}],
            Tag.NoRelatedSym: [{Tag.Symbol: str(subscription.instrument.pair)}],
        }
        return Outgoing(Msg.MarketDataRequest, {**fields, **groups}, self._header())

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        match message.type:
            case Msg.ExecutionReport:
                return [execution_report(message, self.venue, lookup, self._contracts)]
            case Msg.TradingSessionStatus:
                if message.get(Tag.TradSesStatus) not in (_OPEN, ""):
                    return [Ready(False), Remark(f"says that its session is not open: {message.text}")]
                # The specification's own example separates names with both marks.
                names = [harmless(name.strip(), 30) for name in re.split("[;,]", message.get(Tag.CAList))]
                return [
                    Ready(),
                    LpStatus({name: True for name in names if name}, complete=Tag.CAList in message.fields),
                ]
            case Msg.SecurityList if entries := message.group(Tag.NoRelatedSym):
                found = []
                for entry in entries:
                    with suppress(Unreadable):
                        instrument = Instrument(read_pair(entry.get(Tag.Symbol, "")))
                        pip, tick, least, most, step = (optional_number(entry.get(tag)) for tag in _RULES)
                        found.append(
                            Security(instrument, pip, tick, least, most, step, read_date(entry.get(Tag.SettlDate)))
                        )
                return [Securities(tuple(found), complete=message.get(Tag.LastFragment) != "N")]
        return super().decode(message, lookup)

    def complete(self, request: OrderRequest) -> OrderRequest:
        if len(request.lps) > 1:
            raise Refusal(f"{self.venue} delivers an order to one counterparty. Name one with lp=.")
        return super().complete(request)

    def new_order(self, cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Outgoing:
        until = request.expiry
        lifetime = f"00000000-{elapsed(request)}" if request.expire_after else write_time(until)[:17] if until else ""
        fields = _terms(cl_ord_id, request, market) | {
            Tag.Account: request.account,
            Tag.TimeInForce: (TIF_CODES | TIMED_CODES[self.config.edition])[request.tif or Tif.GTC],
            Tag.ExpireTime: lifetime,
        }
        return self._message(Msg.NewOrderSingle, fields, request)

    def amend(self, cl_ord_id: str, order: Order, wanted: OrderRequest) -> Outgoing:
        before = order.request
        if (wanted.tif, wanted.expiry, wanted.expire_after) != (
            before.tif or Tif.GTC,
            before.expiry,
            before.expire_after,
        ):
            raise Refusal(f"{self.venue} cannot change how long an order lasts.")
        fields = _terms(cl_ord_id, wanted, None) | {Tag.OrigClOrdID: order.cl_ord_id}
        return self._message(Msg.OrderCancelReplaceRequest, fields, wanted)

    def cancel(self, cl_ord_id: str, order: Order) -> Outgoing:
        fields = _identity(cl_ord_id, order.request) | {Tag.OrigClOrdID: order.cl_ord_id}
        return self._message(Msg.OrderCancelRequest, fields, order.request)

    def mass_status_request(self, request_id: str, pair: Pair | None = None) -> Outgoing | None:
        if not self.config.status_requests:
            return None
        return self._message(Msg.OrderMassStatusRequest, {Tag.MassStatusReqID: request_id, Tag.MassStatusReqType: "7"})

    def _message(self, kind: str, fields: Fields, request: OrderRequest | None = None) -> Outgoing:
        return Outgoing(kind, fields, self._header(request))

    def _header(self, request: OrderRequest | None = None) -> Fields:
        return {Tag.DeliverToCompID: request.lps[0] if request and request.lps else self.config.deliver_to or ""}


def _identity(cl_ord_id: str, request: OrderRequest) -> Fields:
    return {
        Tag.ClOrdID: cl_ord_id,
        Tag.Symbol: str(request.pair),
        Tag.Side: SIDE_CODES[request.base_side],
        Tag.OrderQty: plain(request.amount),
        Tag.TransactTime: write_time(),
    }


def _terms(cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Fields:
    return _identity(cl_ord_id, request) | {
        Tag.OrdType: TYPE_CODES.get(request.type, TYPE_CODES[OrderType.LIMIT]),
        # A stop's trigger goes here too, and a market order needs a price that the venue then ignores.
        Tag.Price: price_text(request) or optional(request.stop) or plain(market or ZERO),
        Tag.MaxShow: request.options.get("show", ""),
        Tag.RefPrice: request.options.get("ref_price", ""),
    }
