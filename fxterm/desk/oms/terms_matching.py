"""Matching by its terms an execution report that gives only an OrderID, when the ack with that OrderID was lost."""

from dataclasses import replace

from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache, OrderMatch
from fxterm.desk.oms import stable_ids
from fxterm.desk.oms.fill_booking import FillBooker
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.oms.terms import as_stated, has_pair_and_side
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.orders import Order, OrderType
from fxterm.domain.states import OrderState
from fxterm.venues.events import ExecutionReport

ADOPTED = "not sent from here"  # the origin of an order that is known only from a venue's reports


class TermsMatcher:
    """Matches such execution reports to unanswered orders, and repairs the match when a later one gives both ids.

    Adopting the order as someone else's would keep its fills from its exits and its parent.
    """

    def __init__(
        self, *, store: OrderStore, cache: OrderCache, booker: FillBooker, venues: Venues, alarms: Alarms
    ) -> None:
        self._store = store
        self._cache = cache
        self._booker = booker
        self._venues = venues
        self._alarms = alarms

    def find(self, venue: str, report: ExecutionReport) -> OrderMatch | None:
        """The newest unanswered order that fits, because a trader types an order again when the first seems lost."""
        if not report.venue_order_id:
            return None
        if report.cl_ord_id and stable_ids.own_order(self._cache, venue, report) is None:
            return None
        unanswered = [order for order in self._cache.outstanding.values() if _is_unanswered(order, venue)]
        fitting = [order for order in unanswered if self._could_be_about(order, report)]
        if not fitting:
            return None
        return OrderMatch(max(fitting, key=lambda order: order.id), IdPurpose.ORDER)

    def repair_match(self, venue: str, report: ExecutionReport) -> None:
        """If the execution report's ClOrdID and its OrderID lead to two different orders, make them lead to one."""
        by_cl_ord_id = stable_ids.own_order(self._cache, venue, report)
        by_order_id = self._cache.find_by_order_id(venue, report.venue_order_id)
        if by_cl_ord_id is None or by_order_id is None or by_cl_ord_id.id == by_order_id.id:
            return
        if by_cl_ord_id.venue_order_id or not by_order_id.origin:
            self._swap_cl_ord_ids(by_cl_ord_id, by_order_id)
        elif not by_order_id.cl_ord_id:
            self._merge(by_cl_ord_id, by_order_id)

    def rejoin_amended(self, venue: str, report: ExecutionReport) -> None:
        """Merge an order with the one that was adopted under its new ClOrdID, before this report linked the two.

        That happens if the journal lacks the amendment, and a drop copy brings a fill first.
        """
        old = self._cache.find(venue, report.orig_cl_ord_id)
        new = self._cache.find(venue, report.cl_ord_id)
        if old and new and old.order.id != new.order.id and new.order.origin == ADOPTED and old.order.state.is_open:
            self._cache.register_id(old.order, report.cl_ord_id, IdPurpose.ORDER)
            request = as_stated(old.order.request, report.terms) if report.terms else old.order.request
            self._merge(replace(old.order, cl_ord_id=report.cl_ord_id, request=request), new.order)

    def _could_be_about(self, order: Order, report: ExecutionReport) -> bool:
        """Whether the execution report has this order's pair, side, amount, prices and position.

        This is stricter than the test of an amendment in `stable_ids`, where the order is already known.
        """
        request = order.request
        terms = report.terms
        if terms is None or not has_pair_and_side(terms, request):
            return False
        if terms.amount > request.amount or (report.states_amount and terms.amount < request.amount):
            return False
        if terms.price not in (None, request.price) or terms.stop not in (None, request.stop):
            return False
        if terms.type is OrderType.MARKET and request.price:
            return False
        ours = self._venues[request.venue].dialect.position_id_of(request)
        theirs = report.running.position_id if report.running else ""
        return not (ours and theirs) or ours == theirs

    def _swap_cl_ord_ids(self, ours: Order, other: Order) -> None:
        """Two orders on the same terms were taken for each other. Each keeps its OrderID and its fills."""
        for order, cl_ord_id in ((ours, other.cl_ord_id), (other, ours.cl_ord_id)):
            self._cache.register_id(order, cl_ord_id, IdPurpose.ORDER)
            self._store.update_quietly(replace(order, cl_ord_id=cl_ord_id))
        if other.origin or not ours.venue_order_id:
            self._alarms.sound(
                f"#{ours.id} and #{other.id} have the same terms, and {other.request.venue} reported one without its "
                "id, so they were taken for each other. Check both, and their exits.",
                ours.id,
            )

    def _merge(self, order: Order, duplicate: Order) -> None:
        """Merge an order that was adopted because ours did not fit: it had been resolved, or changed at the broker."""
        if duplicate.filled:
            order = self._booker.remove_manual_fills(order)
        self._store.merge(order, duplicate)


def _is_unanswered(order: Order, venue: str) -> bool:
    if order.is_parent or order.origin or order.venue_order_id:
        return False
    return order.request.venue == venue and order.state in (OrderState.SENT, OrderState.UNKNOWN)
