"""How any venue works an order against its LPs."""

from tests.simulation.ledger import Trade
from tests.simulation.market import FORWARD_PIPS


def forward_fields(order, price):
    """An outright's fill states its spot rate and its points."""
    points = FORWARD_PIPS * order.pair.pip
    return [(194, price - points), (195, points)] if order.is_forward else []


class Matching:
    """The venue says what happened, in its own dialect."""

    def __init__(self, world, venue):
        self._world = world
        self._market = world.market
        self._venue = venue
        self.last_look = 0.02
        self.next_last_look = None
        self.resting = []

    def accept(self, order):
        order.status = "working"
        self._venue.report(order, "0")
        if not order.is_immediate:
            self.resting.append(order)
            self._work(order)
            return
        delay = self.next_last_look or self.last_look
        self.next_last_look = None
        self._world.timeline.after(delay, self._decide, order)

    def prices_moved(self):
        for order in tuple(self.resting):
            self._work(order)
        self.resting = [order for order in self.resting if order.is_working]

    def end(self, order, status, extra=(), *, alone=False):
        if not order.is_working:
            return
        order.status = status
        self._venue.report(order, "8" if status == "rejected" else "4", extra=extra)
        if order.sibling and not alone:
            self.end(order.sibling, "cancelled")

    def fill(self, order, amount, price, lp):
        amount = min(amount, order.leaves, self._venue.room(order))
        if amount <= 0:
            self.end(order, "cancelled")
            return
        base = order.side * order.in_base(amount, price)
        trade = Trade(order.position, base, price, order, self._venue.new_id(), order.is_forward)
        order.filled += amount
        order.trades.append(trade)
        if not order.leaves:
            order.status = "filled"
        self._world.trade(trade)
        fields = [(32, f"{amount:f}"), *self._venue.trade_fields(trade, lp), *forward_fields(order, price)]
        self._venue.report(order, "F", trade, fields)
        self._venue.filled(order, trade)

    def _decide(self, order):
        """An LP's last look at an order that cannot rest."""
        was_refused = False
        for lp, price in self.marketable(order):
            if not order.is_working:
                break
            if lp.refuses or lp.rejects:
                lp.rejects = max(0, lp.rejects - 1)
                was_refused = True
            else:
                self._take(order, lp, price)
        if not order.filled:
            for lp in [order.lp] if order.lp else self._venue.lps:
                lp.misses += 1
        if (was_refused or order.lp) and not order.filled:
            self.end(order, "rejected", [(58, "last look")])
        else:
            self._venue.leave(order)

    def _work(self, order):
        if order.stop is not None and not order.is_triggered:
            firm = [price for lp, price in self._prices(order) if not lp.refuses]
            order.is_triggered = bool(firm) and (firm[0] - order.stop) * order.side >= 0
            if not order.is_triggered:
                return
        for lp, price in self.marketable(order):
            if order.is_working and not lp.refuses:
                self._take(order, lp, price)

    def _take(self, order, lp, price):
        size = lp.size(order.pair)
        if order.in_term:
            size = round(size * price)
        if order.lp:
            price = order.price
        if size >= order.leaves or not order.is_all_or_none:
            self.fill(order, min(order.leaves, size), price, lp)

    def marketable(self, order):
        prices = self._prices(order)
        return [(lp, price) for lp, price in prices if order.price is None or (order.price - price) * order.side >= 0]

    def _prices(self, order):
        """Best first."""
        points = FORWARD_PIPS * order.pair.pip * order.is_forward
        lps = [lp for lp in self._venue.lps if lp.fault != "away" and order.lp in (None, lp)]
        prices = [(lp, self._market.price(lp, order.pair, order.side) + points) for lp in lps]
        return sorted(prices, key=lambda each: each[1] * order.side)
