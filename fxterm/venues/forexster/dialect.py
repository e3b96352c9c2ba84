"""Forexster, FIX 4.3, to its Rules of Engagement of November 2009."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.domain.book import Level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT
from fxterm.fix.identify import NO_REASON
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Outgoing
from fxterm.venues.capabilities import NO, YES, Option
from fxterm.venues.dialect import Dialect, NewId, ReferencePrices, WorstPrice
from fxterm.venues.events import MassCancelRefused, VenueEvent
from fxterm.venues.execution_reports import Lookup
from fxterm.venues.forexster import market_data, orders
from fxterm.venues.forexster.capabilities import CAPABILITIES
from fxterm.venues.forexster.codes import write_tenor
from fxterm.venues.forexster.dictionary import DICTIONARY
from fxterm.venues.forexster.execution_reports import execution_report
from fxterm.venues.forexster.features.linked import check_linked, linked_orders
from fxterm.venues.forexster.features.options import base_size, check_offset_units, fixed_exit, option_fields
from fxterm.venues.forexster.feed import ForexsterFeed
from fxterm.venues.forexster.settings import Settings
from fxterm.venues.forexster.tags import Tag
from fxterm.venues.reasons import reason_of
from fxterm.venues.stream import Subscription


class Forexster(Dialect):
    """The dialect for an order book of spot, outrights and swaps, with stops, pegs and linked orders."""

    config: Settings
    settings_model = Settings
    feed_type = ForexsterFeed
    fields = Tag
    comp_id_hints = ("FXTR", "FOREXSTER")
    capabilities = CAPABILITIES
    dictionary = DICTIONARY
    heartbeat = 60

    def opening_requests(self, role: Role, new_id: NewId) -> list[Outgoing]:
        if role is not Role.MARKET_DATA:
            return []
        return [market_data.security_list_request(new_id())]

    def check_tenors(self, instrument: Instrument) -> None:
        write_tenor(instrument.tenor)
        write_tenor(instrument.far_tenor or SPOT)

    def market_data_request(self, stream_id: str, subscription: Subscription, *, start: bool) -> Outgoing:
        return market_data.request(stream_id, subscription, self.config, start=start)

    def decode(self, message: Incoming, lookup: Lookup) -> list[VenueEvent]:
        match message.type:
            case Msg.ExecutionReport:
                return [execution_report(message, self.venue, lookup, self.clock.now())]
            case Msg.SecurityList if message.group(Tag.NoRelatedSym):
                return [market_data.securities(message)]
            case Msg.OrderMassCancelReport if message.get(Tag.MassCancelResponse) == "0":
                return [MassCancelRefused(reason_of(message, Tag.MassCancelRejectReason) or NO_REASON)]
        return super().decode(message, lookup)

    def dealable_levels(self, request: OrderRequest, levels: Iterable[Level]) -> list[Level]:
        found = [level for level in levels if not (level.routed and request.options.get("route") == NO)]
        if request.options.keys() & {"min_qty", "increment"}:
            return [_restricted(level, request) for level in found]
        return found

    def ticket_choices(self, order_type: OrderType, lp: str) -> tuple[tuple[Tif, ...], tuple[Option, ...]]:
        tifs, options = super().ticket_choices(order_type, lp)
        if order_type is OrderType.MARKET:  # it seldom lasts
            options = tuple(option for option in options if option.name != "survive")
        return tifs, options

    def with_defaults(self, request: OrderRequest) -> OrderRequest:
        request = super().with_defaults(request)
        check_offset_units(request)
        options = request.options
        if self.config.survive and not request.is_immediate:
            request = replace(request, options={"survive": YES, **options})
        for name in options:
            head = name.partition("_")[0]
            if head in ("oco", "peg") and head not in options:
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

    def typed_prices(self, request: OrderRequest) -> dict[str, Decimal]:
        linked = {name: fixed_exit(request, name) for name in ("tp", "sl", "oco", "oco_limit")}
        return super().typed_prices(request) | {name: price for name, price in linked.items() if price is not None}

    def check_own_rules(self, request: OrderRequest, reference_prices: ReferencePrices) -> None:
        check_linked(request, reference_prices)
        option_fields(request)  # refuses a size that cannot be converted

    def implied_orders(self, request: OrderRequest, reference_prices: ReferencePrices) -> list[OrderRequest]:
        return linked_orders(request, reference_prices)

    def worst_price(self, request: OrderRequest) -> WorstPrice | None:
        if request.price is None:
            return None
        return WorstPrice(request.price, on_average=request.options.get("avg_limit") == YES)

    def lifetime_in_words(self, request: OrderRequest) -> str:
        lifetime = super().lifetime_in_words(request)
        if request.is_immediate or self.survives_disconnection(request):
            return lifetime
        return f"{lifetime}, but the venue cancels it at any disconnection (survive=yes keeps it)"

    def as_protective_stop(self, request: OrderRequest) -> OrderRequest:
        if "survive" in self.config.model_fields_set:
            return request
        return replace(request, options={"survive": YES, **request.options})

    def survives_disconnection(self, request: OrderRequest) -> bool:
        return request.options.get("survive") == YES

    def new_order(self, cl_ord_id: str, request: OrderRequest, market: Decimal | None) -> Outgoing:
        return orders.new_order(cl_ord_id, request, self.clock.now())

    def amend_request(self, cl_ord_id: str, order: Order, wanted: OrderRequest) -> Outgoing:
        return orders.amend(cl_ord_id, order, wanted, self.clock.now())

    def cancel_request(self, cl_ord_id: str, order: Order) -> Outgoing:
        return orders.cancel(cl_ord_id, order, self.clock.now())

    def mass_cancel_request(self, cl_ord_id: str, pair: Pair | None) -> Outgoing:
        return orders.mass_cancel(cl_ord_id, pair, self.clock.now())

    def status_request(self, order: Order) -> Outgoing:
        return orders.status_request(order)

    def mass_status_request(self, request_id: str, pair: Pair | None = None) -> Outgoing:
        return orders.mass_status_request(request_id, pair)


def _restricted(level: Level, request: OrderRequest) -> Level:
    """The level, under the order's own rules on the size of a fill."""
    least = base_size(request, "min_qty", level.price) or ZERO
    increment = base_size(request, "increment", level.price) or ZERO
    return level._replace(min_size=max(level.min_size, least), increment=max(level.increment, increment))
