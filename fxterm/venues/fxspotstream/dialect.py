"""FXSpotStream, FIX 4.4, to its Rules of Engagement 1.2.6."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.domain import liquidity, words
from fxterm.domain.book import Level
from fxterm.domain.dates import end_of_week
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.liquidity import Need, Slice
from fxterm.domain.numbers import ZERO, plain, tidy
from fxterm.domain.orders import Order, OrderRequest, OrderType, RfsRequest, Tif
from fxterm.domain.tenors import broken_date
from fxterm.domain.text import harmless
from fxterm.fix.dictionary import ENTRY_EXTRAS, REPORT_GROUPS, SECURITY_EXTRAS, Dictionary
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Incoming, Outgoing, Unreadable, write_date, write_time
from fxterm.venues import capabilities as can
from fxterm.venues.base import Bearings, Dialect, Limit, NewId, price_text, quoted
from fxterm.venues.capabilities import SWITCH, YES, Capabilities, Option
from fxterm.venues.events import LpStatus, Remark, Securities, VenueEvent
from fxterm.venues.feed import Subscription
from fxterm.venues.fxspotstream import rfs
from fxterm.venues.fxspotstream.feed import FxSpotStreamFeed
from fxterm.venues.fxspotstream.reports import DMA, LP_ROLE, TRADER_ROLE, execution_report
from fxterm.venues.fxspotstream.settings import Settings
from fxterm.venues.fxspotstream.tags import Tag
from fxterm.venues.fxspotstream.tenors import read_symbol, write_symbol, write_tenor
from fxterm.venues.reports import SIDE_CODES, TIF_CODES, Lookup

_VWAP = "1"
_LP_OPEN = "2"
_ENTRY = (
    Tag.MDEntryType, Tag.MDUpdateAction, Tag.MDEntryRefID, Tag.MDEntryID, Tag.MDEntryPx, Tag.MDEntrySize,
    Tag.SettlDate, Tag.MDEntrySpotRate, Tag.MDEntryForwardPoints, Tag.MDEntryOrigTime, Tag.FixingDate, "1166",
    *ENTRY_EXTRAS,
)  # fmt: skip
_QUOTE, _LIMIT = (OrderType.QUOTE,), (OrderType.LIMIT,)


class FxSpotStream(Dialect):
    config: Settings
    settings_model = Settings
    feed_type = FxSpotStreamFeed
    fields = Tag
    capabilities = Capabilities(
        tifs={OrderType.QUOTE: (Tif.FOK, Tif.IOC), OrderType.LIMIT: (Tif.GTC, Tif.GTD, Tif.IOC, Tif.FOK)},
        on_disconnect="rests until it is filled or the week ends",
        term_currency=_QUOTE,
        lp_choice=True,
        forwards=True,
        amends=False,
        one_band_at_a_time=True,  # section 11.2
        options=(
            Option("slippage", "pips worse that the LP may fill at", can.price, types=_QUOTE, rare=False),
            Option("vwap", "one order across one LP's rungs", choices=SWITCH, types=_QUOTE, rare=False),
            Option("dma", "rest at the one LP named", choices=SWITCH, types=_LIMIT, rare=False),
            Option("trader", "trader id passed to the LP"),
        ),
        watch_options=(
            can.DEPTH,
            Option("sizes", "full-amount bands, such as 1m,5m", can.amounts),
            Option("lp", "only these LPs", str.upper),
            Option("limit", "the prices that the venue matches limit orders against", choices=SWITCH),
            Option("incremental", "increments, not snapshots", choices=SWITCH),
        ),
        deal_options=tuple(Option(name, "our own trade identifier") for name in rfs.UTI_TAGS),
        request_seconds=120,
    )
    dictionary = Dictionary(
        "FIX.4.4",
        {
            Msg.MarketDataSnapshot: {Tag.NoMDEntries: _ENTRY},
            Msg.MarketDataIncrement: {Tag.NoMDEntries: _ENTRY},
            Msg.SecurityList: {Tag.NoRelatedSym: (Tag.Symbol, *SECURITY_EXTRAS)},
            Msg.TradingSessionList: {Tag.NoTradingSessions: (Tag.TradingSessionID, Tag.TradSesStatus, Tag.Text)},
            Msg.MassQuote: {Tag.NoQuoteEntries: rfs.QUOTE_ENTRY, Tag.NoMDEntries: rfs.MID_ENTRY},
            Msg.ExecutionReport: REPORT_GROUPS,
        },
    )

    def greetings(self, role: Role, new_id: NewId) -> list[Outgoing]:
        if role is not Role.MARKET_DATA:
            return []
        return [
            Outgoing(Msg.SecurityListRequest, {Tag.SecurityReqID: new_id(), Tag.SecurityListRequestType: "4"}),
            Outgoing(Msg.TradingSessionListRequest, {Tag.TradSesReqID: new_id(), Tag.SubscriptionRequestType: "1"}),
        ]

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
        options, trading = subscription.options, subscription.for_trading
        incremental = options.get("incremental", YES if self.config.incremental else "") == YES
        sizes = options["sizes"].split(",") if "sizes" in options else []
        lps = options["lp"].split(",") if "lp" in options else []
        for_limits = trading or options.get("limit") == YES
        return Outgoing(
            Msg.MarketDataRequest,
            {
                Tag.MDReqID: stream_id,
                Tag.SubscriptionRequestType: "2" if not start else "Z" if trading else "1",
                Tag.MarketDepth: "" if sizes else options.get("depth", str(self.config.depth)),
                Tag.MDUpdateType: "1" if incremental and not trading else "0",
                Tag.OrdType: "2" if for_limits else "",
                Tag.NoRelatedSym: [{Tag.Symbol: self.symbol(subscription.instrument)}],
                Tag.NoRequestedSize: [{Tag.RequestedSize: size} for size in sizes],
                # 11.3.1: a limit order names its own LPs; its request for trading must not.
                Tag.NoPartyIDs: _parties("", () if for_limits else lps),
            },
        )

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        match message.type:
            case Msg.ExecutionReport:
                return [execution_report(message, self.venue, lookup)]
            case Msg.MassQuote:
                return [rfs.mass_quote(message)]
            case Msg.MassQuoteAcknowledgement:
                return [*rfs.acknowledgement(message)]
            case Msg.SecurityList if entries := message.group(Tag.NoRelatedSym):
                found = []
                for entry in entries:
                    with suppress(Unreadable):
                        found.append(Security(read_symbol(entry.get(Tag.Symbol, ""))))
                return [Securities(tuple(found), complete=message.get(Tag.LastFragment) != "N")]
            case Msg.SecurityList if message.get(Tag.LastFragment) == "Y" and message.get(Tag.NoRelatedSym) == "0":
                return [Securities(())]
            case Msg.TradingSessionList:
                lps = {
                    harmless(entry.get(Tag.TradingSessionID, ""), 30): entry.get(Tag.TradSesStatus) == _LP_OPEN
                    for entry in message.group(Tag.NoTradingSessions)
                }
                return [LpStatus(lps)]
            case Msg.TradingSessionListUpdateReport:
                return [Remark(f"refused the LP status request: {message.text}")]
        return super().decode(message, lookup)

    def eligible(self, request: OrderRequest, levels: Iterable[Level]) -> list[Level]:
        found = [level for level in levels if not request.lps or level.lp in request.lps]
        if "slippage" in request.options:
            found = [level for level in found if self.config.rules(level.lp).slippage]
        if request.options.get("vwap") == YES:
            found = [level for level in found if self.config.rules(level.lp).vwap and not level.band]
        return found

    def ways(self, request: OrderRequest, levels: Sequence[Level], need: Need) -> list[list[Slice]]:
        if request.options.get("vwap") != YES:
            return [liquidity.single(levels, need)]
        lps = dict.fromkeys(level.lp for level in levels)
        return [_vwap_rungs([level for level in levels if level.lp == lp], need) for lp in lps]

    def hit(self, request: OrderRequest, slices: Sequence[Slice]) -> list[OrderRequest]:
        if request.options.get("vwap") != YES:
            # Each rung is an order of its own, and they go from the top down, as Morgan Stanley asks.
            return [self._for_lp(quoted(request, part.level, part.amount)) for part in slices]
        if len({part.level.lp for part in slices}) > 1:
            raise Refusal("A VWAP order is for one LP, so it cannot be part of a sweep.")
        need = Need(request.base_side, liquidity.total(slices), request.in_term)
        price = liquidity.round_against(liquidity.average(slices, need), request.pair.pip / 10, request.base_side)
        rung = _named_rung(slices)
        return [self._for_lp(quoted(request, rung._replace(price=price, text=plain(price)), need.amount))]

    def _for_lp(self, request: OrderRequest) -> OrderRequest:
        assert request.quote is not None
        return request if self.config.rules(request.quote.lp).ioc else replace(request, tif=Tif.FOK)

    def offered(self, order_type: OrderType, lp: str) -> tuple[tuple[Tif, ...], tuple[Option, ...]]:
        tifs, options = super().offered(order_type, lp)
        if not lp:
            return tifs, options
        rules = self.config.rules(lp)
        if order_type is OrderType.QUOTE and not rules.ioc:
            tifs = (Tif.FOK,)
        return tifs, tuple(option for option in options if getattr(rules, option.name, True))

    def complete(self, request: OrderRequest) -> OrderRequest:
        request = super().complete(request)
        request = replace(request, lps=tuple(lp.upper() for lp in request.lps))
        for lp in request.lps:
            for name in ("slippage", "vwap"):
                if request.options.get(name, can.NO) != can.NO and not getattr(self.config.rules(lp), name):
                    raise Refusal(f"{lp} does not support {name}.")
        if request.options.get("dma") == YES:
            if len(request.lps) != 1:
                raise Refusal("A DMA order rests at one LP. Name it with lp=.")
            if request.tif not in (tifs := self.config.rules(lp := request.lps[0]).dma):
                raise Refusal(f"{lp} takes DMA orders only with tif={'/'.join(tifs)}." if tifs else f"{lp} has no DMA.")
        return request

    def implied_orders(self, request: OrderRequest, bearings: Bearings) -> list[OrderRequest]:
        if "slippage" not in request.options or request.price is None:
            return []
        return [replace(request, price=request.price + _slippage(request) * request.base_side.sign, quote=None)]

    def limit(self, request: OrderRequest) -> Limit | None:
        if request.price is None:
            return None
        slippage = _slippage(request) if "slippage" in request.options else ZERO
        return Limit(request.price + slippage * request.base_side.sign, request.options.get("vwap") == YES)

    def lifetime(self, request: OrderRequest) -> str:
        """Section 11.3: nothing rests beyond the end of the week."""
        last = end_of_week(self.clock.now())
        if request.is_immediate or (request.expiry and request.expiry <= last):
            return words.lifetime(request)
        ending = f"ends with the week, on {words.day(last.date())}"
        return f"{ending}, before the expiry that you gave" if request.expiry else f"good till cancelled, but {ending}"

    def ends_by(self, order: Order) -> datetime | None:
        last = end_of_week(order.created)
        return min(last, order.request.expiry or last)

    def permission(self, request: OrderRequest) -> Subscription | None:
        return Subscription(request.instrument, for_trading=True) if request.type is OrderType.LIMIT else None

    def new_order(self, cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Outgoing:
        if request.type is OrderType.RFS:
            return rfs.quote_response(cl_ord_id, request)
        quote, options, until = request.quote, request.options, request.expiry
        forward = quote.near if quote and not request.instrument.is_spot else None
        strategy = _VWAP if options.get("vwap") == YES else DMA if options.get("dma") == YES else ""
        assert request.tif is not None
        return Outgoing(
            Msg.NewOrderSingle,
            {
                Tag.ClOrdID: cl_ord_id,
                Tag.Account: request.account,
                Tag.Symbol: self.symbol(request.instrument),
                Tag.Side: SIDE_CODES[request.side],  # of the currency in 15
                Tag.Currency: request.ccy,
                Tag.OrderQty: plain(request.amount),
                Tag.OrdType: "D" if quote else "2",
                Tag.Price: price_text(request),
                Tag.MDEntryID: quote.quote_id if quote else "",
                Tag.TimeInForce: TIF_CODES[request.tif],
                Tag.ExpireTime: write_time(until) if until else "",
                Tag.TransactTime: write_time(),
                Tag.SettlDate: write_date(forward.value_date) if forward else "",
                Tag.MDEntrySpotRate: forward.spot if forward else "",
                Tag.SlippageOffset: plain(_slippage(request)) if "slippage" in options else "",
                Tag.TargetStrategy: strategy,
                Tag.NoPartyIDs: _parties(options.get("trader", self.config.trader), () if quote else request.lps),
            },
        )

    def cancel(self, cl_ord_id: str, order: Order) -> Outgoing:
        return Outgoing(
            Msg.OrderCancelRequest,
            {
                Tag.ClOrdID: cl_ord_id,
                Tag.OrigClOrdID: order.cl_ord_id,
                Tag.Symbol: self.symbol(order.request.instrument),
                Tag.TransactTime: write_time(),
            },
        )

    def quote_request(self, request_id: str, request: RfsRequest) -> Outgoing:
        return rfs.quote_request(request_id, request, _parties(self.config.trader, map(str.upper, request.lps)))

    def quote_cancel(self, request_id: str, cancel_id: str, request: RfsRequest) -> Outgoing:
        fields = {Tag.QuoteReqID: request_id, Tag.QuoteRespID: cancel_id, Tag.Symbol: str(request.instrument.pair)}
        return Outgoing(Msg.QuoteCancel, fields)


def _vwap_rungs(rungs: list[Level], need: Need) -> list[Slice]:
    """One LP's rungs from its first. They are dealt as one order, so a rung's minimum applies to the whole amount."""
    rungs.sort(key=lambda level: (len(level.position), level.position))  # at one price, the venue's order decides
    slices = liquidity.walk((level._replace(min_size=ZERO) for level in rungs), need)
    if not slices:
        return []
    named = _named_rung(slices)
    least = next(level.min_size for level in rungs if level.quote_id == named.quote_id)
    base_amount = need.amount / named.price if need.in_term else need.amount
    return slices if base_amount >= least else []


def _named_rung(slices: Sequence[Slice]) -> Level:
    """Section 11.4, note 5: Citi wants its first rung named, and UBS the rung that completes the amount."""
    return slices[0 if slices[0].level.lp == "CITI" else -1].level


def _slippage(request: OrderRequest) -> Decimal:
    return tidy(Decimal(request.options["slippage"]) * request.pair.pip)


def _parties(trader: str | None, lps: Iterable[str]) -> list[Fields]:
    named = [(trader, TRADER_ROLE), *((lp, LP_ROLE) for lp in dict.fromkeys(lps))]
    return [{Tag.PartyID: name, Tag.PartyIDSource: "D", Tag.PartyRole: role} for name, role in named if name]
