"""Reconciliation with a venue: after each logon or lost message, ask for its orders and for any positions."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.oms.recovery import Recovery
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.sessions.venue import Venue
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import Worker
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.orders import Order
from fxterm.domain.pairs import Pair
from fxterm.fix.wire import Outgoing
from fxterm.venues.events import ExecKind, ExecutionReport, PositionsListed

_LIST_WAIT = 2.0  # seconds; a list of orders need not say how long it is
_AFTER_A_FILL = 2.0
_NOW_AND_THEN = 60.0  # a position can change with no report
_MOST_TRIES = 3  # lists that have not come, or that fills have crossed, before orders are let through all the same

Differences = dict[Pair, tuple[Decimal, Decimal]]  # the venue's net, and ours


class _Step(Enum):
    """The answer that a reconciliation is waiting for. The steps come in this order."""

    SECURITIES = auto()
    ORDERS = auto()
    UNLISTED = auto()
    POSITIONS = auto()
    NOTHING = auto()


@dataclass
class _Check:
    """The progress of one venue's reconciliation at the current logon. Times are monotonic."""

    venue: Venue
    step: _Step
    due: float
    request_ids: list[str] = field(default_factory=list)  # of every try at this step, since any may be answered
    has_heard: bool = False  # some order's status has come since the list was requested
    lacks_list: bool = False  # the venue has not listed its orders
    awaited: set[int] = field(default_factory=set)  # orders
    pressed: set[int] = field(default_factory=set)  # the orders that were asked about after a refusal
    fills: int = 0  # the venue's count of fills when the positions were last requested
    crossed: int = 0
    suspected: Differences = field(default_factory=dict)
    is_outdated: bool = False  # something has been missed since this round began
    has_alarmed: bool = False


class Reconciler:
    """Compares our orders and positions with a venue's, in rounds.

    New orders wait for the first round after a logon, and cancels never do. A difference raises an alarm: only an
    execution report books a fill.
    """

    def __init__(
        self,
        *,
        cache: OrderCache,
        position_book: PositionBook,
        recovery: Recovery,
        worker: Worker,
        ids: WireIds,
        alarms: Alarms,
        bus: Bus,
        clock: Clock,
    ) -> None:
        self._cache = cache
        self._position_book = position_book
        self._recovery = recovery
        self._worker = worker
        self._ids = ids
        self._alarms = alarms
        self._bus = bus
        self._clock = clock
        self._checks: dict[str, _Check] = {}
        self._told: dict[tuple[str, Pair], Decimal] = {}  # the difference that each last alarm was for
        self._others: dict[str, tuple[str, ...]] = {}

    def connected(self, venue: Venue) -> None:
        if not venue.capabilities.reconciles:
            return
        check = _Check(venue, _Step.SECURITIES, self._clock.monotonic() + venue.config.answer_timeout)
        self._checks[venue.name] = check
        if not venue.capabilities.lists_symbols_first:
            self._ask_for_orders(check)

    def disconnected(self, venue: Venue) -> None:
        if self._checks.pop(venue.name, None):
            venue.is_reconciled = False

    def missed(self, venue: Venue) -> None:
        """A message has been lost and may never be resent, so another round is needed."""
        check = self._checks.get(venue.name)
        if check:
            check.is_outdated = True

    def securities_listed(self, venue: Venue) -> None:
        check = self._checks.get(venue.name)
        if check and check.step is _Step.SECURITIES:
            self._ask_for_orders(check)

    def orders_listed(self, venue: Venue, request_id: str) -> None:
        check = self._checks.get(venue.name)
        if check and check.step is _Step.ORDERS and request_id in check.request_ids:
            check.lacks_list = False
            self._ask_about_unlisted(check)

    def on_execution_report(self, venue: Venue, order: Order, report: ExecutionReport, *, about_cancel: bool) -> None:
        check = self._checks.get(venue.name)
        if check is None:
            return
        check.has_heard |= report.kind is ExecKind.STATUS
        is_refusal = report.kind in (ExecKind.NOT_FOUND, ExecKind.CHANGE_REFUSED)
        is_vague = is_refusal and (about_cancel or report.cl_ord_id != order.cl_ord_id)
        may_be_old = report.is_repeat and order.state.is_open
        if not (is_vague or may_be_old):
            check.awaited.discard(order.id)
        if report.kind is ExecKind.NOT_FOUND and not is_vague:
            self._alarm_on_lost(venue, order)
        leaves_doubt = order.missing or (is_vague and report.kind is ExecKind.NOT_FOUND and order.state.is_open)
        if leaves_doubt and order.id not in check.pressed:  # "not found" does not say whether it filled
            check.pressed = (check.pressed & self._cache.outstanding.keys()) | {order.id}
            self._send(check, venue.dialect.status_request(order))
        if check.step is _Step.UNLISTED and not check.awaited:
            self._ask_for_positions(check)

    def positions_listed(self, venue: Venue, listed: PositionsListed) -> None:
        check = self._checks.get(venue.name)
        if check is None or check.step is not _Step.POSITIONS or listed.request_id not in check.request_ids:
            return
        if venue.positions.fills != check.fills:  # the list may be from before them, or after
            self._crossed(check)
            return
        venue.positions.listed(listed.positions)
        self._mention_others(venue, listed.others)
        differences = self._differences(venue)
        is_new = any(self._told.get((venue.name, pair)) != net - ours for pair, (net, ours) in differences.items())
        if is_new and venue.is_reconciled and differences != check.suspected:  # a fill may be on its way
            check.suspected = differences
            check.is_outdated = True
            self._finish_round(check, _AFTER_A_FILL)
            return
        self._alarm_on_differences(venue, differences)
        check.suspected = {}
        self._finish_round(check, _NOW_AND_THEN)

    def tick(self, now: float) -> None:
        for check in self._checks.values():
            if check.step is _Step.NOTHING and (check.is_outdated or self._has_moved(check)):
                check.due = min(check.due, now + _AFTER_A_FILL)
            if now >= check.due:
                self._on_timeout(check)

    def _has_moved(self, check: _Check) -> bool:
        """Whether a position has changed since the last round, by a fill or by a deal that was booked by hand."""
        if not check.venue.capabilities.lists_positions:
            return False
        positions = check.venue.positions
        return positions.fills != check.fills or tuple(self._differences(check.venue)) != positions.differing

    def _on_timeout(self, check: _Check) -> None:
        venue = check.venue
        match check.step:
            case _Step.SECURITIES:
                self._alarm_on_silence(check, "its security list")
                check.due = self._clock.monotonic() + venue.config.answer_timeout
                for request in venue.dialect.opening_requests(Role.TRADING, self._ids.new):
                    self._send(check, request)
            case _Step.ORDERS:
                self._without_end_of_list(check)
            case _Step.UNLISTED:
                for order in self._outstanding(venue):
                    if order.id in check.awaited and order.state.is_open:
                        self._recovery.mark_unknown(order, "the venue has not said what became of it")
                        self._alarm_on_lost(venue, order)
                self._ask_for_positions(check)
            case _Step.POSITIONS:
                self._alarm_on_silence(check, "its positions")
                self._ask_for_positions(check, is_retry=True)
            case _Step.NOTHING if check.is_outdated or check.lacks_list:
                self._ask_for_orders(check)
            case _Step.NOTHING:
                self._ask_for_positions(check)

    def _ask_for_orders(self, check: _Check, *, is_retry: bool = False) -> None:
        check.is_outdated = False
        check.has_heard = False
        check.awaited = {order.id for order in self._outstanding(check.venue)}
        request = check.venue.dialect.mass_status_request(self._new_id(check, is_retry=is_retry))
        if request is None:
            self._ask_about_unlisted(check)
            return
        self._await(check, _Step.ORDERS, min(_LIST_WAIT, check.venue.config.answer_timeout))
        self._send(check, request)

    def _without_end_of_list(self, check: _Check) -> None:
        if not check.has_heard and len(check.request_ids) < _MOST_TRIES:
            self._ask_for_orders(check, is_retry=True)
            return
        if not (check.has_heard or check.lacks_list):
            self._alarms.sound(
                f"{check.venue.name} has not listed its working orders, so any that were not sent from here are "
                "neither shown nor cancelled. It will be asked again."
            )
        check.lacks_list = not check.has_heard
        self._ask_about_unlisted(check)

    def _ask_about_unlisted(self, check: _Check) -> None:
        unlisted = [order for order in self._outstanding(check.venue) if order.id in check.awaited]
        check.awaited = set()
        self._await(check, _Step.UNLISTED, check.venue.config.answer_timeout)
        for order in unlisted:
            if request := check.venue.dialect.status_request(order):
                check.awaited.add(order.id)
                self._send(check, request)
            elif order.state.is_open:
                self._recovery.mark_unknown(order, "the venue no longer lists it, and cannot be asked about it")
        if not check.awaited:
            self._ask_for_positions(check)

    def _ask_for_positions(self, check: _Check, *, is_retry: bool = False) -> None:
        if not check.venue.capabilities.lists_positions:
            self._finish_round(check, _NOW_AND_THEN)
            return
        if not is_retry:
            check.fills = check.venue.positions.fills
        self._await(check, _Step.POSITIONS, check.venue.config.answer_timeout)
        self._send(check, check.venue.dialect.positions_request(self._new_id(check, is_retry=is_retry)))

    def _crossed(self, check: _Check) -> None:
        """A fill has crossed the list of positions, so the list cannot be compared with the journal."""
        check.crossed += 1
        if check.venue.is_reconciled or check.crossed >= _MOST_TRIES:
            self._finish_round(check, _AFTER_A_FILL)
        else:
            self._ask_for_positions(check)

    def _finish_round(self, check: _Check, seconds: float) -> None:
        self._await(check, _Step.NOTHING, seconds)
        check.has_alarmed = False
        check.venue.is_reconciled = True
        self._bus.changed()

    def _await(self, check: _Check, step: _Step, seconds: float) -> None:
        check.step = step
        check.due = self._clock.monotonic() + seconds

    def _new_id(self, check: _Check, *, is_retry: bool) -> str:
        earlier = check.request_ids[-_MOST_TRIES:] if is_retry else []
        check.request_ids = [*earlier, self._ids.new()]
        return check.request_ids[-1]

    def _send(self, check: _Check, message: Outgoing | None) -> None:
        self._worker.queue_message(check.venue.sessions[Role.TRADING], message)

    def _outstanding(self, venue: Venue) -> list[Order]:
        return [
            order
            for order in self._cache.outstanding.values()
            if order.request.venue == venue.name and not order.is_parent
        ]

    def _differences(self, venue: Venue) -> Differences:
        account = venue.config.account or ""
        pairs = {position.pair for position in venue.positions.open}
        pairs |= {position.pair for position in self._position_book.positions if position.account == account}
        nets = {pair: (venue.positions.net(pair), self._position_book.net(pair, account)) for pair in sorted(pairs)}
        return {pair: (theirs, ours) for pair, (theirs, ours) in nets.items() if theirs != ours}

    def _alarm_on_differences(self, venue: Venue, differences: Differences) -> None:
        venue.positions.differing = tuple(differences)
        before = self._told
        self._told = {key: gap for key, gap in before.items() if key[0] != venue.name}
        for pair, (theirs, ours) in differences.items():
            self._told[venue.name, pair] = theirs - ours
            if before.get((venue.name, pair)) != theirs - ours:
                self._alarms.sound_once(
                    f"The {pair} position differs: {venue.name} has you {words.position(theirs, pair)}, "
                    f"and the journal {words.position(ours, pair)}. Nothing has been booked for it. "
                    "Find the deal at the venue, then resolve its order with settle, "
                    f"or enter it with book and account={venue.config.account}."
                )

    def _alarm_on_lost(self, venue: Venue, order: Order) -> None:
        """Where no list of positions would show that a forgotten order had filled, only the trader can find out."""
        if venue.capabilities.lists_positions or not (order.is_resting and order.acknowledged):
            return
        text = f"#{order.id}, {words.headline(order.request)}, may have FILLED: {venue.name} does not say."
        if order.request.reduce or order.request.closes:
            text += " If it has, your other exits would open a position."
        self._alarms.sound_once(f"{text} Check with the venue, then type: settle {order.id} REASON", order.id)

    def _mention_others(self, venue: Venue, others: tuple[str, ...]) -> None:
        if others and others != self._others.get(venue.name):
            text = f"{venue.name} also has positions in {', '.join(others)}, which fxterm neither shows nor counts."
            self._bus.say(Severity.WARNING, text)
        self._others[venue.name] = others

    def _alarm_on_silence(self, check: _Check, what: str) -> None:
        if not check.has_alarmed:
            check.has_alarmed = True
            cost = "Our positions cannot be checked" if check.venue.is_reconciled else "New orders there wait"
            self._alarms.sound(f"{check.venue.name} has not sent {what}. {cost}, and it is being asked again.")
