"""Rules for a venue at which an order keeps its OrderID and its first ClOrdID, however it is amended."""

from dataclasses import replace

from fxterm.desk.journal.order_cache import IdPurpose, OrderCache, OrderMatch
from fxterm.desk.oms.terms import as_stated
from fxterm.desk.sessions.wire_ids import is_earlier
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest
from fxterm.venues.events import ExecKind, ExecutionReport


def find(cache: OrderCache, venue: str, report: ExecutionReport) -> OrderMatch | None:
    """Find the order that an execution report is about. Its OrderID outranks its ClOrdID.

    A ClOrdID alone counts only while one side lacks an OrderID, because other clients of the account may reuse theirs.
    """
    by_cl_ord_id = _find_either(cache, venue, report.cl_ord_id, report.orig_cl_ord_id)
    by_order_id = cache.find_by_order_id(venue, report.venue_order_id)
    if by_order_id:
        ids_agree = by_cl_ord_id is not None and by_cl_ord_id.order.id == by_order_id.id
        return by_cl_ord_id if ids_agree else OrderMatch(by_order_id, IdPurpose.ORDER)
    if by_cl_ord_id and not (by_cl_ord_id.order.venue_order_id and report.venue_order_id):
        return by_cl_ord_id
    return None


def own_order(cache: OrderCache, venue: str, report: ExecutionReport) -> Order | None:
    """The order that we placed under the execution report's OrigClOrdID or, failing that, under its ClOrdID."""
    found = _find_either(cache, venue, report.orig_cl_ord_id, report.cl_ord_id)
    if found is None or found.purpose is not IdPurpose.ORDER or found.order.origin:
        return None
    return found.order


def under_first_id(cache: OrderCache, order: Order, report: ExecutionReport) -> Order:
    """An adopted order under its first ClOrdID, which a cancel must name.

    It may have been adopted under a later one, or under none.
    """
    named = report.orig_cl_ord_id or report.cl_ord_id
    is_its_only = named and not order.cl_ord_id and cache.find(order.request.venue, named) is None
    if not (order.origin and (is_its_only or is_earlier(named, order.cl_ord_id))):
        return order
    cache.register_id(order, named, IdPurpose.ORDER)
    return replace(order, cl_ord_id=named)


def refuses_amendment(order: Order, report: ExecutionReport) -> bool:
    amendment = order.amendment
    return report.kind is ExecKind.REJECTED and amendment is not None and amendment.cl_ord_id == report.cl_ord_id != ""


def with_amendment_answered(order: Order, report: ExecutionReport) -> Order:
    """Apply or drop a pending amendment. If its answer was lost, the terms in any later execution report tell."""
    amendment = order.amendment
    if amendment is None or amendment.is_by_cancelling:
        return order
    is_replace = report.kind is ExecKind.REPLACED
    has_old_terms = _agrees_with(report, order.request)
    has_new_terms = _agrees_with(report, amendment.request)
    if _adds_fills_to(report, amendment.request) and (is_replace or not has_old_terms):
        assert report.terms is not None
        return replace(order, request=replace(amendment.request, amount=report.terms.amount), amendment=None, note="")
    is_confirmation = is_replace and report.cl_ord_id == amendment.cl_ord_id
    if is_confirmation or (has_new_terms and not has_old_terms):
        return replace(order, request=amendment.request, amendment=None, note="")
    is_status = report.kind in (ExecKind.STATUS, ExecKind.ACCEPTED)
    if amendment.unanswered and is_status and has_old_terms and not has_new_terms:
        return replace(order, amendment=None, note="the amend did not take effect")
    return order


def has_outgrown_amendment(order: Order, before: Order, report: ExecutionReport) -> bool:
    """Whether the venue has taken the amended total as the quantity left, and so enlarged the order."""
    asked = before.amendment
    if asked is None or order.amendment or not (report.has_stable_order_id or report.running):
        return False
    is_changed = report.kind is ExecKind.REPLACED or order.request != before.request
    return is_changed and order.request.amount > asked.request.amount


def _find_either(cache: OrderCache, venue: str, first_id: str, second_id: str) -> OrderMatch | None:
    return cache.find(venue, first_id) or cache.find(venue, second_id)


def _adds_fills_to(report: ExecutionReport, request: OrderRequest) -> bool:
    """Whether the execution report states that request, enlarged by some of what has been filled."""
    terms = report.terms
    if terms is None or not request.amount < terms.amount <= request.amount + (report.cum_base or ZERO):
        return False
    return _agrees_with(report, replace(request, amount=terms.amount))


def _agrees_with(report: ExecutionReport, request: OrderRequest) -> bool:
    """Whether no amendable term that the execution report states differs from the request."""
    terms = report.terms
    if terms is None:
        return True
    if not report.states_amount:
        terms = replace(terms, amount=request.amount)
    return as_stated(request, terms) == request
