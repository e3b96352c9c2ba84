"""The wiring of the desk: every part, and what each one is given. No part is given this whole."""

import threading
from pathlib import Path

from fxterm.config.models import Config
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.algo import Services
from fxterm.desk.algos.cover import Cover
from fxterm.desk.algos.engine import Engine
from fxterm.desk.algos.held_orders import HeldOrders
from fxterm.desk.algos.out_of_reach import OutOfReach
from fxterm.desk.algos.protection import Protection
from fxterm.desk.algos.upgrade import OldOrders
from fxterm.desk.algos.venue_exits import VenueExits
from fxterm.desk.bus import Bus
from fxterm.desk.connections import Connections
from fxterm.desk.dispatch import Dispatcher
from fxterm.desk.door import Door
from fxterm.desk.journal.committer import Committer
from fxterm.desk.journal.export_job import Exporter
from fxterm.desk.journal.reader import History
from fxterm.desk.journal.records import Records
from fxterm.desk.journal.writer import Journal
from fxterm.desk.market.alerts import Alerts
from fxterm.desk.market.books import Market
from fxterm.desk.market.lp_presence import LpPresence
from fxterm.desk.market.price_history import PriceHistory
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.market.rates import Rates
from fxterm.desk.market.sampling import BookSampler
from fxterm.desk.market.subscriptions import Subscriptions
from fxterm.desk.market.tripwires import Tripwires
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.market.watches import Watches
from fxterm.desk.oms.amending import Amender
from fxterm.desk.oms.answers import AnswerTimer
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.oms.manual import ManualDeals
from fxterm.desk.oms.reconciling import Reconciler
from fxterm.desk.oms.recovery import Recovery
from fxterm.desk.oms.remainders import Remainders
from fxterm.desk.oms.reports import Reports
from fxterm.desk.oms.sending import Sender
from fxterm.desk.oms.settling import Settler
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.oms.terms import OrderTerms
from fxterm.desk.oms.trades import Trades
from fxterm.desk.oms.unnamed import UnnamedReports
from fxterm.desk.planning.account_choice import AccountChoice
from fxterm.desk.planning.brackets import BracketPlanner
from fxterm.desk.planning.consequences import Consequences
from fxterm.desk.planning.entry import OrderEntry
from fxterm.desk.planning.flatten import FlattenPlanner
from fxterm.desk.planning.held import HeldPlanner
from fxterm.desk.planning.held_changes import HeldChanges
from fxterm.desk.planning.planner import Planner
from fxterm.desk.planning.reducing import ExitSizer
from fxterm.desk.planning.rfs_deals import RfsPlanner
from fxterm.desk.planning.slicing import Slicer
from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.portfolio.claims import Claims
from fxterm.desk.portfolio.closing import Closing
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.portfolio.mark_feed import MarkFeed
from fxterm.desk.portfolio.mark_outs import MarkOuts
from fxterm.desk.portfolio.marker import Marker
from fxterm.desk.portfolio.rolls import Rolls
from fxterm.desk.portfolio.simulated import set_aside
from fxterm.desk.portfolio.valuer import Valuer
from fxterm.desk.prices.child import Launch
from fxterm.desk.readers.health import DeskReader
from fxterm.desk.readers.market import MarketReader
from fxterm.desk.readers.orders import OrderReader
from fxterm.desk.readers.plans import PlanReader
from fxterm.desk.readers.portfolio import PortfolioReader
from fxterm.desk.rfs.marks import QuotedMarks
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.risk.collars import Collars
from fxterm.desk.risk.daily_loss import DailyLoss
from fxterm.desk.risk.dollars import Dollars
from fxterm.desk.risk.exposure import Exposures
from fxterm.desk.risk.exposure_limits import ExposureLimits
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.risk.position_watch import PositionWatch
from fxterm.desk.risk.reduction import Reductions
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.router import Router
from fxterm.desk.sessions.message_log import MessageLogReader
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.submission import Submission
from fxterm.desk.worker import Worker
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar


class Parts:
    """Each part is built from those before it, so reading down this file is a tour of the desk."""

    def __init__(self, config: Config, state_dir: Path, clock: Clock, launch: Launch) -> None:
        simulated = set_aside(config, state_dir)
        self.config = config.to_run()
        self.state_dir = state_dir
        self.clock = clock
        self.lock = threading.RLock()  # guards orders, positions and the journal
        self._build_base(simulated, launch)
        self._build_market()
        self._build_risk()
        self._build_planning()
        self._build_sending()
        self._build_algos()
        self._build_answers()
        self.connections.build(self._router_for)
        self.door = self._build_door()
        self.watches.restore()
        self.alerts.restore()

    def _build_base(self, simulated: frozenset[str], launch: Launch) -> None:
        self.bus = Bus(self.clock, self.state_dir)
        self.journal = Journal(self.state_dir, self.clock)
        self.history = History(self.state_dir)
        self.alarms = Alarms(self.journal, self.bus, self.clock)
        self.records = Records(self.journal, simulated)
        self.calendar = Calendar(self.config.holidays)
        self.marker = Marker(journal=self.journal, calendar=self.calendar, clock=self.clock)
        self.holdings = Holdings(
            journal=self.journal, calendar=self.calendar, clock=self.clock, day=self.marker.day, set_aside=simulated
        )
        self.ids = WireIds(self.clock)
        self.venues = Venues(self.config.venues, self.clock)
        self.connections = Connections(
            venues=self.venues,
            state_dir=self.state_dir,
            journal=self.journal,
            bus=self.bus,
            clock=self.clock,
            launch=launch,
        )
        self.committer = Committer(
            journal=self.journal, bus=self.bus, alarms=self.alarms, caught_up=self.connections.release_sequences
        )
        self.worker = Worker(lock=self.lock, clock=self.clock, commit=self.committer.commit, fault=self.alarms.fault)

    def _build_market(self) -> None:
        self.dates = ValueDates(self.calendar, self.clock)
        self.subscriptions = Subscriptions(
            venues=self.venues,
            prices=self.connections.prices,
            worker=self.worker,
            ids=self.ids,
            bus=self.bus,
            clock=self.clock,
        )
        self.market = Market(subscriptions=self.subscriptions, dates=self.dates, alarms=self.alarms, clock=self.clock)
        self.rates = Rates(self.market)
        self.pricer = Pricer(self.venues, self.records)
        self.price_history = PriceHistory()
        self.presence = LpPresence(self.venues, self.bus)
        self.sampler = BookSampler(
            market=self.market, presence=self.presence, rates=self.rates, clock=self.clock, history=self.price_history
        )
        self.watches = Watches(
            subscriptions=self.subscriptions, venues=self.venues, state_dir=self.state_dir, alarms=self.alarms
        )
        self.alerts = Alerts(
            market=self.market, state_dir=self.state_dir, alarms=self.alarms, bus=self.bus, committer=self.committer
        )

    def _build_risk(self) -> None:
        self.switch = TradingSwitch(state_dir=self.state_dir, journal=self.journal, alarms=self.alarms)
        self.collars = Collars(market=self.market, rates=self.rates, clock=self.clock, limits=self.config.risk)
        limits = self.config.risk
        self.valuer = Valuer(
            holdings=self.holdings, marker=self.marker, calendar=self.calendar, usd_rates=limits.usd_rates
        )
        dollars = Dollars(rates=self.rates, marker=self.marker, usd_rates=limits.usd_rates)
        self.accounts = Accounts(holdings=self.holdings, records=self.records, venues=self.venues)
        self.closing = Closing(
            accounts=self.accounts, records=self.records, venues=self.venues, rate_of=dollars.rate_of
        )
        self.claims = Claims(self.closing, self.records)
        exposures = Exposures(
            holdings=self.holdings, records=self.records, claims=self.claims, dollars=dollars, dates=self.dates
        )
        self.exposure_limits = ExposureLimits(limits=limits, exposures=exposures)
        self.daily_loss = DailyLoss(
            limits=limits,
            valuer=self.valuer,
            market=self.market,
            journal=self.journal,
            alarms=self.alarms,
            bus=self.bus,
        )
        self.position_watch = PositionWatch(
            exposure_limits=self.exposure_limits, holdings=self.holdings, alarms=self.alarms
        )
        self.reductions = Reductions(
            closing=self.closing, claims=self.claims, holdings=self.holdings, records=self.records, venues=self.venues
        )
        self.gate = RiskGate(
            venues=self.venues,
            switch=self.switch,
            collars=self.collars,
            dollars=dollars,
            exposure_limits=self.exposure_limits,
            daily_loss=self.daily_loss,
            reductions=self.reductions,
            clock=self.clock,
            limits=self.config.risk,
        )
        self.mark_outs = MarkOuts(records=self.records, market=self.market, venues=self.venues, clock=self.clock)

    def _build_planning(self) -> None:
        self.planner = Planner(
            venues=self.venues,
            market=self.market,
            pricer=self.pricer,
            dates=self.dates,
            gate=self.gate,
            switch=self.switch,
            clock=self.clock,
        )
        self.choice = AccountChoice(accounts=self.accounts, closing=self.closing, venues=self.venues)
        self.held_planner = HeldPlanner(
            planner=self.planner,
            choice=self.choice,
            pricer=self.pricer,
            market=self.market,
            venues=self.venues,
            gate=self.gate,
            switch=self.switch,
            limits=self.config.risk,
            clock=self.clock,
        )
        self.consequences = Consequences(
            accounts=self.accounts, closing=self.closing, claims=self.claims, records=self.records, venues=self.venues
        )
        self.entry = OrderEntry(
            planner=self.planner,
            held=self.held_planner,
            held_changes=HeldChanges(
                planner=self.held_planner, venues=self.venues, gate=self.gate, switch=self.switch, clock=self.clock
            ),
            brackets=BracketPlanner(
                planner=self.planner, held=self.held_planner, records=self.records, venues=self.venues, gate=self.gate
            ),
            sizer=ExitSizer(accounts=self.accounts, closing=self.closing, claims=self.claims, venues=self.venues),
            choice=self.choice,
            closing=self.closing,
            reductions=self.reductions,
            consequences=self.consequences,
            venues=self.venues,
        )
        self.slicer = Slicer(planner=self.planner, gate=self.gate)
        self.flattener = FlattenPlanner(
            slicer=self.slicer,
            accounts=self.accounts,
            closing=self.closing,
            records=self.records,
            market=self.market,
            venues=self.venues,
        )
        self.rolls = Rolls(holdings=self.holdings, records=self.records, calendar=self.calendar, clock=self.clock)
        self.requests = RfsRequests(
            venues=self.venues,
            dates=self.dates,
            switch=self.switch,
            worker=self.worker,
            ids=self.ids,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.rfs_planner = RfsPlanner(
            requests=self.requests,
            rolls=self.rolls,
            consequences=self.consequences,
            venues=self.venues,
            dates=self.dates,
            gate=self.gate,
        )
        self.mark_feed = MarkFeed(
            holdings=self.holdings,
            marker=self.marker,
            market=self.market,
            quoted=QuotedMarks(requests=self.requests, market=self.market, dates=self.dates).at,
            dates=self.dates,
            clock=self.clock,
        )

    def _build_sending(self) -> None:
        self.timer = AnswerTimer(self.clock)
        self.store = OrderStore(
            records=self.records,
            holdings=self.holdings,
            mark_feed=self.mark_feed,
            journal=self.journal,
            bus=self.bus,
            clock=self.clock,
        )
        self.sender = Sender(
            store=self.store,
            records=self.records,
            venues=self.venues,
            market=self.market,
            switch=self.switch,
            committer=self.committer,
            worker=self.worker,
            ids=self.ids,
            timer=self.timer,
            clock=self.clock,
        )
        self.pursuit = CancelPursuit(
            records=self.records,
            venues=self.venues,
            worker=self.worker,
            ids=self.ids,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.amender = Amender(
            store=self.store,
            records=self.records,
            journal=self.journal,
            venues=self.venues,
            review=self.planner.remainder,
            sender=self.sender,
            pursuit=self.pursuit,
            committer=self.committer,
            worker=self.worker,
            ids=self.ids,
            timer=self.timer,
        )
        self.canceller = Canceller(
            store=self.store,
            records=self.records,
            journal=self.journal,
            venues=self.venues,
            switch=self.switch,
            pursuit=self.pursuit,
            sender=self.sender,
            amender=self.amender,
            requests=self.requests,
            timer=self.timer,
            alarms=self.alarms,
            bus=self.bus,
        )

    def _build_algos(self) -> None:
        self.cover = Cover(
            closing=self.closing, records=self.records, switch=self.switch, alarms=self.alarms, clock=self.clock
        )
        venue_exits = VenueExits(
            closing=self.closing,
            claims=self.claims,
            cover=self.cover,
            planner=self.planner,
            held_planner=self.held_planner,
            amender=self.amender,
            canceller=self.canceller,
            store=self.store,
            records=self.records,
            venues=self.venues,
            alarms=self.alarms,
            clock=self.clock,
        )
        services = Services(
            store=self.store,
            records=self.records,
            sender=self.sender,
            slicer=self.slicer,
            gate=self.gate,
            switch=self.switch,
            accounts=self.accounts,
            closing=self.closing,
            claims=self.claims,
            venue_exits=venue_exits,
            out_of_reach=OutOfReach(records=self.records, market=self.market, venues=self.venues),
            market=self.market,
            venues=self.venues,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.protection = Protection(alarms=self.alarms, bus=self.bus, clock=self.clock)
        tripwires = Tripwires(subscriptions=self.subscriptions, prices=self.connections.prices)
        self.engine = Engine(
            services=services, pricer=self.pricer, tripwires=tripwires, protection=self.protection, worker=self.worker
        )
        self.store.observers += (self.market.order_changed, self.cover.order_changed, self.engine.order_changed)
        self.held_orders = HeldOrders(
            store=self.store,
            records=self.records,
            engine=self.engine,
            switch=self.switch,
            committer=self.committer,
            alarms=self.alarms,
            clock=self.clock,
        )
        self.old_orders = OldOrders(
            store=self.store, records=self.records, choice=self.choice, venues=self.venues, alarms=self.alarms
        )
        self.submission = Submission(
            entry=self.entry,
            planner=self.planner,
            flattener=self.flattener,
            held_planner=self.held_planner,
            rfs_planner=self.rfs_planner,
            requests=self.requests,
            held_orders=self.held_orders,
            engine=self.engine,
            services=services,
            amender=self.amender,
            canceller=self.canceller,
            journal=self.journal,
        )

    def _build_answers(self) -> None:
        self.trades = Trades(
            store=self.store,
            records=self.records,
            journal=self.journal,
            venues=self.venues,
            market=self.market,
            calendar=self.calendar,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.terms = OrderTerms(records=self.records, alarms=self.alarms)
        unnamed = UnnamedReports(
            store=self.store, records=self.records, trades=self.trades, venues=self.venues, alarms=self.alarms
        )
        self.reports = Reports(
            store=self.store,
            records=self.records,
            journal=self.journal,
            trades=self.trades,
            terms=self.terms,
            unnamed=unnamed,
            alarms=self.alarms,
            clock=self.clock,
        )
        self.recovery = Recovery(
            store=self.store,
            records=self.records,
            venues=self.venues,
            subscriptions=self.subscriptions,
            switch=self.switch,
            sender=self.sender,
            amender=self.amender,
            canceller=self.canceller,
            pursuit=self.pursuit,
            timer=self.timer,
            worker=self.worker,
            ids=self.ids,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.reconciler = Reconciler(
            records=self.records,
            holdings=self.holdings,
            recovery=self.recovery,
            worker=self.worker,
            ids=self.ids,
            alarms=self.alarms,
            bus=self.bus,
            clock=self.clock,
        )
        self.remainders = Remainders(
            store=self.store, records=self.records, venues=self.venues, pursuit=self.pursuit, clock=self.clock
        )
        self.manual = ManualDeals(
            config=self.config,
            store=self.store,
            records=self.records,
            journal=self.journal,
            committer=self.committer,
            rates=self.rates,
            calendar=self.calendar,
            clock=self.clock,
        )
        self.settler = Settler(store=self.store, records=self.records, clock=self.clock)

    def _router_for(self, venue: Venue) -> Router:
        return Router(
            venue,
            lock=self.lock,
            clock=self.clock,
            bus=self.bus,
            alarms=self.alarms,
            journal=self.journal,
            committer=self.committer,
            worker=self.worker,
            ids=self.ids,
            subscriptions=self.subscriptions,
            records=self.records,
            reports=self.reports,
            engine=self.engine,
            pursuit=self.pursuit,
            recovery=self.recovery,
            reconciler=self.reconciler,
            requests=self.requests,
        )

    def _build_door(self) -> Door:
        exporter = Exporter(state_dir=self.state_dir, bus=self.bus, alarms=self.alarms, on_desk=self.worker.call)
        dispatcher = Dispatcher(
            submission=self.submission,
            canceller=self.canceller,
            settler=self.settler,
            recovery=self.recovery,
            requests=self.requests,
            connections=self.connections,
            watches=self.watches,
            alerts=self.alerts,
            alarms=self.alarms,
            exporter=exporter,
            held_orders=self.held_orders,
            manual=self.manual,
        )
        return Door(
            config=self.config,
            state_dir=self.state_dir,
            clock=self.clock,
            bus=self.bus,
            worker=self.worker,
            dispatcher=dispatcher,
            desk=DeskReader(
                venues=self.venues,
                switch=self.switch,
                journal=self.journal,
                alarms=self.alarms,
                pursuit=self.pursuit,
                daily_loss=self.daily_loss,
                protection=self.protection,
            ),
            market=MarketReader(
                venues=self.venues,
                market=self.market,
                pricer=self.pricer,
                alerts=self.alerts,
                history=self.price_history,
            ),
            orders=OrderReader(
                venues=self.venues,
                records=self.records,
                history=self.history,
                requests=self.requests,
                lock=self.lock,
                clock=self.clock,
            ),
            plans=PlanReader(
                venues=self.venues,
                planner=self.planner,
                entry=self.entry,
                consequences=self.consequences,
                flattener=self.flattener,
                requests=self.requests,
                rfs_planner=self.rfs_planner,
                manual=self.manual,
                rolls=self.rolls,
                dates=self.dates,
            ),
            portfolio=PortfolioReader(
                holdings=self.holdings,
                valuer=self.valuer,
                exposure_limits=self.exposure_limits,
                daily_loss=self.daily_loss,
                presence=self.presence,
                records=self.records,
            ),
            fix_log=MessageLogReader(state_dir=self.state_dir, history=self.history),
        )
