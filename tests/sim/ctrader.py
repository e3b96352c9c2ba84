"""Connections to a simulated cTrader, and the fixtures that give them."""

import pytest

from tests.sim.client import Client, new_id, stamp
from tests.support.forked import ForkedSim

NAME = "ctrader"
QUOTE = "57=QUOTE|50=QUOTE"
TRADE = "57=TRADE|50=desk"
RESTING = "54=1|38=2000000|40=2|44=1.08"
BUY = "54=1|38=10000|40=1"
SELL = "54=2|38=10000|40=1"


class SubIdClient(Client):
    """Puts its sub ids on every message."""

    def __init__(self, address, sub_ids):
        super().__init__(address)
        self.sub_ids = sub_ids

    def send(self, msg_type, fields=""):
        super().send(msg_type, f"{self.sub_ids}|{fields}")

    def log_on(self, fields="141=Y|553=1000001"):
        return super().log_on(fields)


class Broker:
    def __init__(self, sim):
        self.sim = sim
        self.clients = []
        self.open()

    def open(self):
        self.md = self.connect("market_data", QUOTE)
        self.trading = self.connect("trading", TRADE)
        assert self.md.log_on()[35] == "A"
        assert self.trading.log_on()[35] == "A"
        self.ids = {each[1007]: each[55] for each in self.securities().entries(55)}

    def connect(self, role, sub_ids):
        self.clients.append(SubIdClient(self.sim.venues[NAME]["connections"][role], sub_ids))
        return self.clients[-1]

    def close(self):
        for client in self.clients:
            client.close()

    def restart(self):
        self.sim.kill()
        self.close()
        self.sim.start()
        self.open()

    def call(self, command, **args):
        return self.sim.call(command, venue=NAME, **args)

    def tell(self, command, **args):
        """Run a command, and return the reports that it causes."""
        self.call(command, **args)
        return self.trading.drain()

    def pin(self, bids=(), offers=()):
        def entries(levels):
            return [{"price": price, "size": size, "lp": "anyone"} for price, size in levels]

        return self.tell("set_book", symbol="EUR/USD", bids=entries(bids), offers=entries(offers))

    def script(self, do, **details):
        self.call("script", outcomes=[{"do": do, **details}])

    def securities(self):
        return self.trading.ask("x", f"320={new_id()}|559=0")[0]

    def request_prices(self, depth, name="EURUSD", request_id="", kind=1):
        symbol = self.ids.get(name, name)
        fields = f"262={request_id or new_id()}|263={kind}|264={depth}|265=1|267=2|269=0|269=1|146=1|55={symbol}"
        return self.md.ask("V", fields)

    def order(self, fields, cl_ord_id="", name="EURUSD"):
        return self.trading.ask("D", f"11={cl_ord_id or new_id()}|55={self.ids.get(name, name)}|60={stamp()}|{fields}")

    def rest(self, fields=RESTING):
        return self.order(fields)[0][11]

    def cancel(self, first_id, more=""):
        return self.trading.ask("F", f"11={new_id()}|41={first_id}|{more}")

    def amend(self, first_id, fields, cl_ord_id=""):
        return self.trading.ask("G", f"11={cl_ord_id or new_id()}|41={first_id}|{fields}")

    def status(self, cl_ord_id):
        return self.trading.ask("H", f"11={cl_ord_id}")[0]

    def mass_status(self, more=""):
        return self.trading.ask("AF", f"584=all|585=7|{more}")

    def positions(self, more=""):
        return self.trading.ask("AN", f"710=held|{more}")

    def row(self, cl_ord_id):
        return next(row for row in self.call("ledger")["orders"] if row["cl_ord_id"] == cl_ord_id)

    def fills(self, cl_ord_id):
        return [row for row in self.call("ledger")["fills"] if row["cl_ord_id"] == cl_ord_id]

    def tidy(self):
        self.call("awkward", on=False)
        self.call("credentials")
        self.call("suffix")
        self.call("lp", lp="broker", up=True)
        for row in self.call("working"):
            self.call("fill", cl_ord_id=row["cl_ord_id"])
        for each in self.call("positions"):
            side = "buy" if each["amount"].startswith("-") else "sell"
            amount = each["amount"].lstrip("-")
            self.call("outside_trade", pair=each["pair"], side=side, amount=amount, position=each["id"], silent=True)
        self.call("account", hedging=False)
        self.call("set_book", symbol="EUR/USD")
        self.sim.call("set_mid", pair="EUR/USD", mid="1.085")


@pytest.fixture(scope="module")
def sim(tmp_path_factory):
    with ForkedSim(tmp_path_factory.mktemp(NAME), venues=[NAME], calm=True) as sim:
        yield sim


@pytest.fixture
def broker(sim):
    broker = Broker(sim)
    yield broker
    broker.close()
    broker.tidy()
    assert sim.log_file.read_text() == ""


def code(reply):
    """The code of a BusinessMessageReject."""
    assert reply.pick(35, 380, 45, 372) == ("j", "0", None, None)
    return reply[58].partition(":")[0]
