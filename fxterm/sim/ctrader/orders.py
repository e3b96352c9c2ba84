"""Every order that the venue remembers, and the ids that lead to it."""

from fxterm.sim.ctrader.codes import WORKING
from fxterm.sim.ctrader.order import Order
from fxterm.sim.venue import Venue
from fxterm.sim.wire import now


class Orders:
    """Keeps orders on disk, and their rows in the ledger up to date."""

    def __init__(self, venue: Venue) -> None:
        self._ledger = venue.ledger
        self._rows = venue.store.table("orders")
        self._names = venue.store.table("order_ids")
        self.cancel_ids = venue.store.table("cancel_ids")
        self._working = {key: Order.from_row(row) for key, row in self._rows.items() if row["status"] in WORKING}

    def working(self) -> list[Order]:
        return list(self._working.values())

    def get(self, order_id: str) -> Order | None:
        if order_id in self._working:
            return self._working[order_id]
        if order_id in self._rows:
            return Order.from_row(self._rows[order_id])
        return None

    def find(self, cl_ord_id: str) -> Order | None:
        """The order that has this ClOrdID, or had an amendment with it."""
        if cl_ord_id not in self._names:
            return None
        return self.get(self._names[cl_ord_id]["order_id"])

    def name(self, order: Order, cl_ord_id: str) -> None:
        self._names.put(cl_ord_id, {"order_id": order.order_id})

    def save(self, order: Order) -> None:
        """Record a change that the client is told of. An order from outside is done at once, and is not kept."""
        order.changed_at = now()
        if order.cl_ord_id is None:
            return
        if order.cl_ord_id not in self._names:
            self.name(order, order.cl_ord_id)
        self.store(order)
        self._ledger.update(order.cl_ord_id, order.status.name.lower(), order.order_id, order.amount, order.filled)

    def store(self, order: Order) -> None:
        """Record a change that only the venue knows of."""
        self._rows.put(order.order_id, order.row())
        if order.working:
            self._working[order.order_id] = order
        else:
            self._working.pop(order.order_id, None)

    def forget_finished(self) -> None:
        for order_id in list(self._rows):
            if order_id not in self._working:
                self._rows.delete(order_id)
        for cl_ord_id, row in list(self._names.items()):
            if row["order_id"] not in self._working:
                self._names.delete(cl_ord_id)
