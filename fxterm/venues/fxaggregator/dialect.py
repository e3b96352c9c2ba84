"""FX Aggregator, FIX 4.4, to its specification 2.0.2 in both editions."""

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.orders import Order, OrderRequest, Tif
from fxterm.domain.pairs import Pair
from fxterm.fix.identify import Rejection
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Outgoing
from fxterm.venues.dialect import Dialect, NewId
from fxterm.venues.events import ExecKind, ExecutionReport, VenueAlarm, VenueEvent
from fxterm.venues.execution_reports import Lookup, known_terms
from fxterm.venues.fxaggregator import market_data, orders
from fxterm.venues.fxaggregator.capabilities import CAPABILITIES
from fxterm.venues.fxaggregator.codes import TIMED_CODES
from fxterm.venues.fxaggregator.dictionary import DICTIONARY
from fxterm.venues.fxaggregator.execution_reports import execution_report
from fxterm.venues.fxaggregator.features.contracts import Contracts
from fxterm.venues.fxaggregator.feed import FxAggregatorFeed
from fxterm.venues.fxaggregator.settings import Settings
from fxterm.venues.fxaggregator.tags import Tag
from fxterm.venues.reasons import with_advice
from fxterm.venues.stream import Subscription

_ABOUT_TIF = re.compile(rf"time.?in.?force|\b{Tag.TimeInForce}\b|unsupported order characteristic", re.IGNORECASE)


class FxAggregator(Dialect):
    """The dialect for a spot-only venue that deals in the base currency, on bands from one stream or several."""

    config: Settings
    settings_model = Settings
    feed_type = FxAggregatorFeed
    fields = Tag
    comp_id_hints = ("AGG",)
    capabilities = CAPABILITIES
    dictionary = DICTIONARY
    ready_message = Msg.TradingSessionStatus

    def __init__(self, venue: str, config: VenueConfig, clock: Clock) -> None:
        super().__init__(venue, config, clock)
        self._contracts = Contracts()

    def opening_requests(self, role: Role, new_id: NewId) -> list[Outgoing]:
        if role is not Role.MARKET_DATA:
            return []
        streams = self.config.streams or ("",)
        return [self._addressed(market_data.security_list_request(new_id(), stream)) for stream in streams]

    def subscriptions(self, instrument: Instrument, options: Mapping[str, str]) -> list[Subscription]:
        (whole,) = super().subscriptions(instrument, options)
        streams = options["stream"].split(",") if "stream" in options else self.config.streams
        if not streams:
            return [whole]
        return [Subscription(instrument, {**whole.options, "stream": name}) for name in streams]

    def market_data_request(self, stream_id: str, subscription: Subscription, *, start: bool) -> Outgoing:
        return self._addressed(market_data.request(stream_id, subscription, self.config, start=start))

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        match message.type:
            case Msg.ExecutionReport:
                return [self._report(message, lookup)]
            case Msg.TradingSessionStatus:
                return market_data.session_status(message)
            case Msg.SecurityList if message.group(Tag.NoRelatedSym):
                return [market_data.securities(message)]
        return super().decode(message, lookup)

    def read_rejection(self, rejection: Rejection) -> list[VenueEvent] | None:
        kind, subject, reason = rejection
        if kind == Msg.OrderMassStatusRequest:
            advice = "if this gateway no longer takes them, set status_requests = false"
            return [VenueAlarm(f"rejected our status request: {with_advice(reason, advice)}.")]
        if kind == Msg.NewOrderSingle and subject and _ABOUT_TIF.search(reason):
            return [ExecutionReport(ExecKind.REJECTED, subject, text=self._naming_edition(reason))]
        return None

    def _report(self, message: Incoming, lookup: Lookup) -> ExecutionReport:
        report = execution_report(message, self.venue, lookup, self._contracts, self.clock.now())
        known = known_terms(report, lookup) if report.kind is ExecKind.REJECTED else None
        if known and known.tif in (Tif.GTD, Tif.GTE) and _ABOUT_TIF.search(report.text):
            return replace(report, text=self._naming_edition(report.text))
        return report

    def _naming_edition(self, reason: str) -> str:
        other = next(edition for edition in TIMED_CODES if edition != self.config.edition)
        return with_advice(reason, f'for an order with expire=, this gateway may need edition = "{other}"')

    def with_defaults(self, request: OrderRequest) -> OrderRequest:
        if len(request.lps) > 1:
            raise Refusal(f"{self.venue} delivers an order to one counterparty. Name one with lp=.")
        return super().with_defaults(request)

    def new_order(self, cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Outgoing:
        message = orders.new_order(cl_ord_id, request, market, self.config.edition, self.clock.now())
        return self._addressed(message, request.lps)

    def amend_request(self, cl_ord_id: str, order: Order, wanted: OrderRequest) -> Outgoing:
        before = order.request
        lifetime = (before.tif or Tif.GTC, before.expiry, before.expire_after)
        if (wanted.tif, wanted.expiry, wanted.expire_after) != lifetime:
            raise Refusal(f"{self.venue} cannot change how long an order lasts. Cancel it and place another.")
        return self._addressed(orders.amend(cl_ord_id, order, wanted, self.clock.now()), wanted.lps)

    def cancel_request(self, cl_ord_id: str, order: Order) -> Outgoing:
        return self._addressed(orders.cancel(cl_ord_id, order, self.clock.now()), order.request.lps)

    def mass_status_request(self, request_id: str, pair: Pair | None = None) -> Outgoing | None:
        if not self.config.status_requests:
            return None
        return self._addressed(orders.mass_status_request(request_id))

    def _addressed(self, message: Outgoing, lps: tuple[str, ...] = ()) -> Outgoing:
        """The message with DeliverToCompID set to the order's own counterparty, or else to the one in the config."""
        counterparty = lps[0] if lps else self.config.deliver_to
        return replace(message, header={Tag.DeliverToCompID: counterparty or ""})
