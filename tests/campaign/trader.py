"""The process that the campaign kills: a real desk that types one random command for each line of input."""

import json
import random
import sys
import time
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from fxterm.domain.book import mid_price
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.states import State
from tests.support.rig import DIALECTS, Rig, until

PAIRS = ("EUR/USD", "USD/JPY")
MOST_RESTING = 12


class Trader:
    def __init__(self, rig, seed):
        self.rig, self.random = rig, random.Random(seed)
        self.target = None  # the resting order that the next amend or cancel is for

    def step(self):
        moves = {self.quote: 8, self.sweep: 2, self.rest: 6, self.amend: 3, self.cancel: 2, self.rfs: 2}
        (move,) = self.random.choices(list(moves), list(moves.values()))
        try:
            (self.cancel if len(self.resting()) > MOST_RESTING else move)()
        except Refusal:
            time.sleep(0.02)  # most often its venue is down
        self.target = self.random.choice(self.resting() or [None])

    def resting(self):
        orders = self.rig.desk.records.live.values()
        return [o for o in orders if o.status in (State.WORKING, State.PARTIAL) and not o.request.is_immediate]

    def quote(self):
        self.rig.run(f"{self._side()} {self._amount()} {self._pair()} quote venue={self._venue()} {self._currency()}")

    def sweep(self):
        self.rig.run(f"{self._side()} {self.random.randint(3, 9)}m {self._pair()} sweep")

    def rest(self):
        side, pair, venue = self._side(), self._pair(), self._venue()
        survive = self.random.choice(("", "survive=yes")) if venue == "fxr" else ""
        self.rig.run(f"{side} {self._amount()} {pair} {self._near(pair, side)} venue={venue} {survive}")

    def amend(self):
        if order := self.target:
            price = self._near(str(order.request.pair), order.request.side)
            self.rig.run(f"amend {order.id} price={price} amount={self._amount()}")

    def cancel(self):
        if order := self.target:
            many = f"{order.request.pair} venue={order.request.venue}"
            self.rig.run(f"cancel {many if self.random.random() < 0.1 else order.id}")

    def rfs(self):
        number = self.rig.run(f"rfs {self._amount()} {self._pair()} {self.random.choice(('1M', 'SP/3M'))}").number
        try:
            with suppress(AssertionError):
                until(lambda: self.rig.request(number).quotes, timeout=1)
            self.rig.run(f"deal {self._side()}")
        finally:
            self.rig.desk.call(self.rig.desk.rfs.cancel).result()

    def wind_down(self):
        """The heartbeats that answer the test requests reveal a report that was dropped last of all."""
        desk = self.rig.desk
        if self.resting() or any(order.status == "amending" for order in desk.records.live.values()):
            self.rig.run("cancel all")
        for link in desk.links:
            desk.core.worker.send(link, link.test_request())

    def _side(self):
        return self.random.choice(("buy", "sell"))

    def _amount(self):
        return f"{self.random.randint(1, 30) * 100}k"

    def _pair(self):
        return self.random.choice(PAIRS)

    def _venue(self):
        return self.random.choice(list(DIALECTS))

    def _currency(self):
        return "ccy=usd" if self.random.random() < 0.2 else ""

    def _near(self, name, side):
        """Mostly a little behind the market, and sometimes through it."""
        instrument = Instrument.parse(name)
        if (mid := mid_price(self.rig.books(instrument))) is None:
            raise Refusal("There is no market.")
        pip = instrument.pair.pip
        return (round(mid / pip) + Decimal(self.random.randint(-8, 2)) * (1 if side == "buy" else -1)) * pip


def main(folder, seed):
    rig = Rig(json.loads((folder / "config.json").read_text()), folder / "state").start(wait=False)
    trader = Trader(rig, seed)
    for line in sys.stdin:
        getattr(trader, line.strip())()
        order = trader.target
        print(json.dumps(order and [order.request.venue, order.cl_ord_id]), flush=True)
    rig.stop()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
