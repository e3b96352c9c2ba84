"""The base class of every dialect. A venue's subclass overrides whatever it does differently from plain FIX."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from typing import ClassVar, NamedTuple

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.domain import liquidity, words
from fxterm.domain.book import Book, Level
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.liquidity import Need, Slice
from fxterm.domain.orders import Order, OrderRequest, OrderType, Quote, QuotedLeg, RfsRequest, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.text import harmless
from fxterm.fix import tags
from fxterm.fix.dictionary import Dictionary
from fxterm.fix.identify import NO_REASON, Rejection
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Incoming, Outgoing, field_of
from fxterm.venues import execution_reports
from fxterm.venues.capabilities import Capabilities, Option, read_options
from fxterm.venues.events import StreamEnded, Unsupported, VenueEvent, VenueRemark
from fxterm.venues.execution_reports import Lookup
from fxterm.venues.feed import Feed
from fxterm.venues.reasons import reason_of
from fxterm.venues.setup_wizard import SetupWizard
from fxterm.venues.stream import Subscription

NewId = Callable[[], str]
_TRANSIENT_REASONS = ("2", "Z")  # MDReqRejReason: too little bandwidth, and a technical incident
_NOTHING_TO_READ = (Msg.News, Msg.SecurityList, Msg.OrderMassCancelReport, Msg.TradingSessionStatus)


class ReferencePrices(NamedTuple):
    """The market rate and the venue's rules for a pair, against which an order's prices are checked."""

    rate: Decimal | None  # the price at which the order would deal now, or else the best estimate
    security: Security | None
    in_term: Callable[[Decimal, str], Decimal | None]  # an amount of any currency, in the pair's term currency
    is_live: bool = False  # whether `rate` is the instrument's own price now
    leeway: Decimal = Decimal(1)  # the true rate may be this many times `rate`, or that fraction of it


class WorstPrice(NamedTuple):
    """The worst price at which an order may be filled."""

    price: Decimal
    on_average: bool = False  # it limits the average of the fills, and not each one


class Dialect(ABC):
    """Translates for one venue: it builds the FIX message for each request, and decodes the venue's messages."""

    settings_model: ClassVar[type[VenueConfig]]
    capabilities: Capabilities
    dictionary: Dictionary
    feed_type: ClassVar[type[Feed]]
    fields: ClassVar[type[tags.Tag]]  # names its tags in the FIX log
    comp_id_hints: ClassVar[tuple[str, ...]] = ()  # words in a QuickFIX settings file's comp ids that identify it
    heartbeat: ClassVar[int] = 30
    ready_message: str = ""  # if set, nothing may be sent until `decode` gives Ready for this type
    setup_wizard: ClassVar[SetupWizard | None] = None

    def __init__(self, venue: str, config: VenueConfig, clock: Clock) -> None:
        self.venue = venue
        self.config = config
        self.clock = clock
        self.skew: Callable[[], float] = lambda: 0.0  # seconds by which the venue's clock is ahead of ours
        self.awaits_symbols = False  # no stream can be asked for until the security list has come

    def config_warnings(self) -> list[str]:
        """Sentences on settings that are allowed, but that the venue is likely to refuse."""
        return []

    # Sessions and prices

    @abstractmethod
    def opening_requests(self, role: Role, new_id: NewId) -> list[Outgoing]:
        """The requests to send once a session is ready, such as for the security list."""

    def new_feed(self) -> Feed:
        return self.feed_type(self.venue)

    def new_stream_id(self, new_id: NewId) -> str:
        """The MDReqID for a new stream."""
        return new_id()

    def subscriptions(self, instrument: Instrument, options: Mapping[str, str]) -> list[Subscription]:
        """The subscriptions that are needed to watch an instrument. The options override the config."""
        self.check_streamed(instrument)
        return [Subscription(instrument, read_options(options, self.capabilities.watch_options, self.venue))]

    def streams_all_prices(self, instrument: Instrument, options: Mapping[str, str]) -> bool:
        """Whether watching with these options brings every price that the config's own settings would."""
        narrowing = {option.name for option in self.capabilities.watch_options if option.narrows}
        if narrowing.isdisjoint(options):
            return True
        others = {name: value for name, value in options.items() if name not in narrowing}

        def requests(given: Mapping[str, str]) -> list[Outgoing]:
            return [self.market_data_request("", each, start=True) for each in self.subscriptions(instrument, given)]

        return requests(options) == requests(others)

    def check_streamed(self, instrument: Instrument) -> None:
        can = self.capabilities
        hint = " Use rfs." if can.request_seconds else ""
        if instrument.is_swap and not can.swaps:
            raise Refusal(f"{self.venue} does not stream swaps.{hint}")
        if not (instrument.is_spot or instrument.is_swap or can.forwards):
            raise Refusal(f"{self.venue} does not stream forwards.{hint}")
        self.check_tenors(instrument)

    def check_tenors(self, instrument: Instrument) -> None:  # noqa: B027 - a spot venue has none to check
        """Refuse a tenor that the venue has no code for."""

    def symbol(self, instrument: Instrument) -> str:
        """The instrument's Symbol (55) at this venue. It is empty while only the security list could say."""
        return str(instrument.pair)

    def pair_of(self, symbol: str) -> Pair | None:
        """The pair that one of the venue's symbols stands for, if it is known."""
        try:
            return Pair.parse(symbol[:7])
        except Refusal:
            return None

    def why_unlisted(self, instrument: Instrument) -> str:
        """Why `symbol` is empty for the instrument, at a venue where it can be."""
        raise NotImplementedError

    def configured_securities(self) -> tuple[Security, ...]:
        """The whole security list, where it comes from the config and not from the venue."""
        return ()

    def configured_rules(self, pair: Pair) -> Security | None:
        """The config's rules for a pair that is in no security list."""
        return None

    def contract_size(self, pair: Pair) -> Decimal | None:
        """How much of the base currency the venue counts as 1, at a venue that has a profile."""
        raise NotImplementedError

    def doubt_about_sizes(self, book: Book) -> str:
        """Why the sizes in a book suggest that the venue's profile has the wrong units, if they do."""
        raise NotImplementedError

    @abstractmethod
    def market_data_request(self, stream_id: str, subscription: Subscription, *, start: bool) -> Outgoing: ...

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        """Turn any application message but a book update into events. Raises Unreadable."""
        if message.type == Msg.OrderCancelReject:
            return [execution_reports.cancel_reject(message)]
        if message.type == Msg.MarketDataRequestReject:
            reason = reason_of(message, Tag.MDReqRejReason) or NO_REASON
            is_passing = message.get(Tag.MDReqRejReason) in _TRANSIENT_REASONS
            return [StreamEnded(message.get(Tag.MDReqID), reason, passing=is_passing)]
        if message.type == Msg.SecurityList and message.get(Tag.SecurityRequestResult) not in ("", "0"):
            return [VenueRemark(f"refused the security list: {reason_of(message, Tag.SecurityRequestResult)}")]
        if message.type not in (*_NOTHING_TO_READ, *self.config.extra_message_types):
            return [Unsupported()]
        return [VenueRemark(message.text, is_problem=False)] if message.text else []

    def read_rejection(self, rejection: Rejection) -> list[VenueEvent] | None:
        """The events that a session or business reject stands for.

        None if it only refuses the message that it names.
        """
        return None

    def read_order(self, message: Incoming) -> OrderRequest | None:
        """The terms of a NewOrderSingle in a log, where execution reports may not repeat them. Raises Unreadable."""
        return None

    def reject_unsupported(self, raw: str) -> Outgoing:
        """The BusinessMessageReject for a message of a type that `decode` does not read."""
        fields = {
            Tag.RefSeqNum: field_of(raw, Tag.MsgSeqNum),
            Tag.RefMsgType: harmless(field_of(raw, Tag.MsgType), 10),
            Tag.BusinessRejectReason: "3",
            Tag.Text: "Unsupported message type",
        }
        return Outgoing(Msg.BusinessMessageReject, fields)

    # Choosing prices

    def ways_to_deal(self, request: OrderRequest, levels: Sequence[Level], need: Need) -> list[list[Slice]]:
        """Each way in which one order could deal on these levels."""
        return [liquidity.walk(levels, need), liquidity.single(levels, need)]

    def dealable_levels(self, request: OrderRequest, levels: Iterable[Level]) -> list[Level]:
        """The levels that the order's options let it deal on."""
        return list(levels)

    def why_book_is_short(self) -> str:
        """A sentence on the setting that may keep the book from showing all that the venue would deal, if any does."""
        return f"{self.venue} is set to depth = {self.config.depth}." if self.config.depth else ""

    def orders_taking(self, request: OrderRequest, slices: Sequence[Slice]) -> list[OrderRequest]:
        """The orders that would deal these slices. By default it is one order, limited to the worst of their prices."""
        worst = max(slices, key=lambda part: part.level.price * request.base_side.sign).level
        return [quoted(request, worst, liquidity.total(slices))]

    def as_ioc_limit(self, request: OrderRequest, limit: Decimal) -> OrderRequest:
        """Turn an order on a quote into an IOC limit at `limit`, so that it fills in a moving market.

        The order is returned unchanged if its options or its currency do not allow a limit order.
        """
        can = self.capabilities
        options = (option for option in can.options if option.name in request.options)
        if not all(option.suits(OrderType.LIMIT) for option in options):
            return request
        if request.in_term and OrderType.LIMIT not in can.term_currency:
            return request
        return replace(request, type=OrderType.LIMIT, price=limit, tif=Tif.IOC)

    # Orders

    def ticket_choices(self, order_type: OrderType, lp: str) -> tuple[tuple[Tif, ...], tuple[Option, ...]]:
        """The times in force and the options that a ticket should show for that order type and LP."""
        can = self.capabilities
        return can.tifs.get(order_type, ()), tuple(option for option in can.options if option.suits(order_type))

    def takes_account(self, account: str) -> bool:
        """Whether an order there may name that account. An empty name stands for the one in the config."""
        return True

    def with_defaults(self, request: OrderRequest) -> OrderRequest:
        """Fill in the venue's defaults, and refuse what it cannot do whatever the prices are."""
        can = self.capabilities
        kind = request.type
        if kind not in can.tifs:
            raise Refusal(f"{self.venue} has no {kind} orders. It has: {', '.join(can.tifs)}.")
        if not self.takes_account(request.account):
            raise Refusal(f"{self.venue} deals only in its own account, {self.config.account or 'which it names'}.")
        self.check_streamed(request.instrument)
        if request.in_term and kind not in can.term_currency:
            raise Refusal(f"{self.venue} takes {kind} orders only in the base currency, {request.pair.base}.")
        if request.lps and not can.lp_choice:
            raise Refusal(f"{self.venue} does not let an order choose its LP.")
        options = read_options(request.options, can.options, self.venue)
        for option in can.options:
            if option.name in options and not option.suits(kind):
                raise Refusal(f"{option.name}= is for {' and '.join(option.types)} orders, not a {kind} order.")
        if request.tif is Tif.GTE and Tif.GTE not in can.tifs[kind] and request.expire_after:
            until = self.clock.now().replace(microsecond=0) + timedelta(seconds=request.expire_after)
            request = replace(request, tif=Tif.GTD, expire_after=None, expire_at=until)
        tif = request.tif or can.tifs[kind][0]
        if tif not in can.tifs[kind]:
            raise Refusal(f"{self.venue} has no tif={tif} on a {kind} order. It has: {', '.join(can.tifs[kind])}.")
        account = request.account or self.config.account or ""
        self.check_encoding(account, *request.lps, *options.values())
        return replace(request, venue=self.venue, tif=tif, options=options, account=account, rolls=self.config.rolls)

    def check_encoding(self, *texts: str) -> None:
        encoding = self.config.encoding
        for text in texts:
            if text.encode(encoding, "replace").decode(encoding) != text:
                raise Refusal(f"'{text}' cannot be written in {self.venue}'s encoding, {encoding}.")

    def check_own_rules(self, request: OrderRequest, reference_prices: ReferencePrices) -> None:  # noqa: B027 - most venues have no more rules
        """Refuse what breaks a rule of this venue's own. The desk checks ticks, sizes and collars."""

    def typed_prices(self, request: OrderRequest) -> dict[str, Decimal]:
        """The prices that the trader typed and that must lie on a tick."""
        if request.quote or request.instrument.is_swap:
            return {}
        typed = {"price": request.price, "stop": request.stop}
        return {name: price for name, price in typed.items() if price is not None}

    def implied_orders(self, request: OrderRequest, reference_prices: ReferencePrices) -> list[OrderRequest]:
        """Further orders that the venue may derive from this one and deal at once. The price collar checks them too."""
        return []

    def worst_price(self, request: OrderRequest) -> WorstPrice | None:
        """The worst price at which the venue may fill the order. A fill beyond it raises an alarm."""
        return None if request.price is None else WorstPrice(request.price)

    def lifetime_in_words(self, request: OrderRequest) -> str:
        """How long the order really lasts at this venue, in words."""
        return words.lifetime(request)

    def ends_by(self, order: Order) -> datetime | None:
        """When the venue ends the order of its own accord."""
        if order.request.expire_after:
            start = order.replaced_at or order.created  # an amendment may start the count again
            return start + timedelta(seconds=order.request.expire_after)
        return order.request.expiry

    def needs_ioc_emulation(self, request: OrderRequest) -> bool:
        """Whether the order is meant to be immediate but would rest at this venue, so that we must cancel it."""
        return request.is_immediate and request.type is not OrderType.MARKET and not self.capabilities.has_ioc_limits

    @property
    def cancel_after(self) -> float:
        """Seconds that an emulated IOC is given to fill before we cancel it, at a venue with no IOC limits."""
        raise NotImplementedError

    def required_stream(self, request: OrderRequest) -> Subscription | None:
        """A subscription that the venue must have answered before the order may be sent."""
        return None

    def as_protective_stop(self, request: OrderRequest) -> OrderRequest:
        """The stop order with the options that it needs when it protects a position."""
        return request

    def survives_disconnection(self, request: OrderRequest) -> bool:
        """Whether the order goes on working after a disconnection."""
        return True

    @abstractmethod
    def new_order(self, cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Outgoing:
        """Build the message that places an order. `market` is the current price, which some venues want on it."""

    @abstractmethod
    def cancel_request(self, cl_ord_id: str, order: Order) -> Outgoing: ...

    def amends_in_place(self, order: Order) -> bool:
        """Whether a cancel/replace request can amend the order. If not, it is cancelled and the rest is sent anew."""
        return self.capabilities.amends

    def amend_request(self, cl_ord_id: str, order: Order, wanted: OrderRequest) -> Outgoing:
        """Build a cancel/replace request, for an order that `amends_in_place` allows."""
        raise NotImplementedError

    def mass_cancel_request(self, cl_ord_id: str, pair: Pair | None) -> Outgoing | None:
        """Build an OrderMassCancelRequest. This and the next three return None if the venue has no such message."""
        return None

    def status_request(self, order: Order) -> Outgoing | None:
        return None

    def mass_status_request(self, request_id: str, pair: Pair | None = None) -> Outgoing | None:
        return None

    # Positions that the venue keeps

    def why_uncounted(self, pair: Pair) -> str:
        """A sentence on a position in the pair that the venue reports and we cannot count, if there is one."""
        return ""

    def positions_request(self, request_id: str) -> Outgoing | None:
        return None

    @property
    def in_hedging_mode(self) -> bool:
        """Whether an opposite order opens a second position, unless it names the position to close."""
        return False

    def tied_to_position(self, request: OrderRequest, position_id: str) -> OrderRequest:
        """The request, naming the position that it is to close in hedging mode."""
        raise NotImplementedError

    def position_id_of(self, request: OrderRequest) -> str:
        """The id of the position that the request names, or an empty string."""
        return ""

    # Requests for stream, at a venue whose capabilities have `request_seconds`

    def quote_request(self, request_id: str, request: RfsRequest) -> Outgoing:
        raise NotImplementedError

    def quote_cancel(self, request_id: str, cancel_id: str, request: RfsRequest) -> Outgoing:
        raise NotImplementedError


def quoted(request: OrderRequest, level: Level, amount: Decimal) -> OrderRequest:
    """The request as an order for `amount` on that level's quote."""
    leg = QuotedLeg(level.text, level.size, level.value_date, level.spot)
    return replace(
        request,
        type=OrderType.QUOTE,
        amount=amount,
        price=level.price,
        quote=Quote(level.quote_id, level.lp, request.base_side, leg, band=level.band),
        value_date=level.value_date or request.value_date,
        far_date=level.far_date or request.far_date,
    )
