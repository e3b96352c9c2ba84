"""cTrader, FIX 4.4, to Spotware's Rules of Engagement."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import plain
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.pairs import Pair
from fxterm.domain.states import StateEvent
from fxterm.fix.identify import NO_REASON, Rejection
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Outgoing, Unreadable
from fxterm.venues.ctrader import market_data, orders
from fxterm.venues.ctrader.capabilities import CAPABILITIES, POSITION
from fxterm.venues.ctrader.dictionary import DICTIONARY
from fxterm.venues.ctrader.execution_reports import blank_terms, execution_report
from fxterm.venues.ctrader.features import positions
from fxterm.venues.ctrader.features.panel import SettingsPanel
from fxterm.venues.ctrader.features.pending_requests import PendingRequests, refusal_of_another_client
from fxterm.venues.ctrader.features.symbols import Symbols
from fxterm.venues.ctrader.feed import ASSUMED_SIZE, CTraderFeed
from fxterm.venues.ctrader.settings import Settings
from fxterm.venues.ctrader.tags import Tag
from fxterm.venues.dialect import Dialect, NewId, ReferencePrices
from fxterm.venues.events import (
    AwaitingSecurityList,
    ExecKind,
    OrdersListed,
    Securities,
    VenueAlarm,
    VenueEvent,
    VenueRemark,
)
from fxterm.venues.execution_reports import Lookup, by_order_id, cancel_reject, lenient_number
from fxterm.venues.stream import Subscription

_AMOUNT_PLACES = 2
_IS_HEDGING = (
    "has two positions in one symbol, so it is a hedging account: an order that was to close one may have opened "
    "another. flatten now closes both. Set hedging = true."
)


class CTrader(Dialect):
    """The dialect for a retail broker's margin account: spot only, in the base currency, on one book with no LPs."""

    config: Settings
    settings_model = Settings
    feed_type = CTraderFeed
    fields = Tag
    comp_id_hints = ("CSERVER",)
    capabilities = CAPABILITIES
    dictionary = DICTIONARY
    setup_wizard = SettingsPanel()

    def __init__(self, venue: str, config: VenueConfig, clock: Clock) -> None:
        super().__init__(venue, config, clock)
        self.awaits_symbols = True
        self._symbols: Symbols | None = None
        self._for_reports: Symbols | None = None  # the same, once it has come since the trading logon
        self._streamed: dict[str, str] = {}  # by stream: the symbol that it was asked for under
        self._pending = PendingRequests()
        self._positions = positions.PositionList()

    def opening_requests(self, role: Role, new_id: NewId) -> list[Outgoing]:
        if role is Role.MARKET_DATA:
            self.awaits_symbols = True
            self._streamed = {}
        else:
            self._for_reports = None
            self._pending.logged_on()
        return [market_data.security_list_request(self._pending.sent(new_id()))]

    def subscriptions(self, instrument: Instrument, options: Mapping[str, str]) -> list[Subscription]:
        (wanted,) = super().subscriptions(instrument, options)
        if int(wanted.options.get("depth", self.config.depth)) != 1:
            return [wanted]
        return [Subscription(instrument, {**wanted.options, ASSUMED_SIZE: plain(self.config.top_size)})]

    def symbol(self, instrument: Instrument) -> str:
        return "" if self.awaits_symbols else self._number_of(instrument.pair)

    def pair_of(self, symbol: str) -> Pair | None:
        return self._symbols.pair_of(symbol) if self._symbols else None

    def why_unlisted(self, instrument: Instrument) -> str:
        return f"it has no symbol for {instrument.pair}. If the broker's names differ, set suffix or symbols"

    def market_data_request(self, stream_id: str, subscription: Subscription, *, start: bool) -> Outgoing:
        symbol = self._number_of(subscription.instrument.pair)
        if not start:  # a new security list may have renumbered or dropped it since
            symbol = self._streamed.pop(stream_id, symbol)
        elif stream_id:
            self._streamed[stream_id] = symbol
        return market_data.request(self._pending.sent(stream_id), subscription, symbol, start=start)

    def why_book_is_short(self) -> str:
        if self.config.depth != 1:
            return ""
        return f"With depth = 1, {self.venue} sends no sizes, and the top_size setting stands in for them."

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        is_anothers = self._pending.is_another_clients
        match message.type:
            case Msg.SecurityList if is_anothers(message.get(Tag.SecurityReqID)):
                return self._more_securities(message)
            case Msg.PositionReport if is_anothers(message.get(Tag.PosReqID)):
                return []
            case Msg.OrderCancelReject if is_anothers(message.get(Tag.ClOrdID)):
                return _anothers_cancel_reject(message, lookup)
            case Msg.ExecutionReport if message.get(Tag.TotNumReports) == "0" and not message.get(Tag.Symbol):
                return [OrdersListed(message.get(Tag.MassStatusReqID))]
            case Msg.ExecutionReport:
                return self._report(message, lookup)
            case Msg.PositionReport:
                return self._position(message)
            case Msg.SecurityList if message.group(Tag.NoRelatedSym):
                return self._securities(message)
        return super().decode(message, lookup)

    def read_rejection(self, rejection: Rejection) -> list[VenueEvent] | None:
        return self._pending.meaning(rejection)

    def takes_account(self, account: str) -> bool:
        return account in ("", self.config.account)

    def with_defaults(self, request: OrderRequest) -> OrderRequest:
        if POSITION in request.options and not self.in_hedging_mode:
            raise Refusal(f"position= is for a hedging account. If {self.venue} is one, set hedging = true.")
        request = super().with_defaults(request)
        self._check_places(request)
        return request

    def check_own_rules(self, request: OrderRequest, reference_prices: ReferencePrices) -> None:
        self._check_places(request)
        if self._symbols and not self._number_of(request.pair):
            raise Refusal(f"{self.venue} cannot deal that: {self.why_unlisted(request.instrument)}.")

    def _check_places(self, request: OrderRequest) -> None:
        if request.amount != round(request.amount, _AMOUNT_PLACES):
            places = f"at most {_AMOUNT_PLACES} decimal places"
            raise Refusal(f"{self.venue} takes amounts with {places}, and {plain(request.amount)} has more.")

    def lifetime_in_words(self, request: OrderRequest) -> str:
        if not self.needs_ioc_emulation(request):
            return words.lifetime(request)
        cancelled = f"as a limit that fxterm cancels after {self.config.cancel_after:g} s"
        return f"{cancelled}, and that expires by itself after {self.config.backstop} s: it has no IOC"

    @property
    def cancel_after(self) -> float:
        return self.config.cancel_after

    def ends_by(self, order: Order) -> datetime | None:
        if self.needs_ioc_emulation(order.request):
            return order.created + timedelta(seconds=self.config.backstop)
        return super().ends_by(order)

    def new_order(self, cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Outgoing:
        now = self.clock.now()
        expiry = request.expiry
        if self.needs_ioc_emulation(request):
            expiry = now + timedelta(seconds=self.config.backstop + self.skew())
        self._pending.placed(cl_ord_id)
        return orders.new_order(cl_ord_id, request, self._number_of(request.pair), now, expiry)

    def amends_in_place(self, order: Order) -> bool:
        """True only for an order with no fills.

        It is not known whether a new OrderQty includes what has filled, and a wrong guess would deal too much.
        """
        return not order.dealt - order.earlier

    def amend_request(self, cl_ord_id: str, order: Order, wanted: OrderRequest) -> Outgoing:
        if order.request.expiry and not wanted.expiry:
            raise Refusal(f"{self.venue} cannot take an expiry away. Cancel the order and place another.")
        return orders.amend(self._pending.sent(cl_ord_id), order, wanted)

    def cancel_request(self, cl_ord_id: str, order: Order) -> Outgoing:
        return orders.cancel(self._pending.sent(cl_ord_id), order)

    def status_request(self, order: Order) -> Outgoing | None:
        if not order.cl_ord_id:
            return None
        self._pending.asked_about(order)
        return orders.status_request(order)

    def mass_status_request(self, request_id: str, pair: Pair | None = None) -> Outgoing | None:
        self._pending.asked_for_list(request_id)
        return orders.mass_status_request(request_id)

    def positions_request(self, request_id: str) -> Outgoing | None:
        return positions.request(self._pending.sent(request_id))

    def why_uncounted(self, pair: Pair) -> str:
        number = self._positions.uncounted.get(pair)
        if not (number and self._symbols):
            return ""
        return f"has a position in {self._symbols.why_passed_over(number)}. fxterm neither counts nor closes it."

    @property
    def in_hedging_mode(self) -> bool:
        return self.config.hedging or self._positions.has_shown_hedging

    def tied_to_position(self, request: OrderRequest, position_id: str) -> OrderRequest:
        return replace(request, options={**request.options, POSITION: position_id})

    def position_id_of(self, request: OrderRequest) -> str:
        return request.options.get(POSITION, "")

    def _number_of(self, pair: Pair) -> str:
        return self._symbols.number_of(pair) if self._symbols else ""

    def _securities(self, message: Incoming) -> list[VenueEvent]:
        is_first = self._symbols is None
        symbols = Symbols(message.group(Tag.NoRelatedSym), self.config)
        self._symbols = symbols
        self._for_reports = symbols
        self.awaits_symbols = False
        events: list[VenueEvent] = [Securities(symbols.securities, passed_over=symbols.passed_over)]
        if is_first and symbols.unmatched:
            events.append(
                VenueRemark(f"does not list {', '.join(symbols.unmatched)}, which the symbols setting names.")
            )
        return events

    def _more_securities(self, message: Incoming) -> list[VenueEvent]:
        """Read another client's list, which may be of one symbol. It can add to our own, and never replaces it."""
        if self._for_reports is None or self.awaits_symbols:
            return []
        symbols = self._for_reports.extended(message.group(Tag.NoRelatedSym))
        if symbols is self._for_reports:
            return []
        self._symbols = symbols
        self._for_reports = symbols
        return [Securities(symbols.securities, passed_over=symbols.passed_over)]

    def _position(self, message: Incoming) -> list[VenueEvent]:
        if self._for_reports is None:
            return [AwaitingSecurityList()]
        was_known = self.in_hedging_mode
        was_uncounted = self._positions.uncounted
        listed = self._positions.add(message, self._for_reports)
        if listed is None:
            return []
        alarms = [self.why_uncounted(pair) for pair in self._positions.uncounted if pair not in was_uncounted]
        if self.in_hedging_mode and not was_known:
            alarms.append(_IS_HEDGING)
        return [listed, *map(VenueAlarm, alarms)]

    def _report(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        """Decode an execution report.

        Another session on the account may reuse a ClOrdID, so only the OrderID is sure.
        """
        certain = lookup(by_order_id(message.get(Tag.OrderID)))
        known = certain or lookup(message.get(Tag.ClOrdID)) or lookup(message.get(Tag.OrigClOrdID))
        number = message.get(Tag.Symbol)
        pair = self._for_reports.pair_of(number) if self._for_reports else None
        if pair is None and known and (certain or not number):
            pair = known.pair
        if pair is None and number:
            return self._of_another_product(message)
        blank = blank_terms(pair, self.venue, self.config.account or "") if pair else None
        report = execution_report(message, blank, known, self.clock.now())
        is_of_no_order = report.kind is ExecKind.NOT_FOUND or (report.kind is ExecKind.REJECTED and not report.terms)
        if is_of_no_order and not known and self._pending.is_another_clients(report.cl_ord_id):
            return [refusal_of_another_client(report.text or NO_REASON)]
        if report.kind is ExecKind.ACCEPTED:
            self._pending.acknowledged(report.cl_ord_id)
        return [report, *self._pending.listed(message)]

    def _of_another_product(self, message: Incoming) -> list[VenueEvent]:
        if self._for_reports is None:
            return [AwaitingSecurityList()]
        symbol = self._for_reports.why_passed_over(message.get(Tag.Symbol))
        if message.get(Tag.ExecType) == "F" or lenient_number(message, Tag.LastQty):
            raise Unreadable(f"it is a trade in {symbol}, so it is not booked")
        text = f"has an order in {symbol}. fxterm neither shows nor cancels it."
        return [VenueRemark(text), *self._pending.listed(message)]


def _anothers_cancel_reject(message: Incoming, lookup: Lookup) -> list[VenueEvent]:
    """Read the refusal of another client's cancel or amendment. It matters only if it says that an order has ended."""
    report = cancel_reject(message)
    is_known = lookup(by_order_id(report.venue_order_id)) is not None
    if is_known and report.status in (StateEvent.COMPLETE, StateEvent.CANCEL, StateEvent.EXPIRE):
        return [replace(report, has_stable_order_id=True)]
    return [refusal_of_another_client(report.text)]
