"""Inbound routing: everything that a venue's FIX sessions deliver goes to the component that it concerns."""

from collections.abc import Sequence

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.engine import AlgoEngine
from fxterm.desk.bus import Bus
from fxterm.desk.committer import Committer
from fxterm.desk.events import ConnectionChanged, Severity
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.desk.lock import DeskLock
from fxterm.desk.market.subscriptions import Subscriptions
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.oms.continuity import Continuity
from fxterm.desk.oms.execution_reports import ExecutionReportHandler
from fxterm.desk.oms.manual import ManualDeals
from fxterm.desk.oms.reconciling import Reconciler
from fxterm.desk.oms.recovery import Recovery
from fxterm.desk.oms.report_check import ReportCheck
from fxterm.desk.oms.resent_fills import ResentFills
from fxterm.desk.oms.terms_matching import ADOPTED
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.sessions.connection_log import ConnectionLog
from fxterm.desk.sessions.progress import ProgressRecord
from fxterm.desk.sessions.venue import Venue
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import Worker
from fxterm.domain.clock import Clock
from fxterm.domain.orders import OrderRequest
from fxterm.domain.states import RfsState
from fxterm.domain.text import harmless
from fxterm.fix import identify, wire
from fxterm.fix.session import FixSession
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Unreadable
from fxterm.venues import events
from fxterm.venues.events import ExecKind, ExecutionReport

_NEW_ORDER_TYPES = (Msg.NewOrderSingle, Msg.QuoteResponse)
_CHANGE_TYPES = (Msg.OrderCancelRequest, Msg.OrderCancelReplaceRequest)
_MAX_TYPES_TOLD = 100
_MAX_DEFERRED = 5000
_DISK_WAIT = 1.0  # seconds
_DISK_WAIT_IN_A_BURST = 0.05


class Router:
    """The SessionHandler of one venue's FIX sessions.

    Its public methods are the sessions' callbacks, and run on the sessions' threads.
    """

    def __init__(
        self,
        venue: Venue,
        *,
        lock: DeskLock,
        clock: Clock,
        bus: Bus,
        alarms: Alarms,
        journal: Journal,
        committer: Committer,
        worker: Worker,
        ids: WireIds,
        subscriptions: Subscriptions,
        cache: OrderCache,
        execution_reports: ExecutionReportHandler,
        engine: AlgoEngine,
        pursuit: CancelPursuit,
        recovery: Recovery,
        reconciler: Reconciler,
        requests: RfsRequests,
        progress: ProgressRecord,
        continuity: Continuity,
        resent_fills: ResentFills,
        manual_deals: ManualDeals,
        report_check: ReportCheck,
        connection_log: ConnectionLog,
    ) -> None:
        self._venue = venue
        self._lock = lock
        self._clock = clock
        self._bus = bus
        self._alarms = alarms
        self._journal = journal
        self._committer = committer
        self._worker = worker
        self._ids = ids
        self._subscriptions = subscriptions
        self._cache = cache
        self._execution_reports = execution_reports
        self._engine = engine
        self._pursuit = pursuit
        self._recovery = recovery
        self._reconciler = reconciler
        self._requests = requests
        self._progress = progress
        self._continuity = continuity
        self._resent_fills = resent_fills
        self._manual_deals = manual_deals
        self._report_check = report_check
        self._connection_log = connection_log
        self._was_up: set[Role] = set()
        self._reasons_told: dict[Role, str] = {}
        self._types_told: set[str] = set()
        self._deferred: list[tuple[FixSession, str]] = []  # messages that wait for the security list

    def prices(self, batch: Sequence[tuple[str, str]]) -> None:
        """Apply a batch of RFS quotes. The price process keeps the books, unless they come on the trading session."""
        arrived = self._clock.monotonic()  # a price's age is judged on the desk's clock
        if self._venue.config.has_one_connection:
            self._update_books(batch, arrived)
            return
        for kind, raw in batch:
            try:
                if kind == Msg.MassQuote:
                    self._on_quotes(raw, arrived)
            except Exception as error:
                self._committer.fault(error)

    def _update_books(self, batch: Sequence[tuple[str, str]], arrived: float) -> None:
        session = self._venue.sessions[Role.MARKET_DATA]
        taken = self._venue.feed.take(batch, arrived)
        for answer in taken.answers:
            self._worker.queue_message(session, answer)
        if taken.fault:
            self._committer.fault(taken.fault)
            self.gap(session)  # that message was not applied

    def prices_applied(self) -> None:
        """Wake the algo engine and the screens, because prices have changed."""
        self._engine.nudge()
        self._bus.prices_moved()

    def message(self, session: FixSession, raw: str) -> None:
        """Decode and apply one application message, and wait until that is on the disk.

        A slow disk must not hold up the messages behind it, so the wait has a limit. The journal then says that the
        session had not got this far, and after a crash the message is asked for again.
        """
        with self._lock:
            self._process(session, raw)
            self._progress.record(session)
            receipt = self._committer.commit()
        self._engine.nudge()
        self._committer.wait_for(receipt, _DISK_WAIT_IN_A_BURST if session.has_more_to_deliver else _DISK_WAIT)

    def progressed(self, session: FixSession) -> None:
        with self._lock:
            self._progress.record(session)
            self._committer.commit()

    def numbers_differ(self, session: FixSession, evidence: str) -> None:
        with self._lock:
            self._continuity.numbers_differ(session, evidence)
            self._committer.commit()

    def _process(self, session: FixSession, raw: str) -> None:
        try:
            self._route(session, self._parse(raw))
        except Unreadable as error:
            kind = identify.type_name(identify.type_of(raw))
            self._alarms.sound(f"{session} sent an unreadable {kind}: {error}. It is kept in the journal.", message=raw)
        except Exception as error:
            self._alarms.fault(error, raw)

    def session_changed(self, session: FixSession) -> None:
        with self._lock:
            if session.up:
                self._on_logon(session)
            else:
                self._on_disconnect(session)
            self._committer.commit()

    def alarm(self, session: FixSession, text: str, raw: str) -> None:
        with self._lock:
            self._alarms.sound(text, message=raw)
            self._committer.commit()

    def reports_may_be_lost(self, session: FixSession, text: str) -> None:
        """After a sequence reset: reconcile if the venue can, or else raise an alarm if we have orders there."""
        with self._lock:
            self._continuity.numbers_reset(session)
            if self._venue.capabilities.reconciles:
                self._reconciler.missed(self._venue)
            elif any(order.request.venue == session.venue for order in self._cache.outstanding.values()):
                self._alarms.sound(text)
            else:
                self._journal.audit("reset", text)
                self._bus.say(Severity.WARNING, text)
            self._committer.commit()

    def gap(self, session: FixSession) -> None:
        """After lost messages: distrust the prices, which are never resent, or reconcile the orders."""
        with self._lock:
            for role in self._venue.roles_of(session):
                if role is Role.MARKET_DATA:
                    self._subscriptions.distrust(self._venue, "messages were lost")
                elif role is Role.RFS_QUOTES:
                    self._requests.distrust(self._venue)
                else:
                    self._reconciler.missed(self._venue)

    def never_arrived(self, session: FixSession, raw: str) -> None:
        """The venue asked for a message of ours again, and we answered with a gap fill."""
        with self._lock:
            if identify.type_of(raw) == Msg.OrderMassCancelRequest:
                self._pursuit.send_all(self._venue)
            elif identify.type_of(raw) == Msg.QuoteRequest:
                self._requests.never_arrived(identify.subject_of(raw))
            else:
                self._recovery.never_arrived(self._venue, identify.subject_of(raw))
            self._committer.commit()

    def fault(self, session: FixSession, error: BaseException) -> None:
        self._committer.fault(error)

    def _on_quotes(self, raw: str, arrived: float) -> None:
        decoded = self._venue.dialect.decode(self._parse(raw), _no_order)
        with self._lock:
            for event in decoded:
                if isinstance(event, events.Quotes):
                    self._requests.quoted(event, arrived)

    def _on_logon(self, session: FixSession) -> None:
        self._was_up.add(session.role)
        self._publish_session_state(session, is_news=self._reasons_told.pop(session.role, None) is not None)
        if not self._venue.dialect.ready_message:
            self._open(session)

    def _on_disconnect(self, session: FixSession) -> None:
        role = session.role
        self._close(session)
        if role in self._was_up:
            self._was_up.remove(role)
            self._recovery.disconnected(self._venue, role)
            if role is Role.RFS_QUOTES:
                self._requests.disconnected(self._venue)
            elif role is Role.TRADING:
                self._reconciler.disconnected(self._venue)
        is_news = session.reason not in ("disconnected", self._reasons_told.get(role))
        if is_news:
            self._reasons_told[role] = session.reason
        self._publish_session_state(session, is_news=is_news)

    def _publish_session_state(self, session: FixSession, *, is_news: bool) -> None:
        self._bus.publish(
            ConnectionChanged(self._clock.now(), session.venue, session.role, session.up, session.reason, is_news)
        )

    def _open(self, session: FixSession) -> None:
        """The venue takes requests on this session: send the opening requests, resubscribe and recover."""
        for role in self._venue.roles_of(session):
            self._open_role(session, role)
        self._connection_log.update(session)
        self._bus.changed()

    def _open_role(self, session: FixSession, role: Role) -> None:
        venue = self._venue
        if role is Role.MARKET_DATA:
            self._subscriptions.suspend(venue)
        venue.opened.add(role)
        for request in venue.dialect.opening_requests(role, self._ids.new):
            self._worker.queue_message(session, request)
        if role is Role.MARKET_DATA:
            venue.feed.suspect(frozenset())
            self._subscriptions.resubscribe(venue)
        if role is Role.TRADING:
            self._reconciler.connected(venue)
        self._recovery.connected(venue, role)

    def _close(self, session: FixSession) -> None:
        self._venue.opened.difference_update(self._venue.roles_of(session))
        self._connection_log.update(session)

    def _parse(self, raw: str) -> Incoming:
        return wire.parse(raw, self._venue.dictionary.groups.get(identify.type_of(raw)))

    def _request_sent_as(self, wire_id: str) -> OrderRequest | None:
        """The terms that we sent under a ClOrdID. A dialect uses them to decode an execution report."""
        found = self._cache.find(self._venue.name, wire_id)
        if found is None:
            return None
        amendment = found.order.amendment
        if amendment and amendment.cl_ord_id == wire_id:
            return amendment.request
        return found.order.request

    def _route(self, session: FixSession, message: Incoming) -> None:
        if message.type in identify.REJECT_TYPES:
            self._on_reject(session, message)
            return
        for event in self._venue.dialect.decode(message, self._request_sent_as):
            self._apply(session, event, message.raw)

    def _apply(self, session: FixSession, event: events.VenueEvent, raw: str) -> None:
        venue = self._venue
        match event:
            case ExecutionReport():
                self._on_execution_report(session, event, raw)
            case events.Ready() if not session.is_from_this_logon(raw):
                return
            case events.Ready(is_open=True) if session.up and session.role not in venue.opened:
                self._open(session)
            case events.Ready(is_open=False):
                self._close(session)
            case events.Securities():
                self._on_security_list(event)
            case events.AwaitingSecurityList():
                self._defer(session, raw)
            case events.OrdersListed(request_id):
                self._reconciler.orders_listed(venue, request_id)
            case events.PositionsListed():
                self._reconciler.positions_listed(venue, event)
            case events.LpStatus():
                venue.set_lps(event)
                venue.feed.suspect(frozenset(lp for lp, up in venue.lps.items() if not up))
            case events.StreamEnded(stream_id, reason, passing):
                self._subscriptions.stream_ended(venue, stream_id, reason, passing=passing)
            case events.MassCancelRefused(reason):
                self._bus.say(Severity.WARNING, f"{venue.name} refused the mass cancel: {reason}")
                self._pursuit.send_all(venue)
            case events.Unsupported():
                self._reject_unsupported(session, raw)
            case events.RequestEnded(request_id, state, reason):
                self._requests.end(request_id, state, reason)
            case events.VenueAlarm(text):
                self._alarms.sound(f"{venue.name} {text}", message=raw)
            case events.VenueRemark(text, is_problem):
                self._bus.say(Severity.WARNING if is_problem else Severity.INFO, f"{venue.name}: {text}")
        self._bus.changed()

    def _on_security_list(self, securities: events.Securities) -> None:
        self._venue.add_securities(securities)
        self._subscriptions.symbols_listed(self._venue)
        waiting = self._deferred
        self._deferred = []
        for session, raw in waiting:
            self._process(session, raw)
        self._reconciler.securities_listed(self._venue)

    def _defer(self, session: FixSession, raw: str) -> None:
        """Keep a message until the security list that explains its symbol has come."""
        if len(self._deferred) >= _MAX_DEFERRED:
            raise Unreadable("the security list that names its symbol has not come")
        self._deferred.append((session, raw))
        self._journal.audit("waiting", f"A message from {session} waits for the security list.", message=raw)

    def _on_execution_report(self, session: FixSession, report: ExecutionReport, raw: str) -> None:
        before = self._cache.outstanding
        last_order = self._cache.last_order
        last_fill = self._cache.last_fill
        known = self._request_sent_as(report.cl_ord_id) if self._venue.capabilities.has_profile else None
        if found := self._execution_reports.apply(self._venue.name, report, raw):
            was_lost = found.order.origin == ADOPTED and identify.is_from_fxterm(found.order.cl_ord_id)
            if was_lost and found.order.id > last_order and not session.is_from_this_logon(raw):
                self._continuity.lost_order_resent(session, found.order)
            if self._cache.last_fill > last_fill:
                self._resent_fills.booked(self._venue, found.order)
                if was_lost:
                    self._manual_deals.give_way_to(self._cache.fills[self._cache.last_fill])
            about_cancel = found.purpose in (IdPurpose.CANCEL, IdPurpose.VENUE)
            self._recovery.on_execution_report(
                found.order, before.get(found.order.id), report, about_cancel=about_cancel
            )
            self._reconciler.on_execution_report(self._venue, found.order, report, about_cancel=about_cancel)
            if known:
                self._report_check.check(self._venue, known, found.order, report)

    def _reject_unsupported(self, session: FixSession, raw: str) -> None:
        """Reject a message of a type that we do not read, as FIX requires.

        On an order session the message could be about money, so it is kept in the journal.
        """
        kind = identify.type_of(raw)
        self._worker.queue_message(session, self._venue.dialect.reject_unsupported(raw))
        text = f"{session} sent a message of type {harmless(kind, 10)}, which fxterm does not read."
        is_first = kind not in self._types_told and len(self._types_told) < _MAX_TYPES_TOLD
        if is_first:
            self._types_told.add(kind)
        if session.role.carries_prices:
            if is_first:
                self._bus.say(Severity.WARNING, text)
        elif is_first:
            self._alarms.sound(f"{text} It is kept in the journal, as any more will be.", message=raw)
        else:
            self._journal.audit("unsupported", text, message=raw)

    def _on_reject(self, session: FixSession, message: Incoming) -> None:
        """Route a Reject or a BusinessMessageReject to the order, stream or request that it concerns."""
        rejection = session.rejection(message)
        meaning = self._venue.dialect.read_rejection(rejection)
        if meaning is not None:
            for event in meaning:
                self._apply(session, event, message.raw)
            return
        kind, wire_id, reason = rejection
        found = self._cache.find(self._venue.name, wire_id)
        if found and found.purpose is IdPurpose.ORDER and kind in ("", *_NEW_ORDER_TYPES):
            self._on_execution_report(session, ExecutionReport(ExecKind.REJECTED, wire_id, text=reason), message.raw)
            return
        if found and found.purpose is not IdPurpose.ORDER and kind in ("", *_NEW_ORDER_TYPES, *_CHANGE_TYPES):
            self._on_execution_report(
                session, ExecutionReport(ExecKind.CHANGE_REFUSED, wire_id, text=reason), message.raw
            )
            return
        if kind == Msg.OrderMassCancelRequest:
            self._pursuit.send_all(self._venue)
        if kind == Msg.QuoteRequest:
            self._requests.end(wire_id, RfsState.REJECTED, reason)
        elif not self._subscriptions.stream_ended(self._venue, wire_id, reason):
            text = f"{session} rejected our {identify.type_name(kind)}: {reason}"
            if session.role.carries_prices:
                self._bus.say(Severity.WARNING, text)
            else:
                self._alarms.sound(text, message=message.raw)


def _no_order(wire_id: str) -> None:
    """The order lookup for decoding a quote, which refers to no order."""
