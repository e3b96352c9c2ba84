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
from fxterm.fix.identify import Rejection
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Outgoing, Unreadable
from fxterm.venues.ctrader import market_data, orders
from fxterm.venues.ctrader.capabilities import CAPABILITIES, POSITION
from fxterm.venues.ctrader.dictionary import DICTIONARY
from fxterm.venues.ctrader.execution_reports import blank_terms, execution_report
from fxterm.venues.ctrader.features import positions
from fxterm.venues.ctrader.features.panel import SettingsPanel
from fxterm.venues.ctrader.features.pending_requests import PendingRequests
from fxterm.venues.ctrader.features.symbols import Symbols
from fxterm.venues.ctrader.feed import ASSUMED_SIZE, CTraderFeed
from fxterm.venues.ctrader.settings import Settings
from fxterm.venues.ctrader.tags import Tag
from fxterm.venues.dialect import Dialect, NewId, ReferencePrices
from fxterm.venues.events import AwaitingSecurityList, Securities, VenueAlarm, VenueEvent, VenueRemark
from fxterm.venues.execution_reports import Lookup, by_order_id, lenient_number
from fxterm.venues.feed import Subscription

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
        self._pending = PendingRequests()
        self._positions = positions.PositionList()

    def opening_requests(self, role: Role, new_id: NewId) -> list[Outgoing]:
        if role is Role.MARKET_DATA:
            self.awaits_symbols = True
        else:
            self._for_reports = None
            self._pending.logged_on()
        return [market_data.security_list_request(new_id())]

    def subscriptions(self, instrument: Instrument, options: Mapping[str, str]) -> list[Subscription]:
        (wanted,) = super().subscriptions(instrument, options)
        if int(wanted.options.get("depth", self.config.depth)) != 1:
            return [wanted]
        return [Subscription(instrument, {**wanted.options, ASSUMED_SIZE: plain(self.config.top_size)})]

    def symbol(self, instrument: Instrument) -> str:
        return "" if self.awaits_symbols else self._number_of(instrument.pair)

    def why_unlisted(self, instrument: Instrument) -> str:
        return f"it has no symbol for {instrument.pair}. If the broker's names differ, set suffix or symbols"

    def market_data_request(self, stream_id: str, subscription: Subscription, *, start: bool) -> Outgoing:
        return market_data.request(stream_id, subscription, self._number_of(subscription.instrument.pair), start=start)

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        match message.type:
            case Msg.ExecutionReport:
                return self._report(message, lookup)
            case Msg.PositionReport:
                return self._position(message)
            case Msg.SecurityList if message.group(Tag.NoRelatedSym):
                return self._securities(message)
        return super().decode(message, lookup)

    def read_rejection(self, rejection: Rejection) -> list[VenueEvent] | None:
        return self._pending.meaning(rejection)

    def with_defaults(self, request: OrderRequest) -> OrderRequest:
        if request.account not in ("", self.config.account):
            raise Refusal(f"{self.venue} deals only in its own account, {self.config.account}.")
        if POSITION in request.options and not self.in_hedging_mode:
            raise Refusal(f"position= is for a hedging account. If {self.venue} is one, set hedging = true.")
        return super().with_defaults(request)

    def check_own_rules(self, request: OrderRequest, reference_prices: ReferencePrices) -> None:
        if self._symbols and not self._number_of(request.pair):
            raise Refusal(f"{self.venue} cannot deal that: {self.why_unlisted(request.instrument)}.")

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
        return orders.amend(cl_ord_id, order, wanted)

    def cancel_request(self, cl_ord_id: str, order: Order) -> Outgoing:
        return orders.cancel(cl_ord_id, order)

    def status_request(self, order: Order) -> Outgoing | None:
        if not order.cl_ord_id:
            return None
        self._pending.asked_about(order)
        return orders.status_request(order)

    def mass_status_request(self, request_id: str, pair: Pair | None = None) -> Outgoing | None:
        self._pending.asked_for_list(request_id)
        return orders.mass_status_request(request_id)

    def positions_request(self, request_id: str) -> Outgoing | None:
        return positions.request(request_id)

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

    def _position(self, message: Incoming) -> list[VenueEvent]:
        if self._for_reports is None:
            return [AwaitingSecurityList()]
        was_known = self.in_hedging_mode
        listed = self._positions.add(message, self._for_reports)
        if listed is None:
            return []
        if self.in_hedging_mode and not was_known:
            return [listed, VenueAlarm(_IS_HEDGING)]
        return [listed]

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
        return [execution_report(message, blank, known, self.clock.now()), *self._pending.listed(message)]

    def _of_another_product(self, message: Incoming) -> list[VenueEvent]:
        if self._for_reports is None:
            return [AwaitingSecurityList()]
        name = self._for_reports.name_of(message.get(Tag.Symbol))
        if message.get(Tag.ExecType) == "F" or lenient_number(message, Tag.LastQty):
            raise Unreadable(f"it is a trade in {name}, which is not a pair that fxterm knows, so it is not booked")
        text = f"has an order in {name}, which is not a pair that fxterm knows. fxterm neither shows nor cancels it."
        return [VenueRemark(text), *self._pending.listed(message)]
