"""Textbook FIX 4.2 to 4.4, as a venue's profile adapts it."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.domain.book import Book
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.numbers import grouped, short
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.fix.identify import Rejection
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Outgoing
from fxterm.venues.dialect import Dialect, NewId, ReferencePrices
from fxterm.venues.events import StreamEnded, VenueAlarm, VenueEvent, VenueRemark
from fxterm.venues.execution_reports import Lookup, above_zero, cancel_reject
from fxterm.venues.feed import Feed
from fxterm.venues.order_list import OrderList
from fxterm.venues.standard import market_data, orders
from fxterm.venues.standard.capabilities import POSITION, TEXTBOOK_CAPABILITIES, capabilities_of
from fxterm.venues.standard.codes import FIX_42
from fxterm.venues.standard.dictionary import TEXTBOOK_DICTIONARY, dictionary_of
from fxterm.venues.standard.execution_reports import ReportReader
from fxterm.venues.standard.features import positions
from fxterm.venues.standard.features.instruments import Instruments
from fxterm.venues.standard.features.messages import MessageWriter
from fxterm.venues.standard.features.own_requests import OwnRequests
from fxterm.venues.standard.features.questions import ProfileQuestions
from fxterm.venues.standard.feed import StandardFeed
from fxterm.venues.standard.market_data import DEPTH
from fxterm.venues.standard.settings import Settings
from fxterm.venues.standard.tags import Tag
from fxterm.venues.stream import Subscription

# A book of currencies whose largest size is outside these bounds is probably counted in other units than we think.
_SMALLEST_BOOK = Decimal(1000)
_LARGEST_BOOK = Decimal(5_000_000_000)
_IS_HEDGING = (
    "is both long and short in one pair, so it is a hedging account: an order that was to close a position may have "
    "opened another. flatten now closes both. Set hedging = true."
)


class Standard(Dialect):
    """The dialect for any venue that a profile describes: spot only, in the base currency."""

    config: Settings
    settings_model = Settings
    feed_type = StandardFeed
    fields = Tag
    capabilities = TEXTBOOK_CAPABILITIES
    dictionary = TEXTBOOK_DICTIONARY
    setup_wizard = ProfileQuestions()

    def __init__(self, venue: str, config: VenueConfig, clock: Clock) -> None:
        super().__init__(venue, config, clock)
        profile = self.config.profile
        self.capabilities = capabilities_of(profile)
        self.dictionary = dictionary_of(profile)
        self.ready_message = Msg.TradingSessionStatus if profile.session.wait_for_status else ""
        self._profile = profile
        self._account = config.account or ""
        self._instruments = Instruments(profile)
        self._writer = MessageWriter(venue, profile, self._instruments)
        self._reports = ReportReader(venue, self._writer, self._account)
        self._positions = positions.PositionList(self._writer, self._account)
        self._order_list = OrderList()
        self._requests = OwnRequests()
        self._serial = itertools.count(1)
        self._running: set[str] = set()  # streams
        self._listed_contracts: dict[Pair, Decimal] = {}

    def config_warnings(self) -> list[str]:
        warnings = []
        if self.config.trading and self._account == self.venue and not self._omits_account:
            warnings.append("account is not set, so orders name none. If the venue wants one, it will reject them.")
        if self.config.trading and not self._profile.units.is_stated:
            warnings.append(
                "amounts go as currency, so a million is 38=1000000. Check that the venue does not count in lots, "
                "and then say so with units.contract in a profile."
            )
        return warnings

    # Sessions and prices

    def new_feed(self) -> Feed:
        return StandardFeed(self.venue, self._profile)

    def opening_requests(self, role: Role, new_id: NewId) -> list[Outgoing]:
        if role is not Role.MARKET_DATA:
            return []
        self._running = set()
        if not self._profile.symbols.request_list or self._profile.version == FIX_42:
            return []
        return [market_data.security_list_request(new_id())]

    def new_stream_id(self, new_id: NewId) -> str:
        """A small number, which is all that some venues take."""
        return str(next(self._serial))

    def subscriptions(self, instrument: Instrument, options: Mapping[str, str]) -> list[Subscription]:
        super().subscriptions(instrument, options)
        self._require_usable(instrument.pair)
        depth = self.config.depth or self._profile.prices.depth
        return [Subscription(instrument, {DEPTH: str(depth)})]

    def symbol(self, instrument: Instrument) -> str:
        return self._instruments.symbol(instrument.pair)

    def pair_of(self, symbol: str) -> Pair | None:
        return self._instruments.pair_named_in({self._instruments.tag: symbol})

    def why_unlisted(self, instrument: Instrument) -> str:
        return self._instruments.why_unusable(instrument.pair)

    def configured_securities(self) -> tuple[Security, ...]:
        return self._instruments.numbered

    def configured_rules(self, pair: Pair) -> Security | None:
        return self._instruments.security(pair)

    def market_data_request(self, stream_id: str, subscription: Subscription, *, start: bool) -> Outgoing:
        if start and stream_id:
            self._running.add(stream_id)
        else:
            self._running.discard(stream_id)
        return market_data.request(self._writer, stream_id, subscription, self._account, start=start)

    def why_book_is_short(self) -> str:
        if self._profile.prices.top_size:
            return f"{self.venue} sends no sizes, and prices.top_size in its profile stands in for them."
        return super().why_book_is_short()

    def contract_size(self, pair: Pair) -> Decimal | None:
        return self._profile.units.contract_of(pair)

    def doubt_about_sizes(self, book: Book) -> str:
        pair = book.instrument.pair
        largest = max(level.size for level in (*book.bids, *book.offers))
        contract = self._instruments.contract(pair)
        shown = f"the largest size in its {pair} book is {short(largest)} {pair.base}"
        if pair.is_of_currencies and largest < _SMALLEST_BOOK and not self._profile.units.is_stated:
            return f"{shown}, so it probably counts in contracts. Set units.contract in its profile"
        if contract > 1 and largest >= _LARGEST_BOOK:
            return f"{shown}, so its contract is probably smaller than the {grouped(contract)} in its profile"
        return ""

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        match message.type:
            case Msg.ExecutionReport:
                return self._report(message, lookup)
            case Msg.OrderCancelReject:
                return [self._requests.as_meant(cancel_reject(message, always_gives_order_id=False), message.type)]
            case Msg.PositionReport | Msg.RequestForPositionsAck:
                return self._position(message)
            case Msg.SecurityList if message.group(Tag.NoRelatedSym):
                self._listed_contracts |= market_data.listed_contracts(message, self._instruments)
                return [market_data.securities(message, self._instruments)]
            case Msg.TradingSessionStatus if self.ready_message:
                return market_data.session_status(message)
            case Msg.QuoteCancel:
                return [StreamEnded(each, "it has withdrawn its quotes", passing=True) for each in self._running]
        return super().decode(message, lookup)

    def read_rejection(self, rejection: Rejection) -> list[VenueEvent] | None:
        return self._requests.meaning(rejection)

    def read_order(self, message: Incoming) -> OrderRequest | None:
        return self._reports.terms_in(message, None)

    def _report(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        end_of_list = self._order_list.ended_by(message)
        if message.get(Tag.TotNumReports) == "0":
            return end_of_list
        report = self._requests.as_meant(self._reports.read(message, lookup, self.clock.now()), message.type)
        is_ours = lookup(report.cl_ord_id) or lookup(report.orig_cl_ord_id)
        is_another_product = message.get(self._instruments.tag) and not self._instruments.pair_named_in(message.fields)
        if is_another_product and not is_ours and above_zero(message, Tag.LeavesQty):
            text = f"has an order in {self._instruments.why_unknown(message.fields)}. It is not shown or cancelled."
            return [VenueRemark(text), *end_of_list]
        return [report, *end_of_list]

    def _position(self, message: Incoming) -> list[VenueEvent]:
        was_known = self.in_hedging_mode
        events = self._positions.read(message)
        if self.in_hedging_mode and not was_known:
            events.append(VenueAlarm(_IS_HEDGING))
        return events

    # Orders

    def as_ioc_limit(self, request: OrderRequest, limit: Decimal) -> OrderRequest:
        at_once = self.capabilities.tifs[OrderType.QUOTE]
        return replace(super().as_ioc_limit(request, limit), tif=at_once[0])

    def takes_account(self, account: str) -> bool:
        if account in ("", self._account):
            return True
        # With no account in the config, a venue that is sent none names its own, and an exit then has that name.
        return not (self.config.rolls or (self._omits_account and self._account))

    def with_defaults(self, request: OrderRequest) -> OrderRequest:
        self._require_usable(request.pair)
        if POSITION in request.options and not self.in_hedging_mode:
            raise Refusal(f"position= is for a hedging account. If {self.venue} is one, set hedging = true.")
        return super().with_defaults(request)

    @property
    def _omits_account(self) -> bool:
        new = self._profile.orders.new
        return new.omits(Tag.Account) and not any("account" in each.placeholders for each in new.add)

    def check_own_rules(self, request: OrderRequest, reference_prices: ReferencePrices) -> None:
        pair = request.pair
        self._instruments.quantity(pair, request.amount)
        listed = self._listed_contracts.get(pair)
        if listed and not self._profile.units.is_stated:
            raise Refusal(
                f"{self.venue} lists {pair} with a contract of {grouped(listed)}. Set units.contract in its profile: "
                "to that size if its OrderQty counts contracts, or else to 1."
            )

    def _require_usable(self, pair: Pair) -> None:
        if why := self._instruments.why_unusable(pair):
            raise Refusal(f"{self.venue} cannot be used for {pair}: {why}.")

    def lifetime_in_words(self, request: OrderRequest) -> str:
        lifetime = super().lifetime_in_words(request)
        if request.is_immediate or self.survives_disconnection(request):
            return lifetime
        return f"{lifetime}, but the venue cancels it at any disconnection"

    def survives_disconnection(self, request: OrderRequest) -> bool:
        return self._profile.orders.on_disconnect == "stay"

    def new_order(self, cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Outgoing:
        return orders.new_order(self._writer, cl_ord_id, request, self.clock.now())

    def cancel_request(self, cl_ord_id: str, order: Order) -> Outgoing:
        if self._profile.orders.cancel.has_the_orders_own_id:
            self._requests.cancelling(order, cl_ord_id)
        return orders.cancel(self._writer, cl_ord_id, order, self.clock.now())

    def amends_in_place(self, order: Order) -> bool:
        """Never for an order with fills: a venue may take the new OrderQty for what is left, and deal too much."""
        return order.request.type in self._profile.orders.replace.types and not order.dealt - order.earlier

    def amend_request(self, cl_ord_id: str, order: Order, wanted: OrderRequest) -> Outgoing:
        if order.request.tif not in (None, wanted.tif):
            raise Refusal(f"{self.venue} cannot change an order's time in force. Cancel it and place another.")
        return orders.amend(self._writer, cl_ord_id, order, wanted, self.clock.now())

    def status_request(self, order: Order) -> Outgoing | None:
        if Msg.OrderStatusRequest not in self._profile.orders.status_requests or not order.cl_ord_id:
            return None
        self._requests.asked_about(order)
        return orders.status_request(self._writer, f"S{next(self._serial)}", order)

    def mass_status_request(self, request_id: str, pair: Pair | None = None) -> Outgoing | None:
        if Msg.OrderMassStatusRequest not in self._profile.orders.status_requests:
            return None
        return orders.mass_status_request(self._writer, request_id, self._account)

    # Positions

    def positions_request(self, request_id: str) -> Outgoing | None:
        if not self._profile.positions.request_list:
            return None
        return positions.request(self._writer, request_id, self._account, self.clock.now())

    @property
    def in_hedging_mode(self) -> bool:
        return self.config.hedging or self._positions.has_shown_hedging

    def tied_to_position(self, request: OrderRequest, position_id: str) -> OrderRequest:
        return replace(request, options={**request.options, POSITION: position_id})

    def position_id_of(self, request: OrderRequest) -> str:
        return request.options.get(POSITION, "")
