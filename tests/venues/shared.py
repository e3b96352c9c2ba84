"""A desk on the simulators that a whole module shares, and ways to read books and fills."""

from collections import Counter
from contextlib import contextmanager
from decimal import Decimal

from tests.support.forked import ForkedSim
from tests.support.rig import DIALECTS, RISK, Rig, until, venue_tables


class Simulated(Rig):
    def place(self, text, venue, kind="D"):
        """Run a dealing command, and return its order and the message that the venue got."""
        before = len(self.received(venue, kind))
        order = self.run(text)
        return order, until(lambda: self.received(venue, kind)[before:], f"35={kind}")[0]

    def script(self, venue, *outcomes):
        self.control(venue, "script", outcomes=list(outcomes))

    def fills_of(self, order):
        ids = {order.id, *self.order(order).children}
        return [fill for fill in self.fills() if fill.order_id in ids]

    def cancel_all(self):
        def resting():
            return [order for order in self.desk.api.orders.outstanding() if order.state.is_open]

        if resting():
            self.run("cancel all")
            until(lambda: not resting(), resting)


@contextmanager
def simulated(folder, *names, watch=("EUR/USD",), **overrides):
    with ForkedSim(folder / "sim", venues=[DIALECTS[name] for name in names], calm=True) as sim:
        rig = Simulated({"risk": RISK, "venues": venue_tables(sim, watch, **overrides)}, folder / "state", sim)
        try:
            yield rig.start()
        finally:
            rig.stop()


def ladder(levels):
    return [(level.text, int(level.size)) for level in levels]


def flows(fills, leg=0):
    """What one leg of these fills brings in, and as a negative number pays out, by currency."""
    total = Counter()
    for fill in fills:
        side, each = list(fill.legs())[leg]
        total[fill.pair.base] += each.base_amount * side.sign
        total[fill.pair.term] -= each.term_amount * side.sign
    return dict(total)


def cash(**amounts):
    return {ccy: Decimal(amount) for ccy, amount in amounts.items()}
