"""Asking what an order would do."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.oms.manual import ManualDeal, ManualDeals
from fxterm.desk.planning.flatten import FlattenPlanner
from fxterm.desk.planning.flatten_all import plan_flatten_all
from fxterm.desk.planning.order_entry import OrderEntry
from fxterm.desk.planning.plan import (
    ExecutionConstraints,
    FlattenAllPlan,
    FlattenPlan,
    FlattenRequest,
    OrderPlan,
    Plan,
    RfsPlan,
)
from fxterm.desk.planning.position_impact import PositionImpact
from fxterm.desk.planning.rfs_deals import RfsPlanner
from fxterm.desk.planning.venue_orders import VenueOrderPlanner
from fxterm.desk.portfolio.rolls import Rolls
from fxterm.desk.rfs.quotes import Rfs, RfsDeal
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.book import Book
from fxterm.domain.instruments import Instrument
from fxterm.domain.orders import Order, OrderRequest, OrderType, Quote, RfsRequest, Tif
from fxterm.domain.pairs import Pair
from fxterm.venues.capabilities import Option


class PlanReader:
    """Plans orders for the trader to confirm, and sends nothing. `shown` is what the trader is looking at."""

    def __init__(
        self,
        *,
        venues: Venues,
        planner: VenueOrderPlanner,
        entry: OrderEntry,
        impact: PositionImpact,
        flattener: FlattenPlanner,
        requests: RfsRequests,
        rfs_planner: RfsPlanner,
        manual: ManualDeals,
        rolls: Rolls,
        dates: ValueDates,
    ) -> None:
        self._venues = venues
        self._planner = planner
        self._entry = entry
        self._impact = impact
        self._flattener = flattener
        self._requests = requests
        self._rfs_planner = rfs_planner
        self._manual = manual
        self._rolls = rolls
        self._dates = dates

    def order(self, request: OrderRequest, shown: Sequence[Book], usual_venue: str = "") -> Plan:
        return self._entry.plan(request, shown, usual_venue)

    def amendment(self, order: Order, wanted: OrderRequest) -> Plan:
        return self._entry.amendment(order, wanted)

    def flatten(self, request: FlattenRequest, shown: Sequence[Book]) -> FlattenPlan:
        return self._flattener.plan(request, shown)

    def flatten_all(
        self, request_for: Callable[[Pair], FlattenRequest], shown: Callable[[Instrument], Sequence[Book]]
    ) -> FlattenAllPlan:
        return plan_flatten_all(self._flattener, request_for, shown)

    def closing_now(self, plan: FlattenPlan, closing: ExecutionConstraints) -> OrderPlan:
        """The first orders that would go now for one position of a flatten. It is refused if none would."""
        self._flattener.require_unchanged(plan.flatten)
        return self._flattener.next_slice(closing)

    def top(self, request: OrderRequest) -> Decimal | None:
        """The best live price that the order could deal on at its own venues."""
        return self._planner.top(request)

    def booking(self, deal: ManualDeal) -> tuple[str, ...]:
        """A deal to be booked by hand, in words."""
        return (*self._manual.describe(deal), *self._impact.of_booking(self._manual.as_order(deal)))

    def unbooking(self, order_id: int) -> tuple[Order, tuple[str, ...]]:
        """The deal that would be taken out, and what that would do to the position's exits."""
        order = self._manual.reversible(order_id)
        return order, tuple(self._impact.of_booking(replace(order.request, side=order.request.side.opposite)))

    def rolls(self, pair: Pair | None, value_date: date | None) -> tuple[RfsRequest, ...]:
        return tuple(self._rolls.propose(pair, value_date))

    def deal(self, shown: Rfs, deal: RfsDeal) -> Plan:
        return self._rfs_planner.plan(shown, deal)

    def quote_for(self, shown: Rfs, deal: RfsDeal) -> Quote | None:
        """The quote that `deal` would take, whatever the risk limits say of it."""
        plan = self._rfs_planner.unreviewed(shown, deal)
        self._venues.named(plan.whole.venue).require_ready(Role.RFS_TRADING)
        return plan.whole.quote

    def repriced(self, plan: OrderPlan) -> OrderPlan:
        """The plan as it would go now. It is refused if its price has gone."""
        if isinstance(plan, RfsPlan):
            return self._rfs_planner.repriced(plan)
        return self._planner.repriced(plan)

    def request(self, request: RfsRequest) -> tuple[RfsRequest, tuple[date, date | None]]:
        """A request for stream as it would be sent, with our dates for it."""
        return self._requests.prepare(request)

    def is_indicative(self, pair: Pair, tenor: str) -> bool:
        """True when our date for the tenor depends on holidays that are not certain."""
        return self._dates.is_indicative(pair, tenor)

    def choices(self, venue: str, order_type: OrderType, lp: str) -> tuple[tuple[Tif, ...], tuple[Option, ...]]:
        """The times in force and the options that such an order may have."""
        return self._venues.named(venue).dialect.ticket_choices(order_type, lp)
