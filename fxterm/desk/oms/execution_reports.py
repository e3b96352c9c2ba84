"""Applying a venue's reports to orders. No report is thrown away."""

from dataclasses import replace
from datetime import datetime

from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache, OrderMatch
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms import stable_ids
from fxterm.desk.oms.fill_booking import FillBooker
from fxterm.desk.oms.running_totals import with_fill
from fxterm.desk.oms.store import OrderStore, after_event
from fxterm.desk.oms.terms import OrderTerms
from fxterm.desk.oms.terms_matching import TermsMatcher
from fxterm.desk.oms.transitions import ENDINGS, advanced, change_refused, completed, ends_short, reopened
from fxterm.domain import words
from fxterm.domain.algo_state import Contingency
from fxterm.domain.clock import Clock
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState, StateEvent
from fxterm.venues.events import ExecKind, ExecutionReport

_ABOUT_CHANGES = (ExecKind.CHANGE_REFUSED, ExecKind.NOT_FOUND)


class ExecutionReportHandler:
    """Finds a report's order, or adopts it, and moves its state."""

    def __init__(
        self,
        *,
        store: OrderStore,
        cache: OrderCache,
        journal: Journal,
        booker: FillBooker,
        terms: OrderTerms,
        matcher: TermsMatcher,
        alarms: Alarms,
        clock: Clock,
    ) -> None:
        self._store = store
        self._cache = cache
        self._journal = journal
        self._booker = booker
        self._terms = terms
        self._matcher = matcher
        self._alarms = alarms
        self._clock = clock

    def apply(self, venue: str, report: ExecutionReport, raw: str) -> OrderMatch | None:
        """Returns the order as it now stands, if the report was news."""
        if report.has_stable_order_id:
            self._matcher.mend(venue, report)
        found = self._find(venue, report)
        key = _key(venue, report)
        if key and self._journal.has_audit_key(key):
            return None
        if report.busted_exec_id:
            if fill := self._booker.taken_back(venue, report, found.order if found else None):
                if found and _is_under_replaced_id(*found, report):
                    report = replace(report, status=None)
                return self._take_back(fill, report, raw, key)
            self._journal.audit("bust", f"{venue} took back {report.busted_exec_id}", key=key)
            self._booker.expect_bust(venue, report, raw)
            if report.fill is None:
                return None
        if report.running:
            found = found or self._adopt(venue, report, raw)
            implied = found and with_fill(found.order, self._booker.by_hand(found.order), report)
            if not implied:
                return None
            report = implied
        if report.fill and self._booker.already_booked(report.fill, found.order if found else None, raw):
            return None
        found = found or self._adopt(venue, report, raw)
        if found is None:
            return None
        is_first = report.has_stable_order_id and not found.order.venue_order_id
        order = self._apply_to(*found, report, raw, key)
        if order and is_first:  # only now does its OrderID lead anywhere
            self._matcher.mend(venue, report)
            order = self._cache.get(order.id)
        return OrderMatch(order, found.purpose) if order else None

    def _apply_to(self, order: Order, purpose: IdPurpose, report: ExecutionReport, raw: str, key: str) -> Order | None:
        before = order
        is_amended = False
        if report.has_stable_order_id and not stable_ids.refuses_amendment(order, report):
            order = stable_ids.with_amendment_answered(order, report)
            report = replace(report, cl_ord_id=order.cl_ord_id, orig_cl_ord_id="")
            purpose = IdPurpose.ORDER
            is_amended = order.request != before.request
        is_change = purpose in (IdPurpose.CANCEL, IdPurpose.AMEND) or (
            purpose is IdPurpose.VENUE and report.orig_cl_ord_id
        )
        if report.kind is ExecKind.REJECTED and is_change and report.cl_ord_id != order.cl_ord_id:
            report = replace(report, kind=ExecKind.CHANGE_REFUSED, status=None)  # it rejects the change, not the order
        if report.kind in _ABOUT_CHANGES:
            order = completed(change_refused(order, purpose, report))
            return self._store.update(order, report.kind, message=raw, key=key, warn=order.state.is_open)
        order = self._terms.followed(order, purpose, report, raw)
        if _is_about_replaced_id(order, purpose, report):
            return None
        text = ""
        if report.fill:
            if _is_under_replaced_id(order, purpose, report):
                report = replace(report, status=None)
            order, fill = self._booker.book(order, report, raw)
            text = words.dealt(fill)
        order = self._with_details(order, report)
        renamed = order.cl_ord_id != before.cl_ord_id
        if renamed:
            order = replace(order, replaced_at=self._clock.now())
        enlarged = order.request.amount > before.request.amount
        if renamed or enlarged or (_is_present_status(order, report) and before.state is not OrderState.FILLED):
            order = reopened(order, report)
        if order.state.is_open and ends_short(order, report):
            dealt = f"only {grouped(order.filled + order.missing)} of {grouped(order.request.amount)} is dealt"
            self._alarms.sound(f"#{order.id}: the venue calls it filled, but {dealt}. Check that.", order.id, raw)
        order = advanced(order, report)
        unasked = order.state is OrderState.CANCELLED and before.state.is_open and not before.cancelling
        warn = unasked and not order.request.is_immediate
        if before.amendment and order.state is OrderState.FILLED and not (renamed or is_amended):
            order = replace(order, note="before the amendment, which has no effect")
            warn = True
        return self._store.update(order, report.kind, text, message=raw, key=key, warn=warn)

    def _take_back(self, fill: Fill, report: ExecutionReport, raw: str, key: str) -> OrderMatch | None:
        """A bust, or a correction."""
        order = self._cache.get(fill.order_id)
        if order is None or fill.busted or (report.fill and _is_same_fill(fill, report.fill)):
            return None
        text = ""
        if report.fill:
            order, new = self._booker.correct(order, fill, report.fill)
            text = words.dealt(new)
        else:
            order = self._booker.bust(order, fill)
        if not report.is_before(order.filled_at):  # a later fill has outdated its status and its total
            if order.state is OrderState.FILLED:
                order = reopened(order, report)
            order = _with_uncounted(order, report)
        ending = report.status if report.status in (StateEvent.CANCEL, StateEvent.EXPIRE) else None
        order = completed(after_event(order, ending))
        return OrderMatch(
            self._store.update(order, report.kind, text, message=raw, key=key, warn=True), IdPurpose.ORDER
        )

    def _find(self, venue: str, report: ExecutionReport) -> OrderMatch | None:
        if report.has_stable_order_id:
            return stable_ids.find(self._cache, venue, report) or self._matcher.find(venue, report)
        if found := self._cache.find(venue, report.cl_ord_id):
            return found
        if found := self._cache.find(venue, report.orig_cl_ord_id):
            return OrderMatch(found.order, IdPurpose.VENUE)
        found = self._cache.find(venue, report.venue_order_id, IdPurpose.VENUE)
        # A venue may use an OrderID again, so it speaks only for an order that is still open.
        if found and (found.order.state.is_open or not report.cl_ord_id):
            return OrderMatch(found.order, IdPurpose.VENUE)
        return self._find_resized(venue, report)

    def _find_resized(self, venue: str, report: ExecutionReport) -> OrderMatch | None:
        """A venue resizes an exit or an OCO stop under new ids, and may not name the old ones."""
        is_working = report.kind is ExecKind.STATUS and report.status is StateEvent.ACK
        if not (report.origin and report.parent_order_id):
            return None
        if report.kind not in (ExecKind.REPLACED, ExecKind.RESTATED, ExecKind.FILL) and not is_working:
            return None
        live = self._cache.outstanding
        alike = [o for o in live.values() if o.state.is_open and (o.request.venue, o.origin) == (venue, report.origin)]
        found = [order for order in alike if order.venue_parent == report.parent_order_id]
        parent = self._cache.find(venue, report.parent_order_id, IdPurpose.VENUE)
        if parent and not found:  # either leg of an OCO pair may be named as the parent of its exits
            found = [order for order in alike if self._cache.root(order) == self._cache.root(parent.order)]
        if not (parent or found):  # its parent has a new id too, from an amendment whose answer is still to come
            found = [o for o in alike if o.parent in live and live[o.parent].amendment and _is_like(o, report)]
        return OrderMatch(found[0], IdPurpose.VENUE) if len(found) == 1 else None

    def _adopt(self, venue: str, report: ExecutionReport, raw: str) -> OrderMatch | None:
        if report.terms is None or report.kind is ExecKind.NOT_FOUND:
            text = f"{venue} sent '{report.kind}' for an order that is not known here. {report.text}"
            self._alarms.sound(text, message=raw)
            return None
        is_taken = report.has_stable_order_id and self._matcher.named(venue, report) is not None
        name = "" if is_taken else report.cl_ord_id
        order = Order(
            self._cache.next_id(),
            report.terms,
            OrderState.SENT,
            self._clock.now(),
            name,
            origin=report.origin or "not sent from here",
        )
        self._cache.register_id(order, name, IdPurpose.ORDER)
        if report.caution and not report.fill:
            self._alarms.sound(f"#{order.id} was not sent from here: {report.caution}.", order.id, raw)
        return OrderMatch(order, IdPurpose.ORDER)

    def _with_details(self, order: Order, report: ExecutionReport) -> Order:
        venue_order_id = order.venue_order_id
        if report.venue_order_id not in ("", venue_order_id):
            self._cache.register_id(order, report.venue_order_id, IdPurpose.VENUE)
            if not venue_order_id or report.cl_ord_id in ("", order.cl_ord_id):
                venue_order_id = report.venue_order_id
        parent = order.parent
        if order.origin and parent is None:
            found = self._cache.find(order.request.venue, report.parent_order_id, IdPurpose.VENUE)
            if found and found.order.id < order.id:
                parent = found.order.id
                order = as_child_of(order, found.order)
        dealt = report.total_in(order.request)
        if dealt is not None and report.kind is ExecKind.STATUS and report.is_after(order.uncounted_at):
            dealt += order.uncounted
        if report.fill:
            order = replace(order, filled_at=_latest(order.filled_at, report.as_of))
        return replace(
            order,
            venue_order_id=venue_order_id,
            venue_parent=report.parent_order_id or order.venue_parent,
            parent=parent,
            lp=report.lp or order.lp,
            acknowledged=True,
            reported=max(order.reported, dealt or ZERO),
            reported_base=max(order.reported_base, report.cum_base or ZERO) if dealt is None else order.reported_base,
            answer_ms=_answer_ms(order, report, self._clock.now()),
        )


def as_child_of(order: Order, parent: Order) -> Order:
    """A venue's take-profit or stop-loss for an order of ours is an exit, and so is the OCO stop of an exit."""
    is_ours = not parent.origin or parent.parent is not None
    is_exit = is_ours and order.origin in (Contingency.TAKE_PROFIT, Contingency.STOP_LOSS)
    account = order.request.account or parent.booked_to or parent.request.account
    request = replace(order.request, reduce=is_exit or parent.request.reduce, account=account)
    return replace(order, request=replace(request, closes=parent.request.closes and not request.reduce))


def _key(venue: str, report: ExecutionReport) -> str:
    """What tells a repeat of this report. A plain fill is told by its ExecID among the fills."""
    if report.busted_exec_id:
        side = report.terms.base_side if report.terms else ""
        return f"{venue} {report.kind} {report.exec_id} {report.busted_exec_id} {report.cl_ord_id} {side}"
    if report.fill or report.exec_id in ("", "0"):
        return ""
    return f"{venue} {report.kind} {report.cl_ord_id} {report.exec_id}"


def _is_like(order: Order, report: ExecutionReport) -> bool:
    terms = report.terms
    return terms is not None and (terms.pair, terms.base_side) == (order.request.pair, order.request.base_side)


def _is_same_fill(booked: Fill, reported: Fill) -> bool:
    return booked.exec_id == reported.exec_id and booked.same_terms(reported)


def _is_about_replaced_id(order: Order, purpose: IdPurpose, report: ExecutionReport) -> bool:
    """The status of an id that has been replaced, or the end of one that the venue has resized, is old news."""
    if purpose is IdPurpose.CANCEL or report.cl_ord_id in ("", order.cl_ord_id):
        return False
    resized = purpose is IdPurpose.ORDER and bool(report.origin)
    return report.kind is ExecKind.STATUS or (resized and report.kind is ExecKind.CANCELLED)


def _is_under_replaced_id(order: Order, purpose: IdPurpose, report: ExecutionReport) -> bool:
    """A trade may be reported, or busted, under the id that it was dealt on, with that id's status."""
    return purpose in (IdPurpose.ORDER, IdPurpose.AMEND) and report.cl_ord_id not in ("", order.cl_ord_id)


def _is_present_status(order: Order, report: ExecutionReport) -> bool:
    """An order that was done for the day is renewed by a restatement."""
    return report.kind is ExecKind.STATUS or (
        report.kind is ExecKind.RESTATED and report.cl_ord_id in ("", order.cl_ord_id)
    )


def _with_uncounted(order: Order, bust: ExecutionReport) -> Order:
    """Some venues take a busted trade out of their total, and some leave it in."""
    total = bust.total_in(order.request)
    if total is None or total > order.filled:
        return order
    return replace(order, uncounted=order.busted, uncounted_at=_latest(order.uncounted_at, bust.as_of))


def _latest(*moments: datetime | None) -> datetime | None:
    return max(filter(None, moments), default=None)


def _answer_ms(order: Order, report: ExecutionReport, now: datetime) -> int | None:
    """How long our own immediate order took to be answered."""
    is_answer = report.kind is ExecKind.FILL or report.kind in ENDINGS
    timed = order.request.is_immediate and not order.origin and order.state is not OrderState.UNKNOWN
    if order.answer_ms is None and is_answer and timed:
        return round((now - order.created).total_seconds() * 1000)
    return order.answer_ms
