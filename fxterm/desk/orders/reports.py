"""Applying a venue's reports to orders. No report is thrown away."""

from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.core import Core
from fxterm.desk.journal.records import Purpose
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.orders.store import BookKeeper, moved
from fxterm.desk.orders.terms import OrderTerms
from fxterm.desk.orders.trades import Trades
from fxterm.domain import words
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order
from fxterm.domain.states import Event, State
from fxterm.venues.events import Kind, Report

_ENDINGS = {Kind.CANCELLED: Event.CANCEL, Kind.EXPIRED: Event.EXPIRE, Kind.REJECTED: Event.REJECT}
_ABOUT_CHANGES = (Kind.CHANGE_REFUSED, Kind.NOT_FOUND)


class Match(NamedTuple):
    """The order that a report is about, and what the id that it names was for."""

    order: Order
    purpose: Purpose


class Booking:
    """Finds a report's order, or adopts it, and moves its state."""

    def __init__(self, core: Core, keeper: BookKeeper, market: Market) -> None:
        self._core = core
        self._keeper = keeper
        self._records = keeper.records
        self._trades = Trades(core, keeper, market)
        self._terms = OrderTerms(core, keeper.records)

    def apply(self, venue: str, report: Report, raw: str) -> Match | None:
        """Returns the order as it now stands, if the report was news."""
        found = self._find(venue, report)
        key = _key(venue, report)
        if key and self._core.journal.has(key):
            return None
        if report.busted_exec_id:
            if fill := self._trades.taken_back(venue, report, found.order if found else None):
                return self._take_back(fill, report, raw, key)
            self._core.journal.note("bust", f"{venue} took back {report.busted_exec_id}", key=key)
            self._trades.expect_bust(venue, report, raw)
            if report.fill is None:
                return None
        if report.fill and self._trades.already_booked(report.fill, found.order if found else None, raw):
            return None
        found = found or self._adopt(venue, report, raw)
        if found is None:
            return None
        order = self._apply_to(*found, report, raw, key)
        return Match(order, found.purpose) if order else None

    def _apply_to(self, order: Order, purpose: Purpose, report: Report, raw: str, key: str) -> Order | None:
        is_change = purpose in (Purpose.CANCEL, Purpose.AMEND) or (purpose is Purpose.VENUE and report.orig_cl_ord_id)
        if report.kind is Kind.REJECTED and is_change and report.cl_ord_id != order.cl_ord_id:
            report = replace(report, kind=Kind.CHANGE_REFUSED, status=None)  # it rejects the change, not the order
        if report.kind in _ABOUT_CHANGES:
            order = _completed(_change_refused(order, purpose, report))
            return self._keeper.update(order, report.kind, message=raw, key=key, warn=order.state.is_open)
        before = order
        order = self._terms.followed(order, purpose, report, raw)
        if _is_about_replaced_id(order, purpose, report):
            return None
        text = ""
        if report.fill:
            order, fill = self._trades.book(order, report, raw)
            text = words.dealt(fill)
        order = self._with_details(order, report)
        restarted = order.cl_ord_id != before.cl_ord_id or order.request.amount > before.request.amount
        if restarted or (report.kind is Kind.STATUS and before.state is not State.FILLED):
            order = _reopened(order, report)
        order = _advanced(order, report)
        unasked = order.state is State.CANCELLED and before.state.is_open and not before.cancelling
        warn = unasked and not order.request.is_immediate
        if before.amendment and order.state is State.FILLED and order.cl_ord_id == before.cl_ord_id:
            order = replace(order, note="before the amendment, which has no effect")
            warn = True
        return self._keeper.update(order, report.kind, text, message=raw, key=key, warn=warn)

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
        if order.state is State.FILLED:
            order = _reopened(order, report)
        dealt = _venues_total(order, report)
        if dealt is not None and dealt <= order.filled:
            order = replace(order, uncounted=order.busted)
        ending = report.status if report.status in (Event.CANCEL, Event.EXPIRE) else None
        order = _completed(moved(order, ending))
        return Match(self._keeper.update(order, report.kind, text, message=raw, key=key, warn=True), Purpose.ORDER)

    def _find(self, venue: str, report: Report) -> Match | None:
        if found := self._records.find(venue, report.cl_ord_id):
            return Match(*found)
        if found := self._records.find(venue, report.orig_cl_ord_id):
            return Match(found[0], Purpose.VENUE)
        found = self._records.find(venue, report.venue_order_id, Purpose.VENUE)
        # A venue may use an OrderID again, so it speaks only for an order that is still open.
        if found and (found[0].state.is_open or not report.cl_ord_id):
            return Match(found[0], Purpose.VENUE)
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
            found = [order for order in alike if self._records.root(order) == self._records.root(parent[0])]
        if not (parent or found):  # its parent has a new id too, from an amendment whose answer is still to come
            found = [o for o in alike if o.parent in live and live[o.parent].amendment and _is_like(o, report)]
        return Match(found[0], Purpose.VENUE) if len(found) == 1 else None

    def _adopt(self, venue: str, report: Report, raw: str) -> Match | None:
        if report.terms is None or report.kind is Kind.NOT_FOUND:
            text = f"{venue} sent '{report.kind}' for an order that is not known here. {report.text}"
            self._core.alarm(text, message=raw)
            return None
        order = Order(
            self._records.next_id(),
            report.terms,
            State.SENT,
            datetime.now(UTC),
            report.cl_ord_id,
            origin=report.origin or "not sent from here",
        )
        self._records.name(order, report.cl_ord_id, Purpose.ORDER)
        if report.caution and not report.fill:
            self._core.alarm(f"#{order.id} was not sent from here: {report.caution}.", order.id, raw)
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
            parent = found[0].id if found and found[0].id < order.id else None
        dealt = _venues_total(order, report)
        if dealt is not None and report.kind is Kind.STATUS:  # any other report could be from before the bust
            dealt += order.uncounted
        return replace(
            order,
            venue_order_id=venue_order_id,
            venue_parent=report.parent_order_id or order.venue_parent,
            parent=parent,
            lp=report.lp or order.lp,
            acknowledged=True,
            reported=max(order.reported, dealt or ZERO),
            reported_base=max(order.reported_base, report.cum_base or ZERO) if dealt is None else order.reported_base,
            answer_ms=_answer_ms(order, report),
        )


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


def _venues_total(order: Order, report: Report) -> Decimal | None:
    """What the report counts as filled, if it counts in the dealt currency."""
    return report.cum_term if order.request.in_term else report.cum_base


def _answer_ms(order: Order, report: Report) -> int | None:
    """How long our own immediate order took to be answered."""
    is_answer = report.kind is Kind.FILL or report.kind in _ENDINGS
    timed = order.request.is_immediate and not order.origin and order.state is not State.UNKNOWN
    if order.answer_ms is None and is_answer and timed:
        return round((datetime.now(UTC) - order.created).total_seconds() * 1000)
    return order.answer_ms


def _change_refused(order: Order, purpose: Purpose, report: Report) -> Order:
    amendment = order.amendment
    about = report.orig_cl_ord_id
    if purpose is Purpose.AMEND and report.cl_ord_id != order.cl_ord_id:
        what = "amend"
        if amendment and amendment.cl_ord_id == report.cl_ord_id:
            order = replace(order, amendment=None)
    elif purpose is Purpose.ORDER or report.cl_ord_id == order.cl_ord_id:
        what = "status request"
        about = report.cl_ord_id
    elif amendment and amendment.cl_ord_id:
        what = "cancel"
        if not amendment.unanswered:
            return order  # it has raced our own amendment, whose answer will tell
    elif amendment and report.kind is Kind.CHANGE_REFUSED:
        what = "amend"  # this cancel was only its first half, so the order stays as it was
        order = replace(order, amendment=None, cancelling=False)
    else:
        what = "cancel"
        order = replace(order, amendment=None) if order.state.is_open else order
    if not order.state.is_open or about not in ("", order.cl_ord_id):
        return order  # an answer about an id that has been replaced says nothing of the order now
    if report.kind is Kind.NOT_FOUND:
        return moved(order, Event.SILENCE, note="the venue does not know it: it never arrived, or ended long ago")
    if report.status is Event.COMPLETE and not order.request.in_term:
        order = replace(order, reported=max(order.reported, order.request.amount))  # its fills may be still to come
    elif report.status is Event.COMPLETE and order.filled < order.request.amount:
        return replace(order, note=f"{what} refused: {report.text}")
    return moved(order, report.status, note=f"{what} refused: {report.text}")


def _advanced(order: Order, report: Report) -> Order:
    event = _ENDINGS.get(report.kind) or report.status or Event.ACK
    after = order
    if report.fill and event is not Event.COMPLETE:
        after = _completed(moved(order, Event.FILL, note=""))
    after = _completed(moved(after, event))
    if after.state is order.state and not (report.text and after.state.is_open):
        return after
    unasked = after.state is State.CANCELLED and order.state.is_open and not order.cancelling
    return replace(after, note=report.text or ("by the venue" if unasked else ""))


def _completed(order: Order) -> Order:
    """An order with nothing left is filled, whatever its status said, unless an amendment may yet make it larger."""
    growing = order.amendment and order.amendment.cl_ord_id and order.amendment.request.amount > order.filled
    if order.filled and order.filled >= order.request.amount and not growing:
        return moved(order, Event.COMPLETE)
    return order


def _reopened(order: Order, report: Report) -> Order:
    """An order that had ended works again if the venue says so, and has something left to work."""
    left = order.request.amount - order.filled - order.missing
    if order.state.is_open or report.status is not Event.ACK or left < 1 or order.request.is_immediate:
        return order
    return moved(order, Event.REOPEN, cancelling=order.cancel_asked or bool(order.replaced_by))
