"""Applying a venue's reports to orders. No report is thrown away."""

from dataclasses import replace
from datetime import datetime

from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.records import Match, Purpose, Records
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms import lasting_ids
from fxterm.desk.oms.progress import ENDINGS, advanced, change_refused, completed, ends_short, reopened
from fxterm.desk.oms.running_totals import with_fill
from fxterm.desk.oms.store import OrderStore, moved
from fxterm.desk.oms.terms import OrderTerms
from fxterm.desk.oms.trades import Trades
from fxterm.desk.oms.unnamed import UnnamedReports
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.custody import Duty
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.orders import Order
from fxterm.domain.states import Event, State
from fxterm.venues.events import Kind, Report

_ABOUT_CHANGES = (Kind.CHANGE_REFUSED, Kind.NOT_FOUND)


class Reports:
    """Finds a report's order, or adopts it, and moves its state."""

    def __init__(
        self,
        *,
        store: OrderStore,
        records: Records,
        journal: Journal,
        trades: Trades,
        terms: OrderTerms,
        unnamed: UnnamedReports,
        alarms: Alarms,
        clock: Clock,
    ) -> None:
        self._store = store
        self._records = records
        self._journal = journal
        self._trades = trades
        self._terms = terms
        self._unnamed = unnamed
        self._alarms = alarms
        self._clock = clock

    def apply(self, venue: str, report: Report, raw: str) -> Match | None:
        """Returns the order as it now stands, if the report was news."""
        if report.has_lasting_id:
            self._unnamed.mend(venue, report)
        found = self._find(venue, report)
        key = _key(venue, report)
        if key and self._journal.has(key):
            return None
        if report.busted_exec_id:
            if fill := self._trades.taken_back(venue, report, found.order if found else None):
                if found and _is_under_replaced_id(*found, report):
                    report = replace(report, status=None)
                return self._take_back(fill, report, raw, key)
            self._journal.note("bust", f"{venue} took back {report.busted_exec_id}", key=key)
            self._trades.expect_bust(venue, report, raw)
            if report.fill is None:
                return None
        if report.running:
            found = found or self._adopt(venue, report, raw)
            implied = found and with_fill(found.order, self._trades.by_hand(found.order), report)
            if not implied:
                return None
            report = implied
        if report.fill and self._trades.already_booked(report.fill, found.order if found else None, raw):
            return None
        found = found or self._adopt(venue, report, raw)
        if found is None:
            return None
        is_first = report.has_lasting_id and not found.order.venue_order_id
        order = self._apply_to(*found, report, raw, key)
        if order and is_first:  # only now does its OrderID lead anywhere
            self._unnamed.mend(venue, report)
            order = self._records.get(order.id)
        return Match(order, found.purpose) if order else None

    def _apply_to(self, order: Order, purpose: Purpose, report: Report, raw: str, key: str) -> Order | None:
        before = order
        is_amended = False
        if report.has_lasting_id and not lasting_ids.refuses_amendment(order, report):
            order = lasting_ids.with_amendment_answered(order, report)
            report = replace(report, cl_ord_id=order.cl_ord_id, orig_cl_ord_id="")
            purpose = Purpose.ORDER
            is_amended = order.request != before.request
        is_change = purpose in (Purpose.CANCEL, Purpose.AMEND) or (purpose is Purpose.VENUE and report.orig_cl_ord_id)
        if report.kind is Kind.REJECTED and is_change and report.cl_ord_id != order.cl_ord_id:
            report = replace(report, kind=Kind.CHANGE_REFUSED, status=None)  # it rejects the change, not the order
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
            order, fill = self._trades.book(order, report, raw)
            text = words.dealt(fill)
        order = self._with_details(order, report)
        renamed = order.cl_ord_id != before.cl_ord_id
        if renamed:
            order = replace(order, replaced_at=self._clock.now())
        enlarged = order.request.amount > before.request.amount
        if renamed or enlarged or (_is_present_status(order, report) and before.state is not State.FILLED):
            order = reopened(order, report)
        if order.state.is_open and ends_short(order, report):
            dealt = f"only {grouped(order.filled + order.missing)} of {grouped(order.request.amount)} is dealt"
            self._alarms.sound(f"#{order.id}: the venue calls it filled, but {dealt}. Check that.", order.id, raw)
        order = advanced(order, report)
        unasked = order.state is State.CANCELLED and before.state.is_open and not before.cancelling
        warn = unasked and not order.request.is_immediate
        if before.amendment and order.state is State.FILLED and not (renamed or is_amended):
            order = replace(order, note="before the amendment, which has no effect")
            warn = True
        return self._store.update(order, report.kind, text, message=raw, key=key, warn=warn)

    def _take_back(self, fill: Fill, report: Report, raw: str, key: str) -> Match | None:
        """A bust, or a correction."""
        order = self._records.get(fill.order_id)
        if order is None or fill.busted or (report.fill and _is_same_fill(fill, report.fill)):
            return None
        text = ""
        if report.fill:
            order, new = self._trades.correct(order, fill, report.fill)
            text = words.dealt(new)
        else:
            order = self._trades.bust(order, fill)
        if not report.is_before(order.filled_at):  # a later fill has outdated its status and its total
            if order.state is State.FILLED:
                order = reopened(order, report)
            order = _with_uncounted(order, report)
        ending = report.status if report.status in (Event.CANCEL, Event.EXPIRE) else None
        order = completed(moved(order, ending))
        return Match(self._store.update(order, report.kind, text, message=raw, key=key, warn=True), Purpose.ORDER)

    def _find(self, venue: str, report: Report) -> Match | None:
        if report.has_lasting_id:
            return lasting_ids.find(self._records, venue, report) or self._unnamed.find(venue, report)
        if found := self._records.find(venue, report.cl_ord_id):
            return found
        if found := self._records.find(venue, report.orig_cl_ord_id):
            return Match(found.order, Purpose.VENUE)
        found = self._records.find(venue, report.venue_order_id, Purpose.VENUE)
        # A venue may use an OrderID again, so it speaks only for an order that is still open.
        if found and (found.order.state.is_open or not report.cl_ord_id):
            return Match(found.order, Purpose.VENUE)
        return self._find_resized(venue, report)

    def _find_resized(self, venue: str, report: Report) -> Match | None:
        """A venue resizes an exit or an OCO stop under new ids, and may not name the old ones."""
        is_working = report.kind is Kind.STATUS and report.status is Event.ACK
        if not (report.origin and report.parent_order_id):
            return None
        if report.kind not in (Kind.REPLACED, Kind.RESTATED, Kind.FILL) and not is_working:
            return None
        live = self._records.live
        alike = [o for o in live.values() if o.state.is_open and (o.request.venue, o.origin) == (venue, report.origin)]
        found = [order for order in alike if order.venue_parent == report.parent_order_id]
        parent = self._records.find(venue, report.parent_order_id, Purpose.VENUE)
        if parent and not found:  # either leg of an OCO pair may be named as the parent of its exits
            found = [order for order in alike if self._records.root(order) == self._records.root(parent.order)]
        if not (parent or found):  # its parent has a new id too, from an amendment whose answer is still to come
            found = [o for o in alike if o.parent in live and live[o.parent].amendment and _is_like(o, report)]
        return Match(found[0], Purpose.VENUE) if len(found) == 1 else None

    def _adopt(self, venue: str, report: Report, raw: str) -> Match | None:
        if report.terms is None or report.kind is Kind.NOT_FOUND:
            text = f"{venue} sent '{report.kind}' for an order that is not known here. {report.text}"
            self._alarms.sound(text, message=raw)
            return None
        is_taken = report.has_lasting_id and self._unnamed.named(venue, report) is not None
        name = "" if is_taken else report.cl_ord_id
        order = Order(
            self._records.next_id(),
            report.terms,
            State.SENT,
            self._clock.now(),
            name,
            origin=report.origin or "not sent from here",
        )
        self._records.name(order, name, Purpose.ORDER)
        if report.caution and not report.fill:
            self._alarms.sound(f"#{order.id} was not sent from here: {report.caution}.", order.id, raw)
        return Match(order, Purpose.ORDER)

    def _with_details(self, order: Order, report: Report) -> Order:
        venue_order_id = order.venue_order_id
        if report.venue_order_id not in ("", venue_order_id):
            self._records.name(order, report.venue_order_id, Purpose.VENUE)
            if not venue_order_id or report.cl_ord_id in ("", order.cl_ord_id):
                venue_order_id = report.venue_order_id
        parent = order.parent
        if order.origin and parent is None:
            found = self._records.find(order.request.venue, report.parent_order_id, Purpose.VENUE)
            if found and found.order.id < order.id:
                parent = found.order.id
                order = made_from(order, found.order)
        dealt = report.total_in(order.request)
        if dealt is not None and report.kind is Kind.STATUS and report.is_after(order.uncounted_at):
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


def made_from(order: Order, parent: Order) -> Order:
    """A venue's take-profit or stop-loss for an order of ours is an exit, and so is the OCO stop of an exit."""
    is_ours = not parent.origin or parent.parent is not None
    is_exit = is_ours and order.origin in (Duty.TAKE_PROFIT, Duty.STOP_LOSS)
    account = order.request.account or parent.booked_to or parent.request.account
    request = replace(order.request, reduce=is_exit or parent.request.reduce, account=account)
    return replace(order, request=replace(request, closes=parent.request.closes and not request.reduce))


def _key(venue: str, report: Report) -> str:
    """What tells a repeat of this report. A plain fill is told by its ExecID among the fills."""
    if report.busted_exec_id:
        side = report.terms.base_side if report.terms else ""
        return f"{venue} {report.kind} {report.exec_id} {report.busted_exec_id} {report.cl_ord_id} {side}"
    if report.fill or report.exec_id in ("", "0"):
        return ""
    return f"{venue} {report.kind} {report.cl_ord_id} {report.exec_id}"


def _is_like(order: Order, report: Report) -> bool:
    terms = report.terms
    return terms is not None and (terms.pair, terms.base_side) == (order.request.pair, order.request.base_side)


def _is_same_fill(booked: Fill, reported: Fill) -> bool:
    return booked.exec_id == reported.exec_id and booked.same_terms(reported)


def _is_about_replaced_id(order: Order, purpose: Purpose, report: Report) -> bool:
    """The status of an id that has been replaced, or the end of one that the venue has resized, is old news."""
    if purpose is Purpose.CANCEL or report.cl_ord_id in ("", order.cl_ord_id):
        return False
    resized = purpose is Purpose.ORDER and bool(report.origin)
    return report.kind is Kind.STATUS or (resized and report.kind is Kind.CANCELLED)


def _is_under_replaced_id(order: Order, purpose: Purpose, report: Report) -> bool:
    """A trade may be reported, or busted, under the id that it was dealt on, with that id's status."""
    return purpose in (Purpose.ORDER, Purpose.AMEND) and report.cl_ord_id not in ("", order.cl_ord_id)


def _is_present_status(order: Order, report: Report) -> bool:
    """An order that was done for the day is renewed by a restatement."""
    return report.kind is Kind.STATUS or (report.kind is Kind.RESTATED and report.cl_ord_id in ("", order.cl_ord_id))


def _with_uncounted(order: Order, bust: Report) -> Order:
    """Some venues take a busted trade out of their total, and some leave it in."""
    total = bust.total_in(order.request)
    if total is None or total > order.filled:
        return order
    return replace(order, uncounted=order.busted, uncounted_at=_latest(order.uncounted_at, bust.as_of))


def _latest(*moments: datetime | None) -> datetime | None:
    return max(filter(None, moments), default=None)


def _answer_ms(order: Order, report: Report, now: datetime) -> int | None:
    """How long our own immediate order took to be answered."""
    is_answer = report.kind is Kind.FILL or report.kind in ENDINGS
    timed = order.request.is_immediate and not order.origin and order.state is not State.UNKNOWN
    if order.answer_ms is None and is_answer and timed:
        return round((now - order.created).total_seconds() * 1000)
    return order.answer_ms
