"""FXSpotStream, FIX 4.4, to its Rules of Engagement 1.2.6."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.domain import liquidity, words
from fxterm.domain.book import Level
from fxterm.domain.dates import end_of_week
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.liquidity import Need, Slice
from fxterm.domain.numbers import ZERO, plain, short
from fxterm.domain.orders import Order, OrderRequest, OrderType, RfsRequest, Tif
from fxterm.domain.tenors import broken_date
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Outgoing
from fxterm.venues import capabilities as can
from fxterm.venues.capabilities import YES, Option
from fxterm.venues.dialect import Dialect, NewId, ReferencePrices, WorstPrice, quoted
from fxterm.venues.events import Securities, VenueEvent, VenueRemark
from fxterm.venues.execution_reports import Lookup
from fxterm.venues.fxspotstream import market_data, orders
from fxterm.venues.fxspotstream.capabilities import CAPABILITIES
from fxterm.venues.fxspotstream.codes import write_symbol, write_tenor
from fxterm.venues.fxspotstream.dictionary import DICTIONARY
from fxterm.venues.fxspotstream.execution_reports import execution_report
from fxterm.venues.fxspotstream.features import rfs, vwap
from fxterm.venues.fxspotstream.features.parties import parties
from fxterm.venues.fxspotstream.feed import FxSpotStreamFeed
from fxterm.venues.fxspotstream.settings import Settings
from fxterm.venues.fxspotstream.tags import Tag
from fxterm.venues.stream import Subscription


class FxSpotStream(Dialect):
    """The dialect for a venue with named LPs' quotes, limit orders and requests for stream, but no amend message."""

    config: Settings
    settings_model = Settings
    feed_type = FxSpotStreamFeed
    fields = Tag
    comp_id_hints = ("FSS", "SPOTSTREAM")
    capabilities = CAPABILITIES
    dictionary = DICTIONARY

    def opening_requests(self, role: Role, new_id: NewId) -> list[Outgoing]:
        if role is not Role.MARKET_DATA:
            return []
        return [market_data.security_list_request(new_id()), market_data.lp_status_request(new_id())]

    def subscriptions(self, instrument: Instrument, options: Mapping[str, str]) -> list[Subscription]:
        if self.config.sizes and "depth" not in options:
            options = {"sizes": ",".join(map(plain, self.config.sizes)), **options}
        if self.config.lps:
            options = {"lp": ",".join(self.config.lps), **options}
        return super().subscriptions(instrument, options)

    def check_streamed(self, instrument: Instrument) -> None:
        super().check_streamed(instrument)
        if broken_date(instrument.tenor):
            raise Refusal(f"{self.venue} does not stream broken dates. Use rfs.")

    def check_tenors(self, instrument: Instrument) -> None:
        write_tenor(instrument.tenor)
        write_tenor(instrument.far_tenor)

    def symbol(self, instrument: Instrument) -> str:
        return write_symbol(instrument)

    def market_data_request(self, stream_id: str, subscription: Subscription, *, start: bool) -> Outgoing:
        return market_data.request(stream_id, subscription, self.config, start=start)

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        match message.type:
            case Msg.ExecutionReport:
                return [execution_report(message, self.venue, lookup, self.clock.now())]
            case Msg.MassQuote:
                return [rfs.mass_quote(message)]
            case Msg.MassQuoteAcknowledgement:
                return [*rfs.acknowledgement(message)]
            case Msg.QuoteRequestReject | Msg.QuoteCancel | Msg.QuoteStatusReport if message.get(Tag.QuoteReqID):
                return [*rfs.acknowledgement(message)] or super().decode(message, lookup)
            case Msg.SecurityList if message.group(Tag.NoRelatedSym):
                return [market_data.securities(message)]
            case Msg.SecurityList if message.get(Tag.LastFragment) == "Y" and message.get(Tag.NoRelatedSym) == "0":
                return [Securities(())]
            case Msg.TradingSessionList:
                return [market_data.lp_status(message)]
            case Msg.TradingSessionListUpdateReport:
                return [VenueRemark(f"refused the LP status request: {message.text}")]
        return super().decode(message, lookup)

    def dealable_levels(self, request: OrderRequest, levels: Iterable[Level]) -> list[Level]:
        found = [level for level in levels if not request.lps or level.lp in request.lps]
        if "slippage" in request.options:
            found = [level for level in found if self.config.rules(level.lp).slippage]
        if request.options.get("vwap") == YES:
            found = [level for level in found if self.config.rules(level.lp).vwap and not level.band]
        return found

    def why_book_is_short(self) -> str:
        if self.config.sizes:
            return f"{self.venue} streams no more than its sizes setting asks for, {short(max(self.config.sizes))}."
        if self.config.lps:
            return f"{self.venue} streams only the LPs in its lps setting."
        return super().why_book_is_short()

    def ways_to_deal(self, request: OrderRequest, levels: Sequence[Level], need: Need) -> list[list[Slice]]:
        if request.options.get("vwap") != YES:
            return [liquidity.single(levels, need)]
        lps = dict.fromkeys(level.lp for level in levels)
        return [vwap.rungs_for([level for level in levels if level.lp == lp], need) for lp in lps]

    def orders_taking(self, request: OrderRequest, slices: Sequence[Slice]) -> list[OrderRequest]:
        if request.options.get("vwap") != YES:
            # Each rung is an order of its own, and they go from the top down, as Morgan Stanley asks.
            return [self._for_lp(quoted(request, part.level, part.amount)) for part in slices]
        return [self._for_lp(vwap.order_for(request, slices))]

    def _for_lp(self, request: OrderRequest) -> OrderRequest:
        assert request.quote is not None
        if self.config.rules(request.quote.lp).ioc:
            return request
        return replace(request, tif=Tif.FOK)

    def ticket_choices(self, order_type: OrderType, lp: str) -> tuple[tuple[Tif, ...], tuple[Option, ...]]:
        tifs, options = super().ticket_choices(order_type, lp)
        if not lp:
            return tifs, options
        rules = self.config.rules(lp)
        if order_type is OrderType.QUOTE and not rules.ioc:
            tifs = (Tif.FOK,)
        return tifs, tuple(option for option in options if getattr(rules, option.name, True))

    def with_defaults(self, request: OrderRequest) -> OrderRequest:
        request = super().with_defaults(request)
        request = replace(request, lps=tuple(dict.fromkeys(lp.upper() for lp in request.lps)))
        for lp in request.lps:
            for name in ("slippage", "vwap"):
                if request.options.get(name, can.NO) != can.NO and not getattr(self.config.rules(lp), name):
                    raise Refusal(f"{lp} does not support {name}. If it does, set {name} in lp_capabilities.{lp}.")
        if request.options.get("dma") == YES:
            if len(request.lps) != 1:
                raise Refusal("A DMA order rests at one LP. Name it with lp=.")
            lp = request.lps[0]
            tifs = self.config.rules(lp).dma
            if not tifs:
                raise Refusal(f"{lp} has no DMA. If it has, set dma in lp_capabilities.{lp}.")
            if request.tif not in tifs:
                others = f"If it takes others, set dma in lp_capabilities.{lp}."
                raise Refusal(f"{lp} takes DMA orders only with tif={'/'.join(tifs)}. {others}")
        return request

    def implied_orders(self, request: OrderRequest, reference_prices: ReferencePrices) -> list[OrderRequest]:
        if "slippage" not in request.options or request.price is None:
            return []
        return [replace(request, price=request.price + orders.slippage(request) * request.base_side.sign, quote=None)]

    def worst_price(self, request: OrderRequest) -> WorstPrice | None:
        if request.price is None:
            return None
        slippage = orders.slippage(request) if "slippage" in request.options else ZERO
        return WorstPrice(request.price + slippage * request.base_side.sign, request.options.get("vwap") == YES)

    def lifetime_in_words(self, request: OrderRequest) -> str:
        """How long the order lasts. By section 11.3, nothing rests beyond the end of the week."""
        last = end_of_week(self.clock.now())
        if request.is_immediate or (request.expiry and request.expiry <= last):
            return words.lifetime(request)
        ending = f"ends with the week, on {words.day(last.date())}"
        if request.expiry:
            return f"{ending}, before the expiry that you gave"
        return f"good till cancelled, but {ending}"

    def ends_by(self, order: Order) -> datetime | None:
        last = end_of_week(order.created)
        return min(last, order.request.expiry or last)

    def required_stream(self, request: OrderRequest) -> Subscription | None:
        if request.type is not OrderType.LIMIT:
            return None
        return Subscription(request.instrument, for_trading=True)

    def new_order(self, cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Outgoing:
        if request.type is OrderType.RFS:
            return rfs.quote_response(cl_ord_id, request, self.clock.now())
        return orders.new_order(cl_ord_id, request, self.config.trader, self.clock.now())

    def cancel_request(self, cl_ord_id: str, order: Order) -> Outgoing:
        return orders.cancel(cl_ord_id, order, self.clock.now())

    def quote_request(self, request_id: str, request: RfsRequest) -> Outgoing:
        named = parties(request.options.get("trader", self.config.trader), map(str.upper, request.lps))
        return rfs.quote_request(request_id, request, named, self.clock.now())

    def quote_cancel(self, request_id: str, cancel_id: str, request: RfsRequest) -> Outgoing:
        fields = {Tag.QuoteReqID: request_id, Tag.QuoteRespID: cancel_id, Tag.Symbol: str(request.instrument.pair)}
        return Outgoing(Msg.QuoteCancel, fields)
