"""The wiring of the desk: every component, and what each one is given. No component is given the wiring itself."""

from pathlib import Path

from fxterm.config.models import Config
from fxterm.config.running import ConfigSource, RunningConfig
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.algo import AlgoServices
from fxterm.desk.algos.away_from_market import AwayFromMarket
from fxterm.desk.algos.blocked_orders import BlockedOrders
from fxterm.desk.algos.engine import AlgoEngine
from fxterm.desk.algos.stop_monitor import StopMonitor
from fxterm.desk.algos.synthetic_orders import SyntheticOrders
from fxterm.desk.algos.upgrade import OrderUpgrade
from fxterm.desk.algos.venue_exits import VenueExits
from fxterm.desk.api import DeskApi
from fxterm.desk.bus import Bus
from fxterm.desk.committer import Committer
from fxterm.desk.config_watch import ConfigWatch
from fxterm.desk.connections import Connections
from fxterm.desk.dispatch import Handlers
from fxterm.desk.export_job import Exporter
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.reader import JournalReader
from fxterm.desk.journal.reserve import Reserve
from fxterm.desk.journal.writer import Journal
from fxterm.desk.lock import DeskLock
from fxterm.desk.market.alerts import Alerts
from fxterm.desk.market.book_check import BookCheck
from fxterm.desk.market.books import Market
from fxterm.desk.market.day_fills import DayFillReader
from fxterm.desk.market.history_file import HistoryFile
from fxterm.desk.market.lp_presence import LpPresence
from fxterm.desk.market.price_history import PriceHistory
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.market.rates import Rates
from fxterm.desk.market.sampling import BookSampler
from fxterm.desk.market.subscriptions import Subscriptions
from fxterm.desk.market.trigger_bands import TriggerBandPublisher
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.market.watches import Watches
from fxterm.desk.oms.amending import Amender
from fxterm.desk.oms.answer_timer import AnswerTimer
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.oms.continuity import Continuity
from fxterm.desk.oms.execution_reports import ExecutionReportHandler
from fxterm.desk.oms.fill_booking import FillBooker
from fxterm.desk.oms.ioc_emulation import IocEmulator
from fxterm.desk.oms.manual import ManualDeals
from fxterm.desk.oms.reconciling import Reconciler
from fxterm.desk.oms.recovery import Recovery
from fxterm.desk.oms.report_check import ReportCheck
from fxterm.desk.oms.resent_fills import ResentFills
from fxterm.desk.oms.resolving import OrderResolver
from fxterm.desk.oms.sending import Sender
from fxterm.desk.oms.sent_messages import SentMessages
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.oms.terms import OrderTerms
from fxterm.desk.oms.terms_matching import TermsMatcher
from fxterm.desk.planning.account_choice import AccountChoice
from fxterm.desk.planning.brackets import BracketPlanner
from fxterm.desk.planning.flatten import FlattenPlanner
from fxterm.desk.planning.order_entry import OrderEntry
from fxterm.desk.planning.position_impact import PositionImpact
from fxterm.desk.planning.reducing import ExitSizer
from fxterm.desk.planning.rfs_deals import RfsPlanner
from fxterm.desk.planning.slicing import Slicer
from fxterm.desk.planning.synthetic import SyntheticPlanner
from fxterm.desk.planning.synthetic_amendments import SyntheticAmendmentPlanner
from fxterm.desk.planning.venue_orders import VenueOrderPlanner
from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.portfolio.exit_allocation import ExitAllocation
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.portfolio.mark_feed import MarkFeed
from fxterm.desk.portfolio.mark_outs import MarkOuts
from fxterm.desk.portfolio.mark_store import MarkStore
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.portfolio.rolls import Rolls
from fxterm.desk.portfolio.simulated import excluded_venues
from fxterm.desk.portfolio.valuer import Valuer
from fxterm.desk.prices.child import Launch
from fxterm.desk.readers.health import HealthReader
from fxterm.desk.readers.market import MarketReader
from fxterm.desk.readers.orders import OrderReader
from fxterm.desk.readers.plans import PlanReader
from fxterm.desk.readers.portfolio import PortfolioReader
from fxterm.desk.reloading import Reloader
from fxterm.desk.rfs.marks import QuotedMarks
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.risk.collars import Collars
from fxterm.desk.risk.daily_loss import DailyLoss
from fxterm.desk.risk.exposure import ExposureCalculator
from fxterm.desk.risk.exposure_limits import ExposureLimits
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.risk.kept_limits import KeptLimits
from fxterm.desk.risk.position_limit_monitor import PositionLimitMonitor
from fxterm.desk.risk.reduction import ReductionCheck
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.risk.usd import UsdConverter
from fxterm.desk.router import Router
from fxterm.desk.sessions.connection_log import ConnectionLog
from fxterm.desk.sessions.message_log import MessageLogReader
from fxterm.desk.sessions.progress import ProgressRecord
from fxterm.desk.sessions.suspensions import Suspensions
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.submission import Submission
from fxterm.desk.worker import Worker
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar


class Wiring:
    """Builds and holds the desk's components.

    Each component is built from those above it, so this file reads from top to bottom as a tour of the desk. A command
    enters at `api`, and a venue's message enters at its `Router`.
    """

    def __init__(
        self, config: Config, state_dir: Path, clock: Clock, launch: Launch, source: ConfigSource | None
    ) -> None:
        self.reserve = Reserve(state_dir)
        self.reserve.renew()  # first, because on a full disk it makes the room for the rest
        excluded = excluded_venues(config, state_dir)
        self.running = RunningConfig(config.to_run())
        self.state_dir = state_dir
        self.clock = clock
        self.lock = DeskLock()
        with self.lock:
            self._build_stored_state(excluded)
            self._build_sessions(launch)
            self._build_market()
            self._build_portfolio()
            self._build_risk()
            self._build_planning()
            self._build_rfs()
            self._build_outbound_orders()
            self._build_algos_and_submission()
            self._build_execution_reports()
            self._build_recovery()
            self._build_reloading(source)
            self.connections.build(self._router_for)
            self.api = self._build_api()
            self.watches.restore()
            self.alerts.restore()

    def _build_stored_state(self, excluded: frozenset[str]) -> None:
        """The event bus, the journal, and what is loaded from the journal: alarms, orders, marks and positions."""
        self.bus = Bus(self.clock, self.state_dir)
        self.journal = Journal(self.state_dir, self.clock, self.lock)
        self.journal_reader = JournalReader(self.state_dir)
        self.alarms = Alarms(self.journal, self.bus, self.clock)
        self.cache = OrderCache(self.journal, excluded)
        self.calendar = Calendar(self.running.config.holidays)
        self.mark_store = MarkStore(journal=self.journal, calendar=self.calendar, clock=self.clock)
        self.position_book = PositionBook(
            journal=self.journal,
            calendar=self.calendar,
            clock=self.clock,
            day=self.mark_store.day,
            excluded_venues=excluded,
        )

    def _build_sessions(self, launch: Launch) -> None:
        """The venues, their FIX sessions, the worker thread, and the thread that commits the journal."""
        self.wire_ids = WireIds(self.clock)
        self.venues = Venues(self.running.config.venues, self.clock)
        self.connection_log = ConnectionLog(venues=self.venues, journal=self.journal, clock=self.clock)
        self.connections = Connections(
            venues=self.venues,
            state_dir=self.state_dir,
            journal=self.journal,
            bus=self.bus,
            clock=self.clock,
            launch=launch,
        )
        self.committer = Committer(journal=self.journal, reserve=self.reserve, bus=self.bus, alarms=self.alarms)
        self.worker = Worker(lock=self.lock, clock=self.clock, committer=self.committer)

    def _build_market(self) -> None:
        """Market data: subscriptions, books, reference prices and alerts."""
        self.value_dates = ValueDates(self.calendar, self.clock)
        self.subscriptions = Subscriptions(
            venues=self.venues,
            prices=self.connections.prices,
            worker=self.worker,
            ids=self.wire_ids,
            bus=self.bus,
            clock=self.clock,
        )
        self.suspensions = Suspensions(
            venues=self.venues,
            state_dir=self.state_dir,
            journal=self.journal,
            alarms=self.alarms,
            bus=self.bus,
            committer=self.committer,
        )
        self.book_check = BookCheck(venues=self.venues, subscriptions=self.subscriptions, suspensions=self.suspensions)
        self.market = Market(
            subscriptions=self.subscriptions,
            dates=self.value_dates,
            book_check=self.book_check,
            alarms=self.alarms,
            desk_lock=self.lock,
            clock=self.clock,
        )
        self.rates = Rates(self.market)
        self.pricer = Pricer(self.venues, self.cache)
        is_simulated = any(venue.simulated for venue in self.running.config.venues.values())
        history_file = HistoryFile(
            state_dir=self.state_dir, reserve=self.reserve, bus=self.bus, is_simulated=is_simulated
        )
        self.price_history = PriceHistory(file=history_file, clock=self.clock)
        self.lp_presence = LpPresence(self.venues, self.bus)
        self.sampler = BookSampler(
            market=self.market,
            presence=self.lp_presence,
            rates=self.rates,
            clock=self.clock,
            history=self.price_history,
        )
        self.watches = Watches(
            subscriptions=self.subscriptions,
            venues=self.venues,
            state_dir=self.state_dir,
            alarms=self.alarms,
            committer=self.committer,
        )
        self.alerts = Alerts(
            market=self.market, state_dir=self.state_dir, alarms=self.alarms, bus=self.bus, committer=self.committer
        )

    def _build_portfolio(self) -> None:
        """Valuation, and the sums that say how much of a position is left to close."""
        self.valuer = Valuer(
            position_book=self.position_book,
            mark_store=self.mark_store,
            calendar=self.calendar,
            running=self.running,
        )
        self.usd = UsdConverter(rates=self.rates, mark_store=self.mark_store, running=self.running)
        self.accounts = Accounts(position_book=self.position_book, cache=self.cache, venues=self.venues)
        self.closing = ClosingCalculator(
            accounts=self.accounts, cache=self.cache, venues=self.venues, rate_of=self.usd.rate_of
        )
        self.allocation = ExitAllocation(self.closing, self.cache)
        self.rolls = Rolls(position_book=self.position_book, cache=self.cache, calendar=self.calendar, clock=self.clock)
        self.mark_outs = MarkOuts(cache=self.cache, market=self.market, venues=self.venues, clock=self.clock)

    def _build_risk(self) -> None:
        """The kill switch, the limits, and the gate that every order passes."""
        self.switch = TradingSwitch(
            state_dir=self.state_dir, journal=self.journal, reserve=self.reserve, committer=self.committer
        )
        self.collars = Collars(market=self.market, rates=self.rates, clock=self.clock, running=self.running)
        exposures = ExposureCalculator(
            position_book=self.position_book,
            cache=self.cache,
            allocation=self.allocation,
            usd=self.usd,
            dates=self.value_dates,
            venues=self.venues,
        )
        self.exposure_limits = ExposureLimits(running=self.running, exposures=exposures)
        self.daily_loss = DailyLoss(
            running=self.running,
            valuer=self.valuer,
            market=self.market,
            journal=self.journal,
            switch=self.switch,
            alarms=self.alarms,
            bus=self.bus,
        )
        self.position_limit_monitor = PositionLimitMonitor(
            running=self.running,
            exposure_limits=self.exposure_limits,
            position_book=self.position_book,
            alarms=self.alarms,
        )
        self.reductions = ReductionCheck(
            closing=self.closing,
            allocation=self.allocation,
            position_book=self.position_book,
            cache=self.cache,
            venues=self.venues,
        )
        self.kept_limits = KeptLimits(self.cache)
        self.gate = RiskGate(
            venues=self.venues,
            switch=self.switch,
            collars=self.collars,
            usd=self.usd,
            exposure_limits=self.exposure_limits,
            daily_loss=self.daily_loss,
            reductions=self.reductions,
            clock=self.clock,
            running=self.running,
            kept_limits=self.kept_limits,
        )

    def _build_planning(self) -> None:
        """The planners, which turn a request into the orders that would be sent. They change nothing."""
        self.planner = VenueOrderPlanner(
            venues=self.venues,
            market=self.market,
            pricer=self.pricer,
            dates=self.value_dates,
            gate=self.gate,
            switch=self.switch,
            clock=self.clock,
        )
        self.account_choice = AccountChoice(accounts=self.accounts, closing=self.closing, venues=self.venues)
        self.synthetic_planner = SyntheticPlanner(
            planner=self.planner,
            choice=self.account_choice,
            pricer=self.pricer,
            market=self.market,
            venues=self.venues,
            gate=self.gate,
            switch=self.switch,
            clock=self.clock,
        )
        self.impact = PositionImpact(
            accounts=self.accounts,
            closing=self.closing,
            allocation=self.allocation,
            cache=self.cache,
            venues=self.venues,
        )
        self.order_entry = OrderEntry(
            planner=self.planner,
            synthetic=self.synthetic_planner,
            synthetic_amendments=SyntheticAmendmentPlanner(
                planner=self.synthetic_planner, venues=self.venues, gate=self.gate, switch=self.switch, clock=self.clock
            ),
            brackets=BracketPlanner(
                planner=self.planner,
                synthetic=self.synthetic_planner,
                lock=self.lock,
                cache=self.cache,
                venues=self.venues,
                gate=self.gate,
            ),
            sizer=ExitSizer(
                accounts=self.accounts, closing=self.closing, allocation=self.allocation, venues=self.venues
            ),
            choice=self.account_choice,
            closing=self.closing,
            reductions=self.reductions,
            impact=self.impact,
            venues=self.venues,
        )
        self.slicer = Slicer(planner=self.planner, gate=self.gate)
        self.flatten_planner = FlattenPlanner(
            slicer=self.slicer,
            accounts=self.accounts,
            closing=self.closing,
            cache=self.cache,
            market=self.market,
            venues=self.venues,
        )

    def _build_rfs(self) -> None:
        """Requests for stream, and the mark feed, which takes forward points from their quotes."""
        self.rfs_requests = RfsRequests(
            venues=self.venues,
            cache=self.cache,
            dates=self.value_dates,
            switch=self.switch,
            worker=self.worker,
            ids=self.wire_ids,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.rfs_planner = RfsPlanner(
            requests=self.rfs_requests,
            rolls=self.rolls,
            impact=self.impact,
            venues=self.venues,
            dates=self.value_dates,
            gate=self.gate,
        )
        self.mark_feed = MarkFeed(
            position_book=self.position_book,
            mark_store=self.mark_store,
            market=self.market,
            quoted=QuotedMarks(requests=self.rfs_requests, market=self.market, dates=self.value_dates).at,
            dates=self.value_dates,
            clock=self.clock,
        )

    def _build_outbound_orders(self) -> None:
        """The order store, and the components that send new orders, amendments and cancels."""
        self.answer_timer = AnswerTimer(self.clock)
        self.sent_messages = SentMessages(venues=self.venues, cache=self.cache, journal=self.journal, clock=self.clock)
        self.store = OrderStore(
            sent_messages=self.sent_messages,
            cache=self.cache,
            position_book=self.position_book,
            mark_feed=self.mark_feed,
            journal=self.journal,
            bus=self.bus,
            clock=self.clock,
        )
        self.progress = ProgressRecord(self.journal)
        self.continuity = Continuity(
            journal=self.journal,
            progress=self.progress,
            store=self.store,
            cache=self.cache,
            closing=self.closing,
            venues=self.venues,
            alarms=self.alarms,
            state_dir=self.state_dir,
            clock=self.clock,
        )
        self.resent_fills = ResentFills(
            cache=self.cache, closing=self.closing, venues=self.venues, switch=self.switch, clock=self.clock
        )
        self.sender = Sender(
            store=self.store,
            cache=self.cache,
            venues=self.venues,
            market=self.market,
            switch=self.switch,
            worker=self.worker,
            ids=self.wire_ids,
            timer=self.answer_timer,
            clock=self.clock,
        )
        self.cancel_pursuit = CancelPursuit(
            cache=self.cache,
            venues=self.venues,
            worker=self.worker,
            ids=self.wire_ids,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.amender = Amender(
            store=self.store,
            cache=self.cache,
            journal=self.journal,
            venues=self.venues,
            review=self.planner.replacement,
            switch=self.switch,
            sender=self.sender,
            pursuit=self.cancel_pursuit,
            worker=self.worker,
            ids=self.wire_ids,
            timer=self.answer_timer,
        )
        self.canceller = Canceller(
            store=self.store,
            cache=self.cache,
            journal=self.journal,
            venues=self.venues,
            switch=self.switch,
            pursuit=self.cancel_pursuit,
            sender=self.sender,
            amender=self.amender,
            requests=self.rfs_requests,
            timer=self.answer_timer,
            alarms=self.alarms,
            bus=self.bus,
        )
        self.ioc_emulator = IocEmulator(
            store=self.store,
            cache=self.cache,
            venues=self.venues,
            sender=self.sender,
            pursuit=self.cancel_pursuit,
            clock=self.clock,
        )

    def _build_algos_and_submission(self) -> None:
        """The engine that works parent orders, and `Submission`, which carries out every confirmed plan."""
        self.stop_monitor = StopMonitor(
            closing=self.closing, cache=self.cache, canceller=self.canceller, alarms=self.alarms, clock=self.clock
        )
        self.continuity.on_refetched = self.stop_monitor.refetched
        self.venue_exits = VenueExits(
            closing=self.closing,
            allocation=self.allocation,
            stop_monitor=self.stop_monitor,
            resent_fills=self.resent_fills,
            planner=self.planner,
            synthetic_planner=self.synthetic_planner,
            amender=self.amender,
            canceller=self.canceller,
            store=self.store,
            cache=self.cache,
            venues=self.venues,
            switch=self.switch,
            alarms=self.alarms,
            clock=self.clock,
        )
        services = AlgoServices(
            store=self.store,
            cache=self.cache,
            sender=self.sender,
            slicer=self.slicer,
            gate=self.gate,
            switch=self.switch,
            continuity=self.continuity,
            resent_fills=self.resent_fills,
            accounts=self.accounts,
            closing=self.closing,
            allocation=self.allocation,
            venue_exits=self.venue_exits,
            away_from_market=AwayFromMarket(cache=self.cache, market=self.market, venues=self.venues),
            market=self.market,
            venues=self.venues,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.blocked_orders = BlockedOrders(alarms=self.alarms, bus=self.bus, clock=self.clock)
        band_publisher = TriggerBandPublisher(subscriptions=self.subscriptions, prices=self.connections.prices)
        self.engine = AlgoEngine(
            services=services,
            journal=self.journal,
            pricer=self.pricer,
            band_publisher=band_publisher,
            blocked_orders=self.blocked_orders,
            worker=self.worker,
        )
        # The store calls these after every change to an order.
        self.store.observers += (self.market.order_changed, self.stop_monitor.order_changed, self.engine.order_changed)
        self.synthetic_orders = SyntheticOrders(
            store=self.store,
            cache=self.cache,
            engine=self.engine,
            switch=self.switch,
            alarms=self.alarms,
            clock=self.clock,
        )
        self.order_upgrade = OrderUpgrade(
            store=self.store, cache=self.cache, choice=self.account_choice, venues=self.venues, alarms=self.alarms
        )
        self.submission = Submission(
            entry=self.order_entry,
            planner=self.planner,
            flattener=self.flatten_planner,
            synthetic_planner=self.synthetic_planner,
            rfs_planner=self.rfs_planner,
            requests=self.rfs_requests,
            synthetic_orders=self.synthetic_orders,
            engine=self.engine,
            services=services,
            amender=self.amender,
            canceller=self.canceller,
            journal=self.journal,
            worker=self.worker,
        )

    def _build_execution_reports(self) -> None:
        """The components that apply a venue's execution reports to orders and positions."""
        self.fill_booker = FillBooker(
            store=self.store,
            cache=self.cache,
            journal=self.journal,
            venues=self.venues,
            market=self.market,
            calendar=self.calendar,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.order_terms = OrderTerms(cache=self.cache, alarms=self.alarms)
        matcher = TermsMatcher(
            store=self.store, cache=self.cache, booker=self.fill_booker, venues=self.venues, alarms=self.alarms
        )
        self.execution_reports = ExecutionReportHandler(
            store=self.store,
            cache=self.cache,
            journal=self.journal,
            booker=self.fill_booker,
            terms=self.order_terms,
            matcher=matcher,
            alarms=self.alarms,
            clock=self.clock,
        )

    def _build_recovery(self) -> None:
        """The components that deal with lost answers, and with what the trader enters by hand."""
        self.recovery = Recovery(
            store=self.store,
            cache=self.cache,
            venues=self.venues,
            subscriptions=self.subscriptions,
            switch=self.switch,
            sender=self.sender,
            amender=self.amender,
            canceller=self.canceller,
            pursuit=self.cancel_pursuit,
            timer=self.answer_timer,
            worker=self.worker,
            ids=self.wire_ids,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.reconciler = Reconciler(
            cache=self.cache,
            position_book=self.position_book,
            recovery=self.recovery,
            worker=self.worker,
            ids=self.wire_ids,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.report_check = ReportCheck(
            book_check=self.book_check,
            market=self.market,
            suspensions=self.suspensions,
            canceller=self.canceller,
            clock=self.clock,
        )
        self.resolver = OrderResolver(store=self.store, cache=self.cache, clock=self.clock)
        self.manual_deals = ManualDeals(
            running=self.running,
            store=self.store,
            cache=self.cache,
            journal=self.journal,
            switch=self.switch,
            alarms=self.alarms,
            rates=self.rates,
            calendar=self.calendar,
            clock=self.clock,
        )

    def _build_reloading(self, source: ConfigSource | None) -> None:
        """The watch on sessions.toml, and what takes its changes."""
        self.config_watch = ConfigWatch(source=source, running=self.running, bus=self.bus, fault=self.committer.fault)
        self.reloader = Reloader(
            running=self.running,
            watch=self.config_watch,
            kept_limits=self.kept_limits,
            daily_loss=self.daily_loss,
            exposure_limits=self.exposure_limits,
            journal=self.journal,
            worker=self.worker,
            bus=self.bus,
        )

    def _router_for(self, venue: Venue) -> Router:
        """The way in for everything that one venue's sessions deliver."""
        return Router(
            venue,
            lock=self.lock,
            clock=self.clock,
            bus=self.bus,
            alarms=self.alarms,
            journal=self.journal,
            committer=self.committer,
            worker=self.worker,
            ids=self.wire_ids,
            subscriptions=self.subscriptions,
            cache=self.cache,
            execution_reports=self.execution_reports,
            engine=self.engine,
            pursuit=self.cancel_pursuit,
            recovery=self.recovery,
            reconciler=self.reconciler,
            requests=self.rfs_requests,
            progress=self.progress,
            continuity=self.continuity,
            resent_fills=self.resent_fills,
            manual_deals=self.manual_deals,
            report_check=self.report_check,
            connection_log=self.connection_log,
        )

    def _build_api(self) -> DeskApi:
        """The way in for front ends: the handlers of commands, and the readers of views."""
        exporter = Exporter(state_dir=self.state_dir, bus=self.bus, alarms=self.alarms, worker=self.worker)
        handlers = Handlers(
            submission=self.submission,
            canceller=self.canceller,
            resolver=self.resolver,
            recovery=self.recovery,
            rfs_requests=self.rfs_requests,
            connections=self.connections,
            suspensions=self.suspensions,
            watches=self.watches,
            alerts=self.alerts,
            alarms=self.alarms,
            exporter=exporter,
            synthetic_orders=self.synthetic_orders,
            manual_deals=self.manual_deals,
            config_watch=self.config_watch,
            reloader=self.reloader,
        )
        return DeskApi(
            running=self.running,
            state_dir=self.state_dir,
            clock=self.clock,
            bus=self.bus,
            worker=self.worker,
            handlers=handlers,
            journal=self.journal,
            health=HealthReader(
                connection_log=self.connection_log,
                venues=self.venues,
                switch=self.switch,
                journal=self.journal,
                alarms=self.alarms,
                pursuit=self.cancel_pursuit,
                daily_loss=self.daily_loss,
                blocked_orders=self.blocked_orders,
                config_watch=self.config_watch,
            ),
            market=MarketReader(
                venues=self.venues,
                market=self.market,
                pricer=self.pricer,
                alerts=self.alerts,
                history=self.price_history,
                dates=self.value_dates,
                fills=DayFillReader(
                    journal=self.journal,
                    history=self.journal_reader,
                    cache=self.cache,
                    dates=self.value_dates,
                    clock=self.clock,
                ),
            ),
            orders=OrderReader(
                venues=self.venues,
                cache=self.cache,
                history=self.journal_reader,
                requests=self.rfs_requests,
                lock=self.lock,
                clock=self.clock,
            ),
            plans=PlanReader(
                venues=self.venues,
                planner=self.planner,
                entry=self.order_entry,
                impact=self.impact,
                flattener=self.flatten_planner,
                requests=self.rfs_requests,
                rfs_planner=self.rfs_planner,
                manual=self.manual_deals,
                rolls=self.rolls,
                dates=self.value_dates,
            ),
            portfolio=PortfolioReader(
                position_book=self.position_book,
                valuer=self.valuer,
                holdings=Holdings(
                    position_book=self.position_book,
                    valuer=self.valuer,
                    accounts=self.accounts,
                    closing=self.closing,
                    cache=self.cache,
                    venues=self.venues,
                    blocked=lambda: self.blocked_orders.unprotected,
                ),
                exposure_limits=self.exposure_limits,
                daily_loss=self.daily_loss,
                presence=self.lp_presence,
                cache=self.cache,
            ),
            fix_log=MessageLogReader(state_dir=self.state_dir, history=self.journal_reader),
        )
