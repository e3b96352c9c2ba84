"""Reports that give only an OrderID, about an order of ours whose acknowledgement, and so its OrderID, was lost."""

from dataclasses import replace

from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache, OrderMatch
from fxterm.desk.oms.fill_booking import FillBooker
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.orders import Order, OrderType
from fxterm.domain.states import OrderState
from fxterm.venues.events import ExecutionReport


class TermsMatcher:
    """Matches them to orders by their terms, and mends the match when a later report gives both ids.

    Adopting the order as a stranger's would keep its fills from its exits and its parent.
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
        """Of several that fit, the newest: a trader types an order again when the first seems lost."""
        if not report.venue_order_id or (report.cl_ord_id and self.named(venue, report) is None):
            return None
        unanswered = [order for order in self._cache.outstanding.values() if _is_unanswered(order, venue)]
        fitting = [order for order in unanswered if self._fits(order, report)]
        if not fitting:
            return None
        return OrderMatch(max(fitting, key=lambda order: order.id), IdPurpose.ORDER)

    def mend(self, venue: str, report: ExecutionReport) -> None:
        """If the report's OrderID and its ClOrdID lead to two orders, make them lead to one."""
        named = self.named(venue, report)
        found = self._cache.find(venue, report.venue_order_id, IdPurpose.VENUE)
        if named is None or found is None or named.id == found.order.id:
            return
        if named.venue_order_id or not found.order.origin:
            self._swap_names(named, found.order)
        elif not found.order.cl_ord_id:
            self._merge(named, found.order)

    def named(self, venue: str, report: ExecutionReport) -> Order | None:
        """The order of ours that was placed under the report's ClOrdID."""
        found = self._cache.find(venue, report.orig_cl_ord_id) or self._cache.find(venue, report.cl_ord_id)
        if found is None or found.purpose is not IdPurpose.ORDER or found.order.origin:
            return None
        return found.order

    def _fits(self, order: Order, report: ExecutionReport) -> bool:
        request = order.request
        terms = report.terms
        if terms is None or (terms.pair, terms.base_side) != (request.pair, request.base_side):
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

    def _swap_names(self, named: Order, found: Order) -> None:
        """Two orders on the same terms were taken for each other. Each keeps its OrderID and its fills."""
        for order, name in ((named, found.cl_ord_id), (found, named.cl_ord_id)):
            self._cache.register_id(order, name, IdPurpose.ORDER)
            self._store.update_quietly(replace(order, cl_ord_id=name))
        if found.origin or not named.venue_order_id:
            self._alarms.sound(
                f"#{named.id} and #{found.id} have the same terms, and {found.request.venue} reported one without its "
                "id, so they were taken for each other. Check both, and their exits.",
                named.id,
            )

    def _merge(self, order: Order, duplicate: Order) -> None:
        """It did not fit: the trader had settled it, or its terms were changed on the broker's screen."""
        if duplicate.filled:
            order = self._booker.remove_manual_fills(order)
        self._store.merge(order, duplicate)


def _is_unanswered(order: Order, venue: str) -> bool:
    if order.is_parent or order.origin or order.venue_order_id:
        return False
    return order.request.venue == venue and order.state in (OrderState.SENT, OrderState.UNKNOWN)
