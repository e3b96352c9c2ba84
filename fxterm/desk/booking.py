"""Applying a venue's reports to orders: each fill exactly once, and no report thrown away."""

from dataclasses import replace
from datetime import UTC, datetime

from fxterm.desk.book_keeper import BookKeeper, moved
from fxterm.desk.bus import Severity
from fxterm.desk.core import Core
from fxterm.desk.market import Market
from fxterm.desk.records import Purpose
from fxterm.domain import words
from fxterm.domain.book import best_level
from fxterm.domain.fills import Fill
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order
from fxterm.domain.states import Event, State
from fxterm.venues.events import Kind, Report

_ENDINGS = {Kind.CANCELLED: Event.CANCEL, Kind.EXPIRED: Event.EXPIRE, Kind.REJECTED: Event.REJECT}
_CONFIRMING = (Kind.ACCEPTED, Kind.REPLACED, Kind.FILL, Kind.STATUS, Kind.CANCELLED, Kind.EXPIRED)
_ABOUT_CHANGES = (Kind.CHANGE_REFUSED, Kind.NOT_FOUND)
_JUST_NOW = 5.0


def manual_exec_id(order: Order) -> str:
    return f"manual-{order.id}"


class Booking:
    def __init__(self, core: Core, keeper: BookKeeper, market: Market) -> None:
        self._core, self._keeper, self._market = core, keeper, market
        self._records = keeper.records

    def apply(self, venue: str, report: Report, raw: str) -> Order | None:
        """Returns the order if the report was news."""
        found = self._find(venue, report)
        if report.kind is Kind.BUST:
            return self._bust(venue, report, raw)
        key = ""
        if report.fill:
            if self._already_booked(report.fill, found[0] if found else None, raw):
                return None
        elif report.exec_id not in ("", "0"):
            key = f"{venue} {report.kind} {report.cl_ord_id} {report.exec_id}"
            if self._core.journal.has(key):
                return None
        order, purpose = found or (self._adopt(venue, report, raw), Purpose.ORDER)
        if order is None:
            return None
        kind = report.kind
        is_change = purpose in (Purpose.CANCEL, Purpose.AMEND) or (purpose is Purpose.VENUE and report.orig_cl_ord_id)
        if kind is Kind.REJECTED and is_change and report.cl_ord_id != order.cl_ord_id:
            report = replace(report, kind=Kind.CHANGE_REFUSED, status=None)  # it rejects the change, not the order
        if report.kind in _ABOUT_CHANGES:
            order = self._change_refused(order, purpose, report)
            return self._keeper.update(order, report.kind, message=raw, key=key, warn=order.state.is_open)
        order = self._follow_chain(order, purpose, report)
        if kind is Kind.STATUS and report.cl_ord_id not in ("", order.cl_ord_id) and purpose is not Purpose.CANCEL:
            return None  # the status of an id that has since been replaced
        order, text = self._with_details(order, report), ""
        if report.fill:
            order, fill = self._book(self._without_manual_fills(order, report), report.fill, raw)
            text = words.dealt(fill)
        return self._keeper.update(self._advanced(order, report), kind, text, message=raw, key=key)

    def _find(self, venue: str, report: Report) -> tuple[Order, Purpose] | None:
        if found := self._records.find(venue, report.cl_ord_id):
            return found
        found = self._records.find(venue, report.orig_cl_ord_id)
        if found is None:
            found = self._records.find(venue, report.venue_order_id, Purpose.VENUE)
            # A venue may use an OrderID again, so it speaks only for an order that is still open.
            if found and report.cl_ord_id and not found[0].state.is_open:
                return None
        return found and (found[0], Purpose.VENUE)

    def _adopt(self, venue: str, report: Report, raw: str) -> Order | None:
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
        return order

    def _already_booked(self, fill: Fill, order: Order | None, raw: str) -> bool:
        """An ExecID that has been seen is the same trade, unless it plainly belongs to another order."""
        for old in self._records.fills_named(fill.venue, fill.exec_id):
            if order and old.order_id == order.id:
                if not old.same_terms(fill):
                    text = f"{fill.venue} repeated fill {fill.exec_id} with other terms, which are NOT booked"
                    self._core.alarm(f"{text}: {words.dealt(fill)}. Check with the venue.", order.id, raw)
                return True
            sent_by_us = order is not None and not order.origin
            same_origin = old.time == fill.time or (old.venue_order_id or None) == fill.venue_order_id
            first = self._records.get(old.order_id)
            if old.same_terms(fill) and same_origin and not (sent_by_us and first and not first.origin):
                return True
        return False

    def _without_manual_fills(self, order: Order, report: Report) -> Order:
        """A fill entered by hand stands in for the venue's, unless the venue's total shows that both are real."""
        assert report.fill is not None
        in_term, near = report.cum_base is None, report.fill.near
        total = report.cum_term if in_term else report.cum_base
        booked = order.filled + near.term_amount if in_term else order.filled_base + near.base_amount
        if total is not None and booked - total < 1:
            return order
        for manual in self._records.fills_named(report.fill.venue, manual_exec_id(order)):
            if manual.manual and not manual.busted:
                order = self._keeper.remove_fill(order, manual)
                self._core.alarm(f"#{order.id}: the venue's own fill replaces the one entered by hand.", order.id)
        return order

    def _book(self, order: Order, fill: Fill, raw: str) -> tuple[Order, Fill]:
        request = order.request
        if not request.is_immediate:
            age = (datetime.now(UTC) - fill.time).total_seconds()
            books = self._market.books(request.instrument) if abs(age) < _JUST_NOW else ()
            bid, offer = best_level(books, Side.SELL), best_level(books, Side.BUY)
            fill = replace(fill, bid=bid and bid.price, offer=offer and offer.price)
        order, fill = self._keeper.add_fill(order, fill)
        if (fill.pair, fill.side) != (request.pair, request.base_side):
            self._core.alarm(f"#{order.id} was {words.headline(request)}, but we {words.dealt(fill)}.", order.id, raw)
        elif order.filled - max(request.amount, order.amendment.request.amount if order.amendment else 0) >= 1:
            self._core.alarm(f"#{order.id} is overfilled: {order.filled:,} of {request.amount:,}.", order.id, raw)
        if request.value_date not in (None, fill.near.value_date):
            text = f"#{order.id} settles on {fill.near.value_date}, the venue's date, not on {request.value_date}."
            self._core.bus.publish(Severity.WARNING, text)
        if self._core.journal.has(_early_bust(fill.venue, fill.exec_id)):
            order = self._keeper.remove_fill(order, fill)
            self._core.alarm(
                f"{fill.venue} had busted a fill of #{order.id}: we have NOT {words.dealt(fill)}.", order.id
            )
        return order, fill

    def _bust(self, venue: str, report: Report, raw: str) -> Order | None:
        key = f"{venue} bust {report.exec_id} {report.busted_exec_id}"
        if self._core.journal.has(key):
            return None
        fills = self._records.fills_named(venue, report.busted_exec_id)
        if not fills:  # the bust has overtaken its trade on another connection, or the trade is older than the journal
            self._core.journal.note("bust", "", None, raw, _early_bust(venue, report.busted_exec_id))
            self._core.journal.note("bust", f"{venue} busted {report.busted_exec_id}", None, key=key)
            self._core.alarm(f"{venue} busted trade {report.busted_exec_id}, which is not in the blotter.")
            return None
        fill = fills[-1]
        if fill.busted or (order := self._records.get(fill.order_id)) is None:
            return None
        order = moved(self._keeper.remove_fill(order, fill), None, note=f"fill {fill.exec_id} busted")
        order = self._keeper.update(order, Kind.BUST, message=raw, key=key, warn=True)
        self._core.alarm(f"{venue} busted a fill of #{order.id}: we have NOT {words.dealt(fill)}.", order.id)
        return order

    def _change_refused(self, order: Order, purpose: Purpose, report: Report) -> Order:
        amendment, about = order.amendment, report.orig_cl_ord_id
        if purpose is Purpose.AMEND and report.cl_ord_id != order.cl_ord_id:
            what = "amend"
            order = replace(
                order, amendment=None if amendment and amendment.cl_ord_id == report.cl_ord_id else amendment
            )
        elif purpose is Purpose.ORDER or report.cl_ord_id == order.cl_ord_id:
            what, about = "status request", report.cl_ord_id
        else:
            what = "cancel"
            # A cancel that lost a race with our own amendment goes again under the order's new id.
            if (amendment and amendment.cl_ord_id) or about not in ("", order.cl_ord_id):
                return order
            # An order that the venue cannot find may yet turn up, and the trader still wants it cancelled.
            order = replace(order, cancelling=order.cancelling and report.kind is Kind.NOT_FOUND, amendment=None)
        if not order.state.is_open or about not in ("", order.cl_ord_id):
            return order  # an answer about an id that has been replaced says nothing of the order now
        if report.kind is Kind.NOT_FOUND:
            return moved(order, Event.SILENCE, note="the venue does not know it: it never arrived, or ended long ago")
        # "Filled" is left to the fill's own report, which has the amounts.
        event = None if report.status is Event.COMPLETE else report.status
        return moved(order, event, note=f"{what} refused: {report.text}")

    def _follow_chain(self, order: Order, purpose: Purpose, report: Report) -> Order:
        """Take on a new id and new terms, whether we asked for them or the venue changed an order of its own."""
        amendment, terms = order.amendment, report.terms
        if amendment and amendment.cl_ord_id == report.cl_ord_id != "" and report.kind in _CONFIRMING:
            return replace(order, request=amendment.request, cl_ord_id=report.cl_ord_id, amendment=None, note="")
        replaces = report.kind is Kind.REPLACED or (report.kind is Kind.ACCEPTED and report.orig_cl_ord_id)
        if (
            not replaces
            or purpose is Purpose.CANCEL
            or order.cl_ord_id not in (report.orig_cl_ord_id, report.cl_ord_id)
        ):
            return order
        if purpose is Purpose.VENUE:
            self._records.name(order, report.cl_ord_id, Purpose.ORDER)
        request = order.request
        if (
            terms
            and terms.ccy == request.ccy
            and terms.amount
            and (order.origin or report.cl_ord_id != order.cl_ord_id)
        ):
            request = replace(request, amount=terms.amount, price=terms.price, stop=terms.stop)
        return replace(order, request=request, cl_ord_id=report.cl_ord_id or order.cl_ord_id)

    def _with_details(self, order: Order, report: Report) -> Order:
        venue = order.request.venue
        if report.venue_order_id not in ("", order.venue_order_id):
            self._records.name(order, report.venue_order_id, Purpose.VENUE)
        parent = order.parent
        if order.origin and parent is None:
            found = self._records.find(venue, report.parent_order_id, Purpose.VENUE)
            parent = found[0].id if found and found[0].id < order.id else None
        dealt = report.cum_term if order.request.in_term else report.cum_base
        answer_ms = order.answer_ms
        is_answer = report.kind is Kind.FILL or report.kind in _ENDINGS
        if answer_ms is None and is_answer and order.request.is_immediate and order.state is not State.UNKNOWN:
            answer_ms = None if order.origin else round((datetime.now(UTC) - order.created).total_seconds() * 1000)
        return replace(
            order,
            venue_order_id=report.venue_order_id or order.venue_order_id,
            parent=parent,
            lp=report.lp or order.lp,
            reported=max(order.reported, dealt or ZERO),
            reported_base=max(order.reported_base, report.cum_base or ZERO) if dealt is None else order.reported_base,
            answer_ms=answer_ms,
        )

    def _advanced(self, order: Order, report: Report) -> Order:
        event = _ENDINGS.get(report.kind) or report.status or Event.ACK
        if report.kind is Kind.FILL and event is not Event.COMPLETE:
            whole = order.filled >= order.request.amount
            growing = order.amendment and order.amendment.cl_ord_id
            order = moved(order, Event.COMPLETE if whole and not growing else Event.FILL, note="")
        after = moved(order, event)
        if after.state is order.state and not (report.text and after.state.is_open):
            return after
        unasked = after.state is State.CANCELLED and not order.cancelling
        return replace(after, note=report.text or ("by the venue" if unasked else ""))


def _early_bust(venue: str, exec_id: str) -> str:
    return f"{venue} early bust {exec_id}"
