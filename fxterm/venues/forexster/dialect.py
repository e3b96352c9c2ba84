"""Forexster, FIX 4.3, to its Rules of Engagement of November 2009."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.domain.book import Level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.numbers import ZERO, plain
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT
from fxterm.fix.dictionary import ENTRY_EXTRAS, REPORT_GROUPS, SECURITY_EXTRAS, Dictionary
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Incoming, Outgoing, Unreadable, optional_number, read_date, write_date, write_time
from fxterm.venues.base import Bearings, Dialect, Limit, NewId, elapsed, optional, price_text
from fxterm.venues.capabilities import DEPTH, NO, SWITCH, YES, Capabilities, Option
from fxterm.venues.events import MassCancelRefused, Securities, VenueEvent
from fxterm.venues.feed import Subscription
from fxterm.venues.forexster.feed import ForexsterFeed
from fxterm.venues.forexster.linked import check_linked, linked_orders
from fxterm.venues.forexster.options import OPTIONS, base_size, fixed_exit, option_fields
from fxterm.venues.forexster.reports import ELAPSED, OUTRIGHT_CFI, SPOT_CFI, SWAP_CFI, execution_report
from fxterm.venues.forexster.settings import Settings
from fxterm.venues.forexster.tags import Tag
from fxterm.venues.forexster.tenors import write_tenor
from fxterm.venues.reports import SIDE_CODES, TIF_CODES, TYPE_CODES, Lookup, read_pair

_ENTRY = (
    Tag.MDEntryID, Tag.MDEntryPx, Tag.MDEntrySize, Tag.MDEntrySpotRate, Tag.MDEntryForwardPoints, Tag.SwapNearDate,
    Tag.SwapFarDate, Tag.MatchIncrement, Tag.FutSettDate, Tag.MDEntryRefID, *ENTRY_EXTRAS,
)  # fmt: skip
_LASTING = (Tif.GTC, Tif.DAY, Tif.GTD, Tif.GTE)
_AT_ONCE = (Tif.IOC, Tif.FOK)  # fill-or-kill is an all-or-none IOC
_TIFS = TIF_CODES | {Tif.GTE: ELAPSED, Tif.FOK: TIF_CODES[Tif.IOC]}
_ONE_SYMBOL, _ALL_ORDERS = "1", "7"
_TYPES = {
    OrderType.QUOTE: _AT_ONCE,
    OrderType.LIMIT: _LASTING + _AT_ONCE,
    OrderType.MARKET: _AT_ONCE + _LASTING,
    OrderType.STOP: _LASTING,
    OrderType.STOP_LIMIT: _LASTING,
}


def _scope(text: str) -> str:
    if not text or set(text) - set("123,"):
        raise Refusal("Give any of 1 (local), 2 (firm feeds) and 3 (feeds with a validity check), such as 12.")
    return "".join(sorted(set(text) - {","}))


class Forexster(Dialect):
    config: Settings
    settings_model = Settings
    feed_type = ForexsterFeed
    fields = Tag
    heartbeat = 60
    capabilities = Capabilities(
        tifs=_TYPES,
        on_disconnect="stays working",
        term_currency=tuple(_TYPES),
        forwards=True,
        swaps=True,
        options=OPTIONS,
        watch_options=(
            DEPTH,
            Option("aggregate", "merge orders at one price", choices=SWITCH),
            Option("scope", "categories of liquidity, such as 12", _scope),
            Option("incremental", "increments, not snapshots", choices=SWITCH),
        ),
    )
    dictionary = Dictionary(
        "FIX.4.3",
        {
            Msg.MarketDataSnapshot: {Tag.NoMDEntries: (Tag.MDEntryType, *_ENTRY)},
            Msg.MarketDataIncrement: {Tag.NoMDEntries: (Tag.MDUpdateAction, Tag.MDEntryType, Tag.Symbol, *_ENTRY)},
            Msg.SecurityList: {Tag.NoRelatedSym: (Tag.Symbol, Tag.MinPriceIncrement, *SECURITY_EXTRAS)},
            Msg.OrderMassCancelReport: {Tag.NoAffectedOrders: (Tag.OrigClOrdID, Tag.AffectedOrderID, "536")},
            Msg.ExecutionReport: REPORT_GROUPS,
        },
    )

    def greetings(self, role: Role, new_id: NewId) -> list[Outgoing]:
        if role is not Role.MARKET_DATA:
            return []
        fields = {Tag.SecurityReqID: new_id(), Tag.SecurityListRequestType: "4", Tag.SubscriptionRequestType: "1"}
        return [Outgoing(Msg.SecurityListRequest, fields)]

    def check_tenors(self, instrument: Instrument) -> None:
        write_tenor(instrument.tenor)
        write_tenor(instrument.far_tenor or SPOT)

    def market_data_request(self, stream_id: str, subscription: Subscription, *, start: bool) -> Outgoing:
        options, instrument, config = subscription.options, subscription.instrument, self.config
        wanted = {Tag.Symbol: str(instrument.pair)}
        if instrument.far_tenor:
            near = "" if instrument.tenor == SPOT else write_tenor(instrument.tenor) + "/"
            wanted[Tag.SwapTenorList] = near + write_tenor(instrument.far_tenor)
        elif not instrument.is_spot:
            wanted[Tag.OutrightTenor] = write_tenor(instrument.tenor)
        return Outgoing(
            Msg.MarketDataRequest,
            {
                Tag.MDReqID: stream_id,
                Tag.SubscriptionRequestType: "1" if start else "2",
                Tag.MarketDepth: options.get("depth", str(config.depth)),
                Tag.MDUpdateType: "1" if options.get("incremental", YES if config.incremental else NO) == YES else "0",
                Tag.AggregatedBook: "Y" if options.get("aggregate", YES if config.aggregate else NO) == YES else "N",
                Tag.Scope: options.get("scope", "".join(map(str, config.scope))),
                Tag.NoMDEntryTypes: [{Tag.MDEntryType: "0"}, {Tag.MDEntryType: "1"}],
                Tag.NoRelatedSym: [wanted],
            },
        )

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        match message.type:
            case Msg.ExecutionReport:
                return [execution_report(message, self.venue, lookup)]
            case Msg.SecurityList if entries := message.group(Tag.NoRelatedSym):
                found = []
                for entry in entries:
                    with suppress(Unreadable):
                        instrument = Instrument(read_pair(entry.get(Tag.Symbol, "")))
                        tick, day = entry.get(Tag.MinPriceIncrement), entry.get(Tag.FutSettDate)
                        found.append(Security(instrument, tick=optional_number(tick), value_date=read_date(day)))
                return [Securities(tuple(found))]
            case Msg.OrderMassCancelReport if message.get(Tag.MassCancelResponse) == "0":
                return [MassCancelRefused(message.text or "unknown security")]
        return super().decode(message, lookup)

    def eligible(self, request: OrderRequest, levels: Iterable[Level]) -> list[Level]:
        found = [level for level in levels if not (level.routed and request.options.get("route") == NO)]
        if request.options.keys() & {"min_qty", "increment"}:
            return [_restricted(level, request) for level in found]
        return found

    def complete(self, request: OrderRequest) -> OrderRequest:
        request = super().complete(request)
        options = request.options
        if self.config.survive and not request.is_immediate:
            request = replace(request, options={"survive": YES, **options})
        for name in options:
            if (head := name.partition("_")[0]) in ("oco", "peg") and head not in options:
                raise Refusal(f"{name}= needs {head}= too.")
        if "peg" in options and request.price is not None:
            raise Refusal("A pegged order takes its price from the market. Write peg in place of the price.")
        if "oco" in options and request.is_immediate:
            raise Refusal("An OCO pair must rest. Leave out tif=ioc and tif=fok.")
        if request.instrument.is_swap:
            if request.in_term:
                raise Refusal(f"{self.venue} deals swaps only in the base currency, {request.pair.base}.")
            if request.stop is not None or options.keys() & {"tp", "sl", "oco", "peg"}:
                raise Refusal("A swap takes no stop, peg or linked orders.")
        return request

    def prices(self, request: OrderRequest) -> dict[str, Decimal]:
        linked = {name: fixed_exit(request, name) for name in ("tp", "sl", "oco", "oco_limit")}
        return super().prices(request) | {name: price for name, price in linked.items() if price is not None}

    def check(self, request: OrderRequest, bearings: Bearings) -> None:
        check_linked(request, bearings)
        option_fields(request)  # refuses a size that cannot be converted

    def implied_orders(self, request: OrderRequest, bearings: Bearings) -> list[OrderRequest]:
        return linked_orders(request, bearings)

    def limit(self, request: OrderRequest) -> Limit | None:
        return None if request.price is None else Limit(request.price, request.options.get("avg_limit") == YES)

    def lifetime(self, request: OrderRequest) -> str:
        lifetime = super().lifetime(request)
        if request.is_immediate or self.survives(request):
            return lifetime
        hint = "" if request.type is OrderType.MARKET else " (survive=yes keeps it)"
        return f"{lifetime}, but the venue cancels it at any disconnection{hint}"

    def survives(self, request: OrderRequest) -> bool:
        return request.options.get("survive") == YES

    def new_order(self, cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Outgoing:
        instrument = request.instrument
        fields = {
            Tag.ClOrdID: cl_ord_id,
            Tag.Account: request.account,
            Tag.HandlInst: "1",
            Tag.Symbol: str(request.pair),
            Tag.Side: SIDE_CODES[request.base_side],
            Tag.OrdType: TYPE_CODES.get(request.type, TYPE_CODES[OrderType.LIMIT]),
            Tag.TransactTime: write_time(),
            Tag.CFICode: SWAP_CFI if instrument.is_swap else SPOT_CFI if instrument.is_spot else OUTRIGHT_CFI,
        }
        if instrument.is_swap:
            fields |= {Tag.FutSettDate: write_date(request.value_date), Tag.FutSettDate2: write_date(request.far_date)}
        elif not instrument.is_spot:
            fields[Tag.OutrightTenor] = write_tenor(instrument.tenor)
        return Outgoing(Msg.NewOrderSingle, fields | _changeable(request))

    def amend(self, cl_ord_id: str, order: Order, wanted: OrderRequest) -> Outgoing:
        """The venue brings forward whatever is left out, so terms that stay as they are mostly go unsaid."""
        before, after = _changeable(order.request), _changeable(wanted)
        kept_date = (order.had_expiry_date or before[Tag.ExpireDate]) and not after[Tag.ExpireDate]
        kept_time = (order.had_expiry_time or before[Tag.ExpireTime]) and not after[Tag.ExpireTime]
        if wanted.tif is Tif.GTD and (kept_date or kept_time):
            raise Refusal(f"{self.venue} would keep the old expiry beside the new. Cancel the order and place another.")
        always = (Tag.OrderQty, Tag.CashOrderQty, Tag.Price)
        fields = {tag: value for tag, value in after.items() if tag in always or value != before.get(tag)}
        if before[Tag.ExecInst] and not after[Tag.ExecInst]:
            fields[Tag.ExecInst] = "Q"
        fields[Tag.HandlInst] = "1"
        # An adopted order of a type that we do not know is read as a market order, and must not be made one.
        if not (order.origin and wanted.type is OrderType.MARKET):
            fields[Tag.OrdType] = TYPE_CODES.get(wanted.type, TYPE_CODES[OrderType.LIMIT])
        return Outgoing(Msg.OrderCancelReplaceRequest, _about(cl_ord_id, order) | fields)

    def cancel(self, cl_ord_id: str, order: Order) -> Outgoing:
        return Outgoing(Msg.OrderCancelRequest, _about(cl_ord_id, order))

    def mass_cancel(self, cl_ord_id: str, pair: Pair | None) -> Outgoing:
        scope = {Tag.MassCancelRequestType: _ONE_SYMBOL if pair else _ALL_ORDERS, Tag.Symbol: str(pair or "")}
        return Outgoing(Msg.OrderMassCancelRequest, {Tag.ClOrdID: cl_ord_id, Tag.TransactTime: write_time(), **scope})

    def status_request(self, order: Order) -> Outgoing:
        fields = {
            Tag.ClOrdID: order.cl_ord_id,
            Tag.Symbol: str(order.request.pair),
            Tag.Side: SIDE_CODES[order.request.base_side],
        }
        return Outgoing(Msg.OrderStatusRequest, fields)

    def mass_status_request(self, request_id: str, pair: Pair | None = None) -> Outgoing:
        scope = {Tag.MassStatusReqType: _ONE_SYMBOL if pair else _ALL_ORDERS, Tag.Symbol: str(pair or "")}
        return Outgoing(Msg.OrderMassStatusRequest, {Tag.MassStatusReqID: request_id, **scope})


def _restricted(level: Level, request: OrderRequest) -> Level:
    """The level, under the order's own rules on the size of a fill."""
    least = base_size(request, "min_qty", level.price) or ZERO
    increment = base_size(request, "increment", level.price) or ZERO
    return level._replace(min_size=max(level.min_size, least), increment=max(level.increment, increment))


def _about(cl_ord_id: str, order: Order) -> Fields:
    return {
        Tag.ClOrdID: cl_ord_id,
        Tag.OrigClOrdID: order.cl_ord_id,
        Tag.Symbol: str(order.request.pair),
        Tag.Side: SIDE_CODES[order.request.base_side],
        Tag.TransactTime: write_time(),
    }


def _changeable(request: OrderRequest) -> Fields:
    options = request.options
    instructions = (
        "G" if options.get("aon") == YES or request.tif is Tif.FOK else "",
        {YES: "H", NO: "Q"}.get(options.get("survive", ""), ""),
        {YES: "g", NO: "h"}.get(options.get("route", ""), ""),
    )
    until = elapsed(request) if request.expire_after else write_time(request.expire_at) if request.expire_at else ""
    return {
        Tag.CashOrderQty if request.in_term else Tag.OrderQty: plain(request.amount),
        Tag.Price: price_text(request),
        Tag.StopPx: optional(request.stop),
        Tag.TimeInForce: _TIFS[request.tif or Tif.DAY],
        Tag.ExpireDate: write_date(request.expire_on),
        Tag.ExpireTime: until,
        Tag.ExecInst: " ".join(filter(None, instructions)),
        **option_fields(request),
    }
