"""Reports from a venue at which an order keeps its OrderID and its first ClOrdID, however it is amended."""

from dataclasses import replace

from fxterm.desk.journal.order_cache import IdPurpose, OrderCache, OrderMatch
from fxterm.desk.oms.terms import as_stated
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest
from fxterm.venues.events import ExecKind, ExecutionReport


def find(cache: OrderCache, venue: str, report: ExecutionReport) -> OrderMatch | None:
    """A ClOrdID counts only for an order that has no OrderID yet: other clients of the account may reuse theirs."""
    named = cache.find(venue, report.cl_ord_id) or cache.find(venue, report.orig_cl_ord_id)
    found = cache.find(venue, report.venue_order_id, IdPurpose.VENUE)
    if found and not (named and named.order.id == found.order.id):
        return OrderMatch(found.order, IdPurpose.ORDER)
    if named and (found or not (named.order.venue_order_id and report.venue_order_id)):
        return named
    return None


def refuses_amendment(order: Order, report: ExecutionReport) -> bool:
    amendment = order.amendment
    return report.kind is ExecKind.REJECTED and amendment is not None and amendment.cl_ord_id == report.cl_ord_id != ""


def with_amendment_answered(order: Order, report: ExecutionReport) -> Order:
    """Where the confirmation was lost, the terms in any later report show what became of it."""
    amendment = order.amendment
    if amendment is None or amendment.is_by_cancelling:
        return order
    is_named = report.kind is ExecKind.REPLACED and report.cl_ord_id == amendment.cl_ord_id
    if _adds_fills_to(report, amendment.request) and (
        report.kind is ExecKind.REPLACED or not _fits(report, order.request)
    ):
        assert report.terms is not None
        return replace(order, request=replace(amendment.request, amount=report.terms.amount), amendment=None, note="")
    if is_named or (_fits(report, amendment.request) and not _fits(report, order.request)):
        return replace(order, request=amendment.request, amendment=None, note="")
    is_status = report.kind in (ExecKind.STATUS, ExecKind.ACCEPTED)
    if amendment.unanswered and is_status and _fits(report, order.request) and not _fits(report, amendment.request):
        return replace(order, amendment=None, note="the amend did not take effect")
    return order


def has_outgrown_amendment(order: Order, before: Order, report: ExecutionReport) -> bool:
    """The venue has taken the amended total for what is still to be dealt."""
    asked = before.amendment
    if asked is None or order.amendment or not report.has_stable_order_id:
        return False
    is_changed = report.kind is ExecKind.REPLACED or order.request != before.request
    return is_changed and order.request.amount > asked.request.amount


def _adds_fills_to(report: ExecutionReport, request: OrderRequest) -> bool:
    """Whether the report states that request, enlarged by some of what has been filled."""
    terms = report.terms
    if terms is None or not request.amount < terms.amount <= request.amount + (report.cum_base or ZERO):
        return False
    return _fits(report, replace(request, amount=terms.amount))


def _fits(report: ExecutionReport, request: OrderRequest) -> bool:
    """Whether nothing that the report states differs from the request."""
    terms = report.terms
    if terms is None:
        return True
    if not report.states_amount:
        terms = replace(terms, amount=request.amount)
    return as_stated(request, terms) == request
