"""The same few requests at any of the venues that name symbols as pairs, for tests that hold at each of them."""

from tests.sim.client import Client, new_id, stamp

FSS, FXR, AGG = "fxspotstream", "forexster", "fxaggregator"
DIALECTS = (FSS, FXR, AGG)
RESTING = "54=1|38=2000000|40=2|44=1.08|59=1"
MARKETABLE = "54=1|38=1000000|40=2|44=1.09|59=3"


class Counter:
    """A market data and a trading connection to one venue."""

    def __init__(self, sim, dialect, clock=stamp):
        self.sim = sim
        self.dialect = dialect
        self.stamp = clock
        self.clients = []
        self.md = None
        self.trading = None

    def call(self, command, **args):
        return self.sim.call(command, venue=self.dialect, **args)

    def connect(self, role):
        begin_string = "FIX.4.3" if self.dialect == FXR else "FIX.4.4"
        client = Client(self.sim.venues[self.dialect]["connections"][role], begin_string, self.stamp)
        self.clients.append(client)
        return client

    def log_on(self, client, flag="141=Y"):
        logon = client.log_on(f"553=anna|{flag}")
        assert logon[35] == "A", logon
        return logon

    def open(self):
        if self.dialect == AGG:
            self.call("opening_delay", seconds=0)
            self.call("allow_reset")
        self.md = self.connect("market_data")
        self.trading = self.connect("trading")
        for client in (self.md, self.trading):
            self.log_on(client)
            if self.dialect == AGG:
                client.expect("h")
        if self.dialect == FSS:
            self.md.ask("V", f"262={new_id()}|263=Z|265=0|146=1|55=EUR/USD|40=2")
        self.trading.drain()
        return self

    def close(self):
        for client in self.clients:
            client.close()

    def subscribe(self):
        updates = "265=1|267=2|269=0|269=1" if self.dialect == AGG else "265=0"
        return self.md.ask("V", f"262={new_id()}|263=1|264=0|{updates}|146=1|55=EUR/USD")[-1]

    def order(self, fields, cl_ord_id=""):
        return self.trading.ask("D", f"11={cl_ord_id or new_id()}|55=EUR/USD|60={self.stamp()}|{fields}")

    def rest(self, fields=RESTING):
        """Place an order that also outlives a disconnection, and return its ClOrdID."""
        cl_ord_id = new_id()
        survive = "|18=H" if self.dialect == FXR else ""
        self.order(fields + survive, cl_ord_id)
        return cl_ord_id

    def cancel(self, cl_ord_id, total=2_000_000):
        return self.trading.ask("F", f"11={new_id()}|41={cl_ord_id}|55=EUR/USD|54=1|38={total}|60={self.stamp()}")

    def amend(self, cl_ord_id, total):
        terms = f"55=EUR/USD|54=1|38={total}|40=2|44=1.08|60={self.stamp()}"
        return self.trading.ask("G", f"11={new_id()}|41={cl_ord_id}|{terms}")

    def row(self, cl_ord_id):
        return next(row for row in self.call("ledger")["orders"] if row["cl_ord_id"] == cl_ord_id)

    def working(self):
        return [row["cl_ord_id"] for row in self.call("working")]
