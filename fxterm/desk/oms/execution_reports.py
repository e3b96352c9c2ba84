"""Applying execution reports to orders. No execution report is thrown away."""

from dataclasses import replace
from datetime import datetime

from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache, OrderMatch
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms import running_totals, stable_ids
from fxterm.desk.oms.fill_booking import FillBooker, manual_fills
from fxterm.desk.oms.store import OrderStore, after_event
from fxterm.desk.oms.terms import OrderTerms, has_pair_and_side
from fxterm.desk.oms.terms_matching import ADOPTED, TermsMatcher
from fxterm.desk.oms.transitions import ENDINGS, advanced, change_refused, completed, ends_short, reopened
from fxterm.domain import words
from fxterm.domain.algo_state import Contingency
from fxterm.domain.clock import Clock
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.orders import Order, OrderType
from fxterm.domain.states import OrderState, StateEvent
from fxterm.venues.events import ExecKind, ExecutionReport

_ABOUT_CHANGES = (ExecKind.CHANGE_REFUSED, ExecKind.NOT_FOUND)
_FINAL = (StateEvent.COMPLETE, *ENDINGS.values())


class ExecutionReportHandler:
    """Finds an execution report's order, or adopts an unknown one, books any fill, and updates the order."""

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
        """Apply an execution report. Returns the updated order, or None if no order changed, as for a duplicate."""
        if report.has_stable_order_id:
            self._matcher.repair_match(venue, report)
        elif report.kind is ExecKind.REPLACED:
            self._matcher.rejoin_amended(venue, report)
        found = self._find(venue, report)
        key = _duplicate_key(venue, report)
        ending_key = _ending_key(venue, report)
        if key and (self._journal.has_audit_key(key) or self._has_heard(ending_key)):
            return self._apply_repeat(found, report, raw, ending_key)
        key = ending_key or key
        if report.busted_exec_id:
            if fill := self._booker.fill_referred_to(venue, report, found.order if found else None):
                if found and _is_under_replaced_id(*found, report):
                    report = replace(report, status=None)
                return self._bust_or_correct(fill, report, raw, key)
            self._journal.audit("bust", f"{venue} took back {report.busted_exec_id}", key=key)
            self._booker.expect_bust(venue, report, raw)
            if report.fill is None or (found and running_totals.is_counted_already(found.order, report)):
                return None
        if report.running:
            if found:
                found, report = self._under_present_id(found, report)
            found = found or self._adopt(venue, report, raw)
            if found is None:
                return None
            implied = self._with_implied_fill(found.order, report)
            if implied is None:
                return self._apply_repeat(found, report, raw, ending_key)
            report = implied
        if report.fill and self._booker.already_booked(report.fill, found.order if found else None, raw):
            is_its_own = found is not None and self._booker.is_booked_to(found.order, report.fill)
            return self._apply_repeat(found, report, raw, ending_key) if is_its_own else None
        found = found or self._adopt(venue, report, raw)
        if found is None:
            return None
        is_first = report.has_stable_order_id and not found.order.venue_order_id
        order = self._apply_to(*found, report, raw, key)
        if order and is_first:  # its OrderID has only just been registered
            self._matcher.repair_match(venue, report)
            order = self._cache.get(order.id)
        return OrderMatch(order, found.purpose) if order else None

    def _under_present_id(self, found: OrderMatch, report: ExecutionReport) -> tuple[OrderMatch, ExecutionReport]:
        """Follow a status to a ClOrdID that the journal lacks: that of an amendment or a cancel lost in a restore."""
        order, purpose = found
        is_its_status = report.kind is ExecKind.STATUS and report.venue_order_id == order.venue_order_id != ""
        if purpose is not IdPurpose.VENUE or not (is_its_status and report.cl_ord_id) or report.has_stable_order_id:
            return found, report
        for lost_id in (report.orig_cl_ord_id, report.cl_ord_id):
            if self._cache.find(order.request.venue, lost_id) is None:
                self._cache.register_id(order, lost_id, IdPurpose.ORDER)
        renamed = replace(order, cl_ord_id=report.cl_ord_id)
        return OrderMatch(renamed, IdPurpose.ORDER), replace(report, orig_cl_ord_id="")

    def _with_implied_fill(self, order: Order, report: ExecutionReport) -> ExecutionReport | None:
        by_hand = manual_fills(self._cache, order)
        if not (by_hand or report.has_stable_order_id) and (why := running_totals.disagreement(order, report)):
            self._alarms.sound_once(f"#{order.id}: {why}. Check your trades with the venue.", order.id)
        if order.busted:
            return running_totals.with_fill_after_bust(order, self._cache.fills_of(order), report)
        return running_totals.with_fill(order, by_hand, report)

    def _has_heard(self, ending_key: str) -> bool:
        return bool(ending_key) and self._journal.has_audit_key(ending_key)

    def _apply_repeat(
        self, found: OrderMatch | None, report: ExecutionReport, raw: str, ending_key: str
    ) -> OrderMatch | None:
        """Apply what is new in a repeated execution report: a venue may resend one with the order's present status.

        Only an ending or a higher total can be new. A status of working may be as old as the first report.
        """
        if found is None or not found.order.state.is_open:
            return None
        order = found.order
        total = report.total_in(order.request) or ZERO
        has_grown = total > max(order.reported, order.filled + order.busted)
        is_outdated = report.status is StateEvent.COMPLETE and ZERO < total < order.filled
        has_ended = bool(ending_key) and not self._has_heard(ending_key) and not is_outdated
        if not (has_ended or has_grown):
            return None
        status = replace(report, kind=ExecKind.STATUS, fill=None, terms=None)
        changed = self._apply_to(order, found.purpose, status, raw, ending_key)
        return OrderMatch(changed, found.purpose) if changed else None

    def _apply_to(self, order: Order, purpose: IdPurpose, report: ExecutionReport, raw: str, key: str) -> Order | None:
        """Update the order's terms, book the fill, move the state, and store the result."""
        before = order
        is_amended = False
        if report.has_stable_order_id and not stable_ids.refuses_amendment(order, report):
            order = stable_ids.under_first_id(self._cache, order, report)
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
        order = self._terms.updated_from(order, purpose, report, raw)
        if _is_about_replaced_id(order, purpose, report) and not report.fill:
            return None
        text = ""
        if report.fill:
            if _is_under_replaced_id(order, purpose, report):
                report = replace(report, status=None)
            order, fill = self._booker.book(order, report, raw)
            text = words.dealt(fill)
        order = self._with_details(order, report)
        has_new_cl_ord_id = order.cl_ord_id != before.cl_ord_id
        if has_new_cl_ord_id:
            order = replace(order, replaced_at=self._clock.now())
        enlarged = order.request.amount > before.request.amount
        if (
            has_new_cl_ord_id
            or enlarged
            or (_is_present_status(order, report) and before.state is not OrderState.FILLED)
        ):
            order = reopened(order, report)
        if order.state.is_open and ends_short(order, report):
            dealt = f"only {grouped(order.filled + order.missing)} of {grouped(order.request.amount)} is dealt"
            self._alarms.sound(f"#{order.id}: the venue calls it filled, but {dealt}. Check that.", order.id, raw)
        order = advanced(order, report)
        unasked = order.state is OrderState.CANCELLED and before.state.is_open and not before.cancelling
        warn = unasked and not order.request.is_immediate
        if before.amendment and order.state is OrderState.FILLED and not (has_new_cl_ord_id or is_amended):
            order = replace(order, note="before the amendment, which has no effect")
            warn = True
        return self._store.update(order, report.kind, text, message=raw, key=key, warn=warn)

    def _bust_or_correct(self, fill: Fill, report: ExecutionReport, raw: str, key: str) -> OrderMatch | None:
        """Apply a trade bust or a trade correction to the fill that it refers to."""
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
        """Find the order by ClOrdID, then by OrigClOrdID, then by OrderID."""
        if report.has_stable_order_id:
            return stable_ids.find(self._cache, venue, report) or self._matcher.find(venue, report)
        if found := self._cache.find(venue, report.cl_ord_id):
            if not _is_another_under_its_cl_ord_id(found.order, report):
                return found
            other = self._cache.find_by_order_id(venue, report.venue_order_id)
            return OrderMatch(other, IdPurpose.ORDER) if other else None
        if found := self._cache.find(venue, report.orig_cl_ord_id):
            return OrderMatch(found.order, IdPurpose.VENUE)
        order = self._cache.find_by_order_id(venue, report.venue_order_id)
        # A venue may use an OrderID again, so it identifies only an order that is still open.
        if order and (order.state.is_open or not report.cl_ord_id):
            return OrderMatch(order, IdPurpose.VENUE)
        return self._find_resized(venue, report)

    def _find_resized(self, venue: str, report: ExecutionReport) -> OrderMatch | None:
        """Find an exit or an OCO stop that the venue has resized under new ids, without giving the old ones."""
        is_working = report.kind is ExecKind.STATUS and report.status is StateEvent.ACK
        if not (report.origin and report.parent_order_id):
            return None
        if report.kind not in (ExecKind.REPLACED, ExecKind.RESTATED, ExecKind.FILL) and not is_working:
            return None
        alike = [
            order
            for order in self._cache.outstanding.values()
            if order.state.is_open and order.request.venue == venue and order.origin == report.origin
        ]
        found = [order for order in alike if order.venue_parent == report.parent_order_id]
        parent = self._cache.find_by_order_id(venue, report.parent_order_id)
        if parent and not found:  # either leg of an OCO pair may be given as the parent of its exits
            found = [order for order in alike if self._cache.root(order) == self._cache.root(parent)]
        if not (parent or found):  # its parent has a new id too, from an amendment whose answer is still to come
            amending = {order.id for order in self._cache.outstanding.values() if order.amendment}
            exits = [order for order in alike if order.parent in amending]
            found = [order for order in exits if has_pair_and_side(report.terms, order.request)]
        return OrderMatch(found[0], IdPurpose.VENUE) if len(found) == 1 else None

    def _adopt(self, venue: str, report: ExecutionReport, raw: str) -> OrderMatch | None:
        """Make an order from an execution report about one that we do not know. The caller stores it."""
        if report.terms is None or report.kind is ExecKind.NOT_FOUND:
            text = f"{venue} sent '{report.kind}' for an order that is not known here. {report.text}"
            self._alarms.sound(text, message=raw)
            return None
        is_taken = report.has_stable_order_id and stable_ids.own_order(self._cache, venue, report) is not None
        cl_ord_id = "" if is_taken else report.cl_ord_id
        order = Order(
            self._cache.next_id(),
            report.terms,
            OrderState.SENT,
            self._clock.now(),
            cl_ord_id,
            origin=report.origin or ADOPTED,
        )
        self._cache.register_id(order, cl_ord_id, IdPurpose.ORDER)
        if report.caution and not report.fill:
            self._alarms.sound(f"#{order.id} was not sent from here: {report.caution}.", order.id, raw)
        return OrderMatch(order, IdPurpose.ORDER)

    def _with_details(self, order: Order, report: ExecutionReport) -> Order:
        """The order, with the execution report's OrderID, parent, LP and cumulative quantity."""
        venue_order_id = order.venue_order_id
        if report.venue_order_id not in ("", venue_order_id):
            self._cache.register_id(order, report.venue_order_id, IdPurpose.VENUE)
            if not venue_order_id or report.cl_ord_id in ("", order.cl_ord_id):
                venue_order_id = report.venue_order_id
        parent = order.parent
        if order.origin and parent is None:
            found = self._cache.find_by_order_id(order.request.venue, report.parent_order_id)
            if found and found.id < order.id:
                parent = found.id
                order = as_child_of(order, found)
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
            lp=_lp_after(order, report),
            acknowledged=True,
            reported=max(order.reported, dealt or ZERO),
            reported_base=max(order.reported_base, report.cum_base or ZERO) if dealt is None else order.reported_base,
            answer_ms=_answer_ms(order, report, self._clock.now()),
        )


def as_child_of(order: Order, parent: Order) -> Order:
    """Give an order that the venue created the account and the role that follow from its parent.

    A venue's take-profit or stop-loss for an order of ours is an exit, and so is the OCO stop of an exit.
    """
    is_ours = not parent.origin or parent.parent is not None
    is_exit = is_ours and order.origin in (Contingency.TAKE_PROFIT, Contingency.STOP_LOSS)
    account = order.request.account or parent.booked_to or parent.request.account
    request = replace(order.request, reduce=is_exit or parent.request.reduce, account=account)
    return replace(order, request=replace(request, closes=parent.request.closes and not request.reduce))


def _lp_after(order: Order, report: ExecutionReport) -> str:
    """The order's LP. A rejection that names none is that of the one LP which could have got the order, if any."""
    request = order.request
    if report.kind is ExecKind.STATUS and not order.state.is_open:  # or its end would be told again, as news
        return order.lp
    if report.lp or report.kind is not ExecKind.REJECTED or order.filled:
        return report.lp or order.lp
    if len(request.lps) == 1:
        return request.lps[0]
    if request.quote and request.type is OrderType.LIMIT:  # it was priced from one LP's quote, but any may take it
        return ""
    return order.lp


def _duplicate_key(venue: str, report: ExecutionReport) -> str:
    """The audit key by which a repeat is recognised. A plain fill has none: its ExecID is among the fills."""
    if report.busted_exec_id:
        side = report.terms.base_side if report.terms else ""
        return f"{venue} {report.kind} {report.exec_id} {report.busted_exec_id} {report.cl_ord_id} {side}"
    if report.fill or report.exec_id in ("", "0"):
        return ""
    return f"{venue} {report.kind} {report.cl_ord_id} {report.exec_id}"


def _ending_key(venue: str, report: ExecutionReport) -> str:
    """The audit key of a report whose status alone ends its order. An order that reopens is not ended by it twice."""
    if report.status not in _FINAL or report.kind in ENDINGS:
        return ""
    name = _duplicate_key(venue, report)
    if report.kind is ExecKind.FILL:
        name = f"{venue} {report.kind} {report.venue_order_id} {report.cl_ord_id} {report.exec_id or report.cum_base}"
    return f"{name} {report.status}" if name else ""


def _is_another_under_its_cl_ord_id(order: Order, report: ExecutionReport) -> bool:
    """Another program may use a ClOrdID again. Its new order's CumQty must not be taken for the old one's."""
    ids = (order.venue_order_id, report.venue_order_id)
    return bool(report.running and order.origin and all(ids) and ids[0] != ids[1] and not report.orig_cl_ord_id)


def _is_same_fill(booked: Fill, reported: Fill) -> bool:
    return booked.exec_id == reported.exec_id and booked.same_terms(reported)


def _is_about_replaced_id(order: Order, purpose: IdPurpose, report: ExecutionReport) -> bool:
    """Whether it is out of date: the status of a replaced ClOrdID, or the end of one that the venue resized."""
    if purpose is IdPurpose.CANCEL or report.cl_ord_id in ("", order.cl_ord_id):
        return False
    resized = purpose is IdPurpose.ORDER and bool(report.origin)
    return report.kind is ExecKind.STATUS or (resized and report.kind is ExecKind.CANCELLED)


def _is_under_replaced_id(order: Order, purpose: IdPurpose, report: ExecutionReport) -> bool:
    """Whether it has an earlier ClOrdID. A trade or a bust may come under that, with that id's status."""
    return purpose in (IdPurpose.ORDER, IdPurpose.AMEND) and report.cl_ord_id not in ("", order.cl_ord_id)


def _is_present_status(order: Order, report: ExecutionReport) -> bool:
    """Whether it gives the order's current status. A restatement does, as it renews an order done for the day."""
    return report.kind is ExecKind.STATUS or (
        report.kind is ExecKind.RESTATED and report.cl_ord_id in ("", order.cl_ord_id)
    )


def _with_uncounted(order: Order, bust: ExecutionReport) -> Order:
    """Note whether the venue has taken a busted trade out of its cumulative quantity. Some leave it in."""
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
