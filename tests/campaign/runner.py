"""Trading through faults. The seed fixes the faults and the commands; the moments that they meet are left to timing."""

import json
import random
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

from fxterm.sim.process import SimError, SimProcess
from tests.campaign.audit import Books, compare
from tests.campaign.proxy import Cut, Proxy, field, rewritten
from tests.campaign.trader import PAIRS
from tests.support.rig import DIALECTS, RISK, venue_tables

# Each round of faults holds this many of each kind, shuffled.
ROUND = {
    "desk killed at an order": 2, "desk killed at a report": 2, "desk killed at any moment": 2, "simulator killed": 1,
    "link cut at an order": 3, "link cut at a report": 3, "price link cut": 2, "report dropped": 10,
    "report repeated": 6, "reports repeated under new numbers": 6, "report delayed": 10, "trade busted": 3,
}  # fmt: skip
ANSWER_TIMEOUT = 2
PATIENCE = 60  # seconds without a new order, or without agreement at the end, before giving up
_ORDER_ROLES = ("trading", "rfs_trading", "drop_copy")
_ORDER_IDS = {"D": 11, "AJ": 693, "G": 11}


class Campaign:
    def __init__(self, folder, seed):
        self.folder, self.seed = folder, seed
        self.random = random.Random(seed)
        self.sim = SimProcess(folder / "sim", seed=seed)
        self.faults = Counter()  # those that struck
        self.on_the_wire = Counter()
        self.orders = Counter()  # new orders on the wire, by venue
        self.books = self.ledgers = self._trader = self._armed = self._last_trade = None
        self._proxies, self._starts = [], 0
        self._lock = threading.Lock()

    def run(self, orders, faults):
        """Returns the differences between the journal and the ledgers."""
        with self.sim:
            try:
                self._configure()
                self._start_trader()
                self._trade(orders, faults)
                return self._wind_down()
            finally:
                self._end_trader()
                for proxy in self._proxies:
                    proxy.close()

    def _configure(self):
        venues = venue_tables(self.sim, PAIRS)
        for name, table in venues.items():
            table["answer_timeout"] = ANSWER_TIMEOUT
            for role in table.keys() & _ORDER_ROLES:
                proxy = Proxy(table[role]["port"])
                proxy.to_venue, proxy.to_desk = partial(self._to_venue, name), partial(self._to_desk, name)
                table[role]["port"] = proxy.port
                self._proxies.append(proxy)
        (self.folder / "config.json").write_text(json.dumps({"risk": RISK, "venues": venues}))

    def _trade(self, orders, faults):
        plan, target, progress = self._plan(), None, (0, time.monotonic())
        while (sent := self.orders.total()) < orders or self.faults.total() < faults:
            if sent > progress[0]:
                progress = (sent, time.monotonic())
            assert time.monotonic() - progress[1] < PATIENCE, "the desk has stopped trading"
            if self._armed is None and (self.faults.total() + 1) * orders <= sent * faults:
                self._strike(*next(plan))
            target = self._ask("step", race=target)
        self._armed = None

    def _plan(self):
        """Every kind comes once before any comes twice, so that a short campaign has them all."""
        order = random.Random(f"{self.seed} faults")
        kinds = list(ROUND)
        while True:
            order.shuffle(kinds)
            yield from ((kind, order.choice(list(DIALECTS)), order.random()) for kind in kinds)
            kinds = list(Counter(ROUND).elements())

    def _strike(self, kind, venue, share):
        if kind == "desk killed at any moment":
            timer = threading.Timer(share / 10, self._trader.kill)
            timer.start()
            while timer.is_alive():
                self._ask("step")
        elif kind == "simulator killed":
            self._ask("step", meanwhile=lambda: (time.sleep(share / 100), self.sim.kill()))
            self.sim.start()
        elif kind == "price link cut":
            self.sim.call("disconnect", venue=DIALECTS[venue], role="market_data")
        elif kind == "reports repeated under new numbers":
            if not self.sim.call("repeat", venue=DIALECTS[venue], count=1 + int(share * 8)):
                return
        elif kind == "trade busted":
            try:
                self.sim.call("bust", venue=DIALECTS["fxr"], exec_id=self._last_trade)
            except SimError:
                return
        else:
            self._armed = (kind, share)
            return
        self.faults[kind] += 1

    def _take(self, *kinds):
        """The armed fault, if it is one of these. Only one connection gets it."""
        with self._lock:
            if (armed := self._armed) is None or armed[0] not in kinds:
                return None, 0
            self.faults[armed[0]] += 1
            self._armed = None
            return armed

    def _to_venue(self, venue, message):
        if (msg_type := field(message, 35)) not in _ORDER_IDS:
            return [message]
        with self._lock:
            self.on_the_wire[venue, field(message, _ORDER_IDS[msg_type])] += 1
            self.orders[venue] += msg_type != "G"
        kind, _ = self._take("desk killed at an order", "link cut at an order")
        if kind == "link cut at an order":
            raise Cut
        if kind:
            self._trader.kill()
        return [message]

    def _to_desk(self, venue, message):
        if field(message, 35) != "8":
            return [message]
        if venue == "fxr" and field(message, 150) == "F":
            self._last_trade = field(message, 17)
        kind, share = self._take(
            "desk killed at a report", "link cut at a report", "report dropped", "report repeated", "report delayed"
        )
        if kind == "desk killed at a report":  # while it is being read, booked or written
            threading.Timer(share / 200, self._trader.kill).start()
        elif kind == "link cut at a report":
            raise Cut
        elif kind == "report dropped":
            return []
        elif kind == "report repeated":
            return [message, rewritten(message, t43="Y", t122=field(message, 52))]
        elif kind == "report delayed":
            time.sleep(share * ANSWER_TIMEOUT * 1.5)
        return [message]

    def _ask(self, verb, race=None, meanwhile=lambda: None):
        """Have the trader make a move, starting it again if it has been killed. Returns its next target."""
        with suppress(BrokenPipeError):
            self._trader.stdin.write(f"{verb}\n".encode())
        meanwhile()
        if race and self.random.random() < 0.15:  # a fill against the order that may be being amended or cancelled
            with suppress(SimError):
                amount = self.random.choice((None, 100_000))
                self.sim.call("fill", venue=DIALECTS[race[0]], cl_ord_id=race[1], amount=amount)
        if (line := self._trader.stdout.readline()).endswith(b"\n"):
            return json.loads(line)
        assert self._trader.wait() == -9, f"the desk ended by itself, with status {self._trader.returncode}"
        self._start_trader()
        return None

    def _start_trader(self):
        self._end_trader()
        self._starts += 1
        self._trader = subprocess.Popen(
            [sys.executable, "-m", "tests.campaign.trader", str(self.folder), f"{self.seed}/{self._starts}"],
            cwd=Path(__file__).resolve().parents[2],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )

    def _end_trader(self):
        if self._trader:
            with self._trader:
                self._trader.kill()

    def _wind_down(self):
        deadline = time.monotonic() + PATIENCE
        while True:
            self._ask("wind_down")
            time.sleep(0.5)
            self.books = Books.read(self.folder / "state")
            self.ledgers = {name: self.sim.call("ledger", venue=dialect) for name, dialect in DIALECTS.items()}
            found = compare(self.books, self.ledgers, self.on_the_wire)
            working = any(o.state.is_open and o.state != "unknown" for o in self.books.orders)
            if not (working or any(found.values())) or time.monotonic() > deadline:
                return found
