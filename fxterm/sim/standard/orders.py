"""Every order that the venue remembers, and the ids that lead to it."""

from fxterm.sim.standard.codes import WORKING
from fxterm.sim.standard.instruments import Instruments
from fxterm.sim.standard.order import Order
from fxterm.sim.venue import Venue


class Orders:
    """Keeps orders on disk, and their rows in the ledger up to date."""

    def __init__(self, venue: Venue, instruments: Instruments) -> None:
        self._ledger = venue.ledger
        self._instruments = instruments
        self._rows = venue.store.table("orders")
        self._names = venue.store.table("order_ids")
        self.cancel_ids = venue.store.table("cancel_ids")
        self.rejections = venue.store.table("rejections")  # by ClOrdID, the text and the code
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
        """The order that has this ClOrdID, or has had it."""
        if cl_ord_id not in self._names:
            return None
        return self.get(self._names[cl_ord_id]["order_id"])

    def name(self, order: Order, cl_ord_id: str) -> None:
        self._names.put(cl_ord_id, {"order_id": order.order_id})

    def save(self, order: Order) -> None:
        """Record a change that belongs in the ledger."""
        self.store(order)
        cum_qty = self._instruments.quantity(order.pair, order.filled)
        status = order.status.name.lower()
        self._ledger.update(order.cl_ord_id, status, order.order_id, order.amount, order.filled, cum_qty)

    def store(self, order: Order) -> None:
        self._rows.put(order.order_id, order.row())
        if order.working:
            self._working[order.order_id] = order
        else:
            self._working.pop(order.order_id, None)

    def forget_finished(self) -> None:
        for order_id in self._rows.keys() - self._working.keys():
            self._rows.delete(order_id)
        for cl_ord_id, row in list(self._names.items()):
            if row["order_id"] not in self._working:
                self._names.delete(cl_ord_id)
        for cl_ord_id in list(self.rejections):
            self.rejections.delete(cl_ord_id)
