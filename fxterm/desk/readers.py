"""The reading side of the door. Nothing here changes the desk, and nothing that it returns can."""

import threading
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from types import MappingProxyType

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.events import Alarm
from fxterm.desk.journal.reader import Happening, History, Query, read_filters
from fxterm.desk.journal.records import Records
from fxterm.desk.journal.writer import Journal
from fxterm.desk.market.alerts import Alert, Alerts
from fxterm.desk.market.lp_presence import LpPresence
from fxterm.desk.market.price_history import PriceHistory, PriceTrace
from fxterm.desk.market.pricing import Price, Pricer
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.orders.cancel_pursuit import CancelPursuit
from fxterm.desk.orders.flatten.planning import FlattenPlanner
from fxterm.desk.orders.held.changing import HeldChanges
from fxterm.desk.orders.held.planning import HeldPlanner
from fxterm.desk.orders.held.protection import Protection
from fxterm.desk.orders.plan import FlattenRequest, Plan, fate_at_logout
from fxterm.desk.orders.planner import Planner
from fxterm.desk.orders.rfs import Deal, Rfs
from fxterm.desk.orders.rfs_planner import RfsPlanner
from fxterm.desk.orders.rfs_requests import RfsRequests
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.portfolio.manual import ManualDeal, ManualDeals
from fxterm.desk.portfolio.rolls import Rolls
from fxterm.desk.portfolio.scorecard import Score, scores
from fxterm.desk.portfolio.valuer import Share, Valuer
from fxterm.desk.risk.daily_loss import DailyLoss
from fxterm.desk.risk.exposure_limits import ExposureLimits, LimitUse
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.views import ConnectionView, Status, VenueView
from fxterm.domain.book import Book
from fxterm.domain.clock import Clock
from fxterm.domain.dates import trading_day
from fxterm.domain.fills import Fill
from fxterm.domain.flows import by_currency, settlements
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest, OrderType, Quote, RfsRequest, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.valuation import DayPnl, Figure, Marked
from fxterm.venues.capabilities import Option


class DeskReader:
    """The desk's health: its switch, its alarms and its venues."""

    def __init__(
        self,
        *,
        venues: Venues,
        switch: TradingSwitch,
        journal: Journal,
        alarms: Alarms,
        pursuit: CancelPursuit,
        daily_loss: DailyLoss,
        protection: Protection,
    ) -> None:
        self._venues = venues
        self._switch = switch
        self._journal = journal
        self._alarms = alarms
        self._pursuit = pursuit
        self._daily_loss = daily_loss
        self._protection = protection

    def status(self) -> Status:
        journal = self._journal
        reducing = self._switch.reducing or self._daily_loss.passed
        return Status(
            self._switch.killed,
            reducing,
            len(self._protection.unprotected),
            len(self._pursuit.overdue),
            journal.problem,
            journal.commits,
        )

    def alarms(self) -> tuple[Alarm, ...]:
        """Those that have not been acknowledged, oldest first."""
        return self._alarms.standing

    def venues(self, name: str = "") -> tuple[VenueView, ...]:
        """The one named, or all of them. An unknown name is refused."""
        return tuple(_view_of(venue) for venue in self._venues.chosen(name))

    def connections_up(self) -> int:
        return sum(link.up for link in self._venues.links)


class MarketReader:
    """Prices, latest first, and what is known about them."""

    def __init__(
        self, *, venues: Venues, market: Market, pricer: Pricer, history: PriceHistory, alerts: Alerts
    ) -> None:
        self._venues = venues
        self._market = market
        self._pricer = pricer
        self._history = history
        self._alerts = alerts

    def updates(self) -> int:
        """How many price messages have come. While it stands still, so do the books."""
        return sum(venue.feed.moves for venue in self._venues.values())

    def watched(self) -> tuple[Instrument, ...]:
        """It is the same object until it changes."""
        return self._market.watched

    def streamed(self) -> tuple[Instrument, ...]:
        """The watched, and what the desk has subscribed to for the positions."""
        return tuple(self._market.slots)

    def listed(self, venue: str = "") -> tuple[Instrument, ...]:
        """What the venues' security lists hold. For all of them, it is the same object until it changes."""
        return tuple(self._venues.named(venue).securities) if venue else self._venues.listed()

    def books(self, instrument: Instrument, venue: str = "") -> tuple[Book, ...]:
        return self._market.books(instrument, venue)

    def price_for(self, books: Sequence[Book], side: Side, amount: Decimal) -> Price | None:
        """What that much of the base currency would be dealt at, on these books."""
        return self._pricer.price_for(books, side, amount)

    def pip(self, instrument: Instrument) -> Decimal:
        """As a venue states it, or by convention."""
        for venue in self._venues.values():
            security = venue.security(instrument)
            if security and security.pip and security.pip > 0:
                return security.pip
        return instrument.pair.pip

    def tick(self, instrument: Instrument, venue: str = "") -> Decimal | None:
        """The coarsest price step that those venues state."""
        securities = (each.security(instrument) for each in self._venues.chosen(venue))
        return max((security.tick for security in securities if security and security.tick), default=None)

    def trace(self, instrument: Instrument) -> PriceTrace | None:
        return self._history.trace(instrument)

    def alerts(self) -> tuple[Alert, ...]:
        return self._alerts.waiting


class OrderReader:
    """Orders, fills and requests for stream. The stored ones are read a page at a time, by one thread."""

    def __init__(
        self,
        *,
        venues: Venues,
        records: Records,
        history: History,
        requests: RfsRequests,
        lock: threading.RLock,
        clock: Clock,
    ) -> None:
        self._venues = venues
        self._records = records
        self._history = history
        self._requests = requests
        self._lock = lock
        self._clock = clock

    def get(self, order_id: int) -> Order:
        """The order with that number, or the one that an amendment has put in its place."""
        with self._lock:
            return self._records.current(order_id)

    def live(self) -> tuple[Order, ...]:
        """Those of which anything more can be expected."""
        return tuple(self._records.live.values())

    def recent(self) -> tuple[Order, ...]:
        """The live and the last few hundred, newest first, even if the journal lacks them."""
        orders = self._records.recent.copy() | self._records.live
        return tuple(orders[order_id] for order_id in sorted(orders, reverse=True))

    def recent_fills(self) -> tuple[Fill, ...]:
        """Newest first."""
        return tuple(reversed(self._records.fills.copy().values()))

    def stored(self, query: Query, offset: int, limit: int) -> tuple[Order, ...]:
        return tuple(self._history.orders(query, offset, limit))

    def stored_fills(self, query: Query, offset: int, limit: int) -> tuple[Fill, ...]:
        return tuple(self._history.fills(query, offset, limit))

    def count(self, query: Query) -> int:
        return self._history.count("orders", query)

    def count_fills(self, query: Query) -> int:
        return self._history.count("fills", query)

    def filters(self, typed: Mapping[str, str]) -> Mapping[str, str]:
        """A query's filters, from what the trader typed."""
        return read_filters(typed, trading_day(self._clock.now()))

    def story(self, order_id: int | None) -> tuple[Happening, ...]:
        """An order's events, oldest first. None gives those of no order."""
        return tuple(self._history.story(order_id))

    def left_behind(self) -> tuple[str, ...]:
        """What becomes of each open order if fxterm stops now."""
        orders = (order for order in self._records.live.values() if _is_left_behind(order))
        return tuple(fate_at_logout(self._venues, order) for order in orders)

    def requests(self) -> tuple[Rfs, ...]:
        """The open ones and the last few that ended, oldest first."""
        return self._requests.all()

    def quote_updates(self) -> int:
        """How many updates the requests have had."""
        return self._requests.updates


class PlanReader:
    """What an order would be, for the trader to confirm. `shown` are the prices that the trader is looking at."""

    def __init__(
        self,
        *,
        venues: Venues,
        planner: Planner,
        held_planner: HeldPlanner,
        held_changes: HeldChanges,
        flattener: FlattenPlanner,
        requests: RfsRequests,
        rfs_planner: RfsPlanner,
        manual: ManualDeals,
        rolls: Rolls,
        dates: ValueDates,
    ) -> None:
        self._venues = venues
        self._planner = planner
        self._held_planner = held_planner
        self._held_changes = held_changes
        self._flattener = flattener
        self._requests = requests
        self._rfs_planner = rfs_planner
        self._manual = manual
        self._rolls = rolls
        self._dates = dates

    def order(self, request: OrderRequest, shown: Sequence[Book], usual_venue: str = "") -> Plan:
        return self._held_planner.plan(request, shown, usual_venue)

    def amendment(self, order: Order, wanted: OrderRequest) -> Plan:
        if order.custody:
            return self._held_changes.plan(order, wanted, order.request)
        return self._planner.amendment(order, wanted)

    def flatten(self, request: FlattenRequest, shown: Sequence[Book]) -> Plan:
        return self._flattener.plan(request, shown)

    def booking(self, deal: ManualDeal) -> tuple[str, ...]:
        """A deal to be booked by hand, in words."""
        return self._manual.describe(deal)

    def unbooking(self, order_id: int) -> Order:
        """The deal that would be taken out."""
        return self._manual.reversible(order_id)

    def rolls(self, pair: Pair | None, value_date: date | None) -> tuple[RfsRequest, ...]:
        return tuple(self._rolls.propose(pair, value_date))

    def deal(self, shown: Rfs, deal: Deal) -> Plan:
        return self._rfs_planner.plan(shown, deal)

    def quote_for(self, shown: Rfs, deal: Deal) -> Quote | None:
        """The quote that `deal` would take, whatever the risk limits say of it."""
        plan = self._rfs_planner.unreviewed(shown, deal)
        self._venues.named(plan.whole.venue).require_ready(Role.RFS_TRADING)
        return plan.whole.quote

    def refreshed(self, plan: Plan) -> Plan:
        """The plan as it would go now. It is refused if its price has gone."""
        if plan.held:
            return plan
        if plan.rfs:
            return self._rfs_planner.refreshed(plan)
        self._flattener.require_unchanged(plan)
        if plan.flatten and plan.flatten.closings:  # it names its own worst price, which is checked as it starts
            return plan
        return self._planner.refreshed(plan)

    def request(self, request: RfsRequest) -> tuple[RfsRequest, tuple[date, date | None]]:
        """A request for stream as it would be sent, with our dates for it."""
        return self._requests.prepare(request)

    def is_indicative(self, pair: Pair, tenor: str) -> bool:
        """True when our date for the tenor depends on holidays that are not certain."""
        return self._dates.is_indicative(pair, tenor)

    def choices(self, venue: str, order_type: OrderType, lp: str) -> tuple[tuple[Tif, ...], tuple[Option, ...]]:
        """The times in force and the options that such an order may have."""
        return self._venues.named(venue).dialect.ticket_choices(order_type, lp)


class PortfolioReader:
    """Where the trader stands, and how each LP has done. P&L is in the currency that is asked for."""

    def __init__(
        self,
        *,
        holdings: Holdings,
        valuer: Valuer,
        exposure_limits: ExposureLimits,
        daily_loss: DailyLoss,
        presence: LpPresence,
        records: Records,
    ) -> None:
        self._holdings = holdings
        self._valuer = valuer
        self._exposure_limits = exposure_limits
        self._daily_loss = daily_loss
        self._presence = presence
        self._records = records

    def trading_day(self) -> date:
        return self._valuer.day

    def positions(self, ccy: str) -> tuple[Marked, ...]:
        """By pair, account and value date."""
        return tuple(self._valuer.positions(ccy))

    def net(self, pair: Pair) -> Decimal:
        """Of the base currency, over all accounts and value dates."""
        return self._holdings.net(pair)

    def today(self) -> DayPnl:
        """In dollars."""
        return self._valuer.today()

    def by_pair(self, ccy: str) -> tuple[Share, ...]:
        return tuple(self._valuer.shares(lambda key: "", ccy))

    def by_account(self, ccy: str) -> tuple[Share, ...]:
        return tuple(self._valuer.shares(lambda key: key.account, ccy))

    def by_venue(self, ccy: str) -> tuple[Share, ...]:
        return tuple(self._valuer.shares(lambda key: key.venue, ccy))

    def currencies(self) -> Mapping[str, Decimal]:
        return MappingProxyType(by_currency(self._holdings.flows))

    def settlements(self) -> Mapping[tuple[date, str], Decimal]:
        """What we receive, net, by value date and currency, from today on."""
        return MappingProxyType(settlements(self._holdings.flows, self._valuer.day))

    def convert(self, amount: Figure, source: str, target: str) -> Figure:
        return self._valuer.now().converted(amount, source, target)

    def limits(self) -> tuple[LimitUse, ...]:
        return (*self._daily_loss.uses(), *self._exposure_limits.uses())

    def scorecard(self) -> tuple[Score, ...]:
        records = self._records
        return tuple(scores(self._presence.by_lp, records.recent.copy().values(), records.fills.copy().values()))


def _is_left_behind(order: Order) -> bool:
    if order.custody:
        return order.expects_children
    return order.state.is_open and not order.is_parent


def _view_of(venue: Venue) -> VenueView:
    connections = tuple(
        ConnectionView(
            role,
            link.up,
            venue.obstacle(role),
            link.reason,
            link.is_resting,
            link.failures,
            link.address,
            link.skew,
            link.lag,
        )
        for role, link in venue.links.items()
    )
    price_fault = venue.price_fault() if Role.MARKET_DATA in venue.links else None
    config = venue.config
    lps = MappingProxyType(venue.lps)
    differing = venue.positions.differing
    return VenueView(
        venue.name, venue.capabilities, config.read_only, config.simulated, connections, price_fault, lps, differing
    )
