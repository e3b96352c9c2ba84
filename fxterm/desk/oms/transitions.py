"""The state in which an execution report leaves an order: the rules that come before the table of states."""

from dataclasses import replace
from decimal import Decimal

from fxterm.desk.journal.order_cache import IdPurpose
from fxterm.desk.oms.store import after_event
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState, StateEvent
from fxterm.venues.events import ExecKind, ExecutionReport

ENDINGS = {
    ExecKind.CANCELLED: StateEvent.CANCEL,
    ExecKind.EXPIRED: StateEvent.EXPIRE,
    ExecKind.REJECTED: StateEvent.REJECT,
}
_CONVERSION_ROUNDING = Decimal("0.001")  # a venue deals an amount of the term currency in whole units of the base


def change_refused(order: Order, purpose: IdPurpose, report: ExecutionReport) -> Order:
    """The order after the venue has refused a cancel or an amendment, or has said that it does not know it."""
    amendment = order.amendment
    about = report.orig_cl_ord_id
    if purpose is IdPurpose.AMEND and report.cl_ord_id != order.cl_ord_id:
        what = "amend"
        if amendment and amendment.cl_ord_id == report.cl_ord_id:
            order = replace(order, amendment=None)
    elif purpose is IdPurpose.ORDER or report.cl_ord_id == order.cl_ord_id:
        what = "status request"
        about = report.cl_ord_id
    elif amendment and amendment.cl_ord_id:
        what = "cancel"
        if not amendment.unanswered:
            return order  # it has raced our own amendment, whose answer will tell
    elif amendment and report.kind is ExecKind.CHANGE_REFUSED:
        what = "amend"  # this cancel was only its first half, so the order stays as it was
        order = replace(order, amendment=None, cancelling=False)
    else:
        what = "cancel"
        if order.state.is_open:
            order = replace(order, amendment=None)
    if not order.state.is_open or about not in ("", order.cl_ord_id):
        return order  # an answer about an id that has been replaced says nothing of the current order
    if report.kind is ExecKind.NOT_FOUND:
        return after_event(
            order, StateEvent.SILENCE, note="the venue does not know it: it never arrived, or ended long ago"
        )
    if report.status is StateEvent.COMPLETE and not order.request.in_term:
        order = replace(order, reported=max(order.reported, order.request.amount))  # its fills may be still to come
    elif report.status is StateEvent.COMPLETE and order.filled < order.request.amount:
        return replace(order, note=f"{what} refused: {report.text}")
    return after_event(order, report.status, note=f"{what} refused: {report.text}")


def advanced(order: Order, report: ExecutionReport) -> Order:
    """The order after any other execution report, whose fill, if it has one, has already been counted."""
    event = _event(order, report)
    after = order
    if report.fill and event is not StateEvent.COMPLETE:
        after = completed(after_event(order, StateEvent.FILL, note=""))
    after = completed(after_event(after, event))
    if after.state is order.state and not (report.text and after.state.is_open):
        return after
    unasked = after.state is OrderState.CANCELLED and order.state.is_open and not order.cancelling
    if unasked and not report.text:
        return replace(after, note="by the venue")
    return replace(after, note=report.text)


def _event(order: Order, report: ExecutionReport) -> StateEvent:
    if report.kind is ExecKind.REJECTED and report.status and report.status is not StateEvent.REJECT:
        # FIX rejects a repeated ClOrdID with the status of the order that has it, which may not be this one.
        return StateEvent.SILENCE if order.state in (OrderState.SENT, OrderState.UNKNOWN) else report.status
    if ends_short(order, report):
        return StateEvent.CANCEL
    return ENDINGS.get(report.kind) or report.status or StateEvent.ACK


def ends_short(order: Order, report: ExecutionReport) -> bool:
    """Whether the venue calls the order filled, though its own total falls short of the amount."""
    if report.status is not StateEvent.COMPLETE or report.kind in ENDINGS:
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
        return after_event(order, StateEvent.COMPLETE)
    return order


def reopened(order: Order, report: ExecutionReport) -> Order:
    """An order that had ended works again if the venue says so, and has something left to work."""
    left = order.request.amount - order.filled - order.missing
    if (
        order.state.is_open
        or report.status is not StateEvent.ACK
        or left < order.request.dust
        or order.request.is_immediate
    ):
        return order
    return after_event(order, StateEvent.REOPEN, cancelling=order.cancel_asked or bool(order.replaced_by))
