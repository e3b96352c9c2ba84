"""Forexster: an order book that holds stops, exits and OCO pairs, and cancels orders at a disconnection."""

from decimal import Decimal

from tests.simulation.market import BUY, PAIRS
from tests.simulation.venues.sessions import TRADING
from tests.simulation.venues.venue import Venue

# Each exit's prefix; its tags for a price, a distance in pips and its parent; and whether it is a stop.
_EXITS = (("AutoTP", 7731, 7732, 7737, False), ("AutoSL", 7741, 7742, 7747, True))


class Forexster(Venue):
    """An order of its own making gets a new id whenever it changes that order's size."""

    dialect = "forexster"
    usual_lps = ("BANKA", "BANKB")

    def read_stream(self, fields):
        if 7821 in fields or fields.get(7820, "1M") != "1M":
            return None
        return PAIRS[fields[55]], 7820 in fields

    def entry_fields(self, name, lp, spot):
        return [(278, name), (282, lp.name), (1026, spot)]

    def read_order(self, fields):
        order = super().read_order(fields)
        order.in_term = 152 in fields
        order.is_all_or_none = "G" in fields.get(18, "")
        order.is_forward = 7820 in fields
        return order

    def dropped(self, role):
        super().dropped(role)
        if role == TRADING:
            self.sessions.inbound(self._cancel_on_disconnect)

    def _cancel_on_disconnect(self):
        for order in self._working():
            if "H" not in order.fields.get(18, ""):
                self.matching.end(order, "cancelled", [(58, "disconnected")])

    def _working(self):
        return [order for order in self.matching.resting if order.is_working]

    def on_q(self, role, fields):
        self.sessions.send("r", [(11, fields[11]), (37, self.new_id()), (530, fields[530]), (531, fields[530])])
        for order in self._working():
            if fields.get(55) in (None, order.pair.name):
                self.matching.end(order, "cancelled")

    def on_H(self, role, fields):
        if order := self.orders.get(fields.get(11)):
            self.report(order, "I", extra=[(17, "0")])
        else:
            unknown = [(37, "NONE"), (17, "0"), (150, "I"), (39, "8"), (103, "5")]
            self.sessions.send("8", [(11, fields.get(11)), (55, fields[55]), (54, fields[54]), *unknown])

    def on_AF(self, role, fields):
        for order in dict.fromkeys(self.orders.values()):
            self.report(order, "I", extra=[(17, "0"), (584, fields[584])])

    def trade_fields(self, trade, lp):
        """A fill is in the base currency, whichever the order's amount is in."""
        return [(32, abs(trade.base)), (31, trade.price), (453, 1), (448, lp.name), (447, "D"), (452, "17")]

    def in_dialect(self, order, fields):
        if order.in_term:
            fields |= {14: order.filled_base, 151: None}
        links = {tag: order.fields.get(tag) for tag in (7731, 7732, 7733, 7737, 7741, 7742, 7743, 7747, 7751)}
        return links | {7757: order.sibling.order_id if order.sibling else None} | fields

    # Linked orders

    def arrive(self, order):
        super().arrive(order)
        if 7751 in order.fields and order.is_working:
            terms = {tag: order.fields[tag] for tag in (54, 18, 59, 152) if tag in order.fields}
            if not order.in_term:
                terms[38] = f"{order.leaves:f}"
            self._open([order, self._make("AutoOCO", order, terms | {40: "3", 99: order.fields[7751]})])

    def amend(self, order, fields):
        super().amend(order, fields)
        self._follow(order)

    def filled(self, order, trade):
        if order.sibling and (order.stop is not None or not order.is_working):
            self.matching.end(order.sibling, "cancelled", alone=True)
        self._follow(order)
        self._cover(order, abs(trade.base))

    def _follow(self, order):
        sibling = order.sibling
        if sibling and sibling.is_working and sibling.leaves != order.leaves:
            self._resize(sibling, sibling.filled + order.leaves)

    def _cover(self, entry, amount):
        exits = [order for order in self._working() if order.parent is entry and order.side != entry.side]
        for order in exits:
            self._resize(order, order.amount + amount)
        if exits:
            return
        for prefix, price_tag, distance_tag, parent_tag, is_stop in _EXITS:
            price = entry.fields.get(price_tag)
            if distance_tag in entry.fields:
                distance = Decimal(entry.fields[distance_tag]) * entry.pair.pip * entry.side
                price = entry.pair.on_tick(entry.average - distance if is_stop else entry.average + distance)
            if price:
                terms = {54: "2" if entry.side == BUY else "1", 38: amount, 59: "1", 18: "H"}
                terms |= {40: "3", 99: price} if is_stop else {40: "2", 44: price}
                exits.append(self._make(prefix, entry, terms | {parent_tag: entry.order_id}))
        self._open(exits)

    def _make(self, prefix, parent, terms):
        order_id = self.new_id()
        shared = {tag: parent.fields[tag] for tag in (1, 55, 461, 7820) if tag in parent.fields}
        order = self.read_order(shared | terms | {11: f"{prefix}:{order_id}"})
        order.order_id = order_id
        order.parent = parent
        self.orders[order.cl_ord_id] = order
        self.world.order_made(order)
        return order

    def _open(self, orders):
        if len(orders) == 2:
            orders[0].sibling = orders[1]
            orders[1].sibling = orders[0]
        for order in orders:
            if not order.is_working:
                order.status = "working"
                self.matching.resting.append(order)
                self.report(order, "0")

    def _resize(self, order, amount):
        previous = order.cl_ord_id
        order.amount = amount
        order.fields[152 if order.in_term else 38] = f"{amount:f}"
        if order.parent:
            order.order_id = self.new_id()
            self.rename(order, f"{order.fields[11].partition(':')[0]}:{order.order_id}")
        self.report(order, "5", extra=[(41, previous)])
