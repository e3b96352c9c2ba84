"""Connections to the standard FIX venue under each of its profiles, and the fixtures that give them."""

from decimal import Decimal

import pytest

from tests.sim.client import new_id, stamp
from tests.sim.ctrader import SubIdClient
from tests.support.forked import ForkedSim

STANDARD, LMAX, FXCM, CENTROID, PRIMEXM = NAMES = ("standard", "lmax-london", "fxcm", "centroid", "primexm")
AMENDING = (STANDARD, LMAX, FXCM, CENTROID)
RESTING = "40=2|44=1.08|59=1"
MARKET = "40=1|59=3"
_INSTRUMENTS = {LMAX: "48=4001|22=8", CENTROID: "55=EURUSD"}


def at(*names):
    return pytest.mark.parametrize("venue", names, indirect=True)


everywhere = at(*NAMES)


class Trader:
    """Buys EUR/USD in the way that each profile wants. Its amounts are in euros."""

    def __init__(self, sim, name):
        self.sim = sim
        self.name = name
        self.instrument = _INSTRUMENTS.get(name, "55=EUR/USD")
        self.md = self.client("market_data")
        self.trading = self.client("trading")
        assert self.md.log_on("141=Y|553=user")[35] == "A"

    def client(self, role):
        return SubIdClient(self.sim.venues[self.name]["connections"][role], "57=DEMO" if self.name == FXCM else "")

    def log_on(self):
        """Log on to trading, and return what the venue resends or sends unasked."""
        resets = self.name in (FXCM, PRIMEXM)
        missed = self.trading.last_in + 1
        if resets:
            self.trading.next_out = 1
        logon = self.trading.log_on("141=Y|553=user" if resets else "553=user")
        assert logon[35] == "A"
        if not resets and int(logon[34]) > missed:
            self.trading.send("2", f"7={missed}|16=0")
        return [each for each in self.trading.drain() if each[35] == "8"]

    def come_back(self):
        self.trading.close()
        self.trading.connect()
        return self.log_on()

    def close(self):
        self.md.close()
        self.trading.close()

    def call(self, command, **args):
        return self.sim.call(command, venue=self.name, **args)

    def tell(self, command, **args):
        """Run a command, and return the reports that it causes."""
        self.call(command, **args)
        return self.trading.drain()

    def force(self, *quirks):
        self.call("awkward", quirks=quirks, rate=1, seconds=600)

    def pin(self, bids=(), offers=()):
        bids, offers = ([{"price": price, "size": size} for price, size in side] for side in (bids, offers))
        return self.tell("set_book", symbol="EUR/USD", bids=bids, offers=offers)

    def quantity(self, amount):
        return Decimal(amount) / (10_000 if self.name == LMAX else 1)

    def described(self, amount=20_000, side=1):
        return f"1=ACC|21=1|{self.instrument}|54={side}|38={self.quantity(amount)}|60={stamp()}"

    def order(self, terms, amount=20_000, side=1, cl_ord_id=None):
        return self.trading.ask("D", f"11={cl_ord_id or new_id()}|{terms}|{self.described(amount, side)}")

    def cancel(self, ack):
        if self.name == PRIMEXM:
            return self.trading.ask("F", f"11={ack[11]}")
        return self.trading.ask("F", f"11={new_id()}|41={ack[11]}|37={ack[37]}|{self.described()}")

    def amend(self, ack, terms=RESTING, amount=30_000):
        return self.trading.ask("G", f"11={new_id()}|41={ack[11]}|37={ack[37]}|{terms}|{self.described(amount)}")

    def status(self, cl_ord_id):
        (answer,) = self.trading.ask("H", f"11={cl_ord_id}|1=ACC|{self.instrument}|54=1")
        return answer

    def subscribe(self, terms="264=2|265=0", request_id=7, client=None):
        sides = "" if self.name == PRIMEXM else "267=2|269=0|269=1"
        return (client or self.md).ask("V", f"262={request_id}|263=1|{terms}|{sides}|146=1|{self.instrument}")

    def row(self, cl_ord_id):
        return next(each for each in self.call("ledger")["orders"] if each["cl_ord_id"] == cl_ord_id)


@pytest.fixture
def venue(tmp_path, request):
    with ForkedSim(tmp_path, venues=[request.param], calm=True) as sim:
        trader = Trader(sim, request.param)
        trader.log_on()
        yield trader
        trader.close()
        assert sim.log_file.read_text() == ""
