"""Where a report leaves an order: the rules that lie between a venue's words and the table of states."""

from dataclasses import replace
from decimal import Decimal

from fxterm.desk.journal.records import Purpose
from fxterm.desk.oms.store import moved
from fxterm.domain.orders import Order
from fxterm.domain.states import Event, State
from fxterm.venues.events import Kind, Report

ENDINGS = {Kind.CANCELLED: Event.CANCEL, Kind.EXPIRED: Event.EXPIRE, Kind.REJECTED: Event.REJECT}
_CONVERSION_ROUNDING = Decimal("0.001")  # a venue deals an amount of the term currency in whole units of the base


def change_refused(order: Order, purpose: Purpose, report: Report) -> Order:
    """The venue has refused a cancel or an amendment, or does not know the order."""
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


def advanced(order: Order, report: Report) -> Order:
    """After any other report. Its fill, if it has one, has been counted."""
    event = _event(order, report)
    after = order
    if report.fill and event is not Event.COMPLETE:
        after = completed(moved(order, Event.FILL, note=""))
    after = completed(moved(after, event))
    if after.state is order.state and not (report.text and after.state.is_open):
        return after
    unasked = after.state is State.CANCELLED and order.state.is_open and not order.cancelling
    return replace(after, note=report.text or ("by the venue" if unasked else ""))


def _event(order: Order, report: Report) -> Event:
    if report.kind is Kind.REJECTED and report.status and report.status is not Event.REJECT:
        # FIX rejects a repeated ClOrdID with the status of the order that has it, which may not be this one.
        return Event.SILENCE if order.state in (State.SENT, State.UNKNOWN) else report.status
    if ends_short(order, report):
        return Event.CANCEL
    return ENDINGS.get(report.kind) or report.status or Event.ACK


def ends_short(order: Order, report: Report) -> bool:
    """The venue calls the order filled, though its own total falls short of the amount."""
    if report.status is not Event.COMPLETE or report.kind in ENDINGS:
        return False
    amount = order.request.amount
    if order.amendment and not order.amendment.is_by_cancelling:
        amount = min(amount, order.amendment.request.amount)
    short = amount - order.filled - order.busted - order.missing
    return short >= order.request.dust and not (order.request.in_term and short <= amount * _CONVERSION_ROUNDING)


def completed(order: Order) -> Order:
    """An order with nothing left is filled, whatever its status said, unless an amendment may yet make it larger."""
    growing = order.amendment and order.amendment.cl_ord_id and order.amendment.request.amount > order.filled
    if order.filled and order.filled >= order.request.amount and not growing:
        return moved(order, Event.COMPLETE)
    return order


def reopened(order: Order, report: Report) -> Order:
    """An order that had ended works again if the venue says so, and has something left to work."""
    left = order.request.amount - order.filled - order.missing
    if order.state.is_open or report.status is not Event.ACK or left < order.request.dust or order.request.is_immediate:
        return order
    return moved(order, Event.REOPEN, cancelling=order.cancel_asked or bool(order.replaced_by))
