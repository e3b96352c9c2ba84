"""A simulated Forexster with a client on each connection."""

from collections.abc import Iterator
from typing import Any

import pytest

from fxterm.sim.process import SimProcess
from tests.sim.client import Client, Reply, new_id, stamp
from tests.support.forked import ForkedSim

NAME = "forexster"
LOGON = "553=anna|554=secret"


def level(price: str, size: int, lp: str = "BK11", **more: object) -> dict[str, object]:
    return {"price": price, "size": size, "lp": lp, **more}


def kinds(replies: list[Reply]) -> str:
    """The reports' ExecTypes, in order."""
    return "".join(each[150] for each in replies if each[35] == "8")


def trades(replies: list[Reply], *tags: int) -> list[tuple[str | None, ...]]:
    return [each.pick(*tags) for each in replies if each.get(150) == "F"]


class Forexster:
    def __init__(self, sim: SimProcess) -> None:
        self.sim = sim
        self.clients = [self.connect(role) for role in ("market_data", "trading", "drop_copy")]
        for client in self.clients:
            assert client.log_on(f"{LOGON}|141=Y")[35] == "A"
            client.drain()
        self.md, self.trading, self.drop_copy = self.clients

    def connect(self, role: str) -> Client:
        return Client(self.sim.venues[NAME]["connections"][role], "FIX.4.3")

    def come_back(self, client: Client) -> list[Reply]:
        client.close()
        client.connect()
        assert client.log_on(LOGON)[35] == "A"
        return client.drain()

    def close(self) -> None:
        for client in self.clients:
            client.close()

    def call(self, command: str, **args: object) -> Any:
        return self.sim.call(command, venue=NAME, **args)

    def pin(self, bids: list[dict[str, object]], offers: list[dict[str, object]], symbol: str = "EUR/USD") -> None:
        self.call("set_book", symbol=symbol, bids=bids, offers=offers)

    def quote(self, bid: str, offer: str) -> list[Reply]:
        """Pin a deep market, and return the reports that it brings about."""
        self.pin([level(bid, 50_000_000)], [level(offer, 50_000_000)])
        return self.trading.drain()

    def subscribe(self, options: str = "", symbols: str = "146=1|55=EUR/USD") -> list[Reply]:
        request_id = new_id()
        return [
            each for each in self.md.ask("V", f"262={request_id}|263=1|{options}|{symbols}") if each[262] == request_id
        ]

    def order(self, fields: str, cl_ord_id: str = "", symbol: str = "EUR/USD") -> list[Reply]:
        return self.trading.ask("D", f"11={cl_ord_id or new_id()}|55={symbol}|60={stamp()}|{fields}")

    def cancel(self, cl_ord_id: str, fields: str = "") -> list[Reply]:
        return self.trading.ask("F", f"11={new_id()}|41={cl_ord_id}|{fields}")

    def amend(self, cl_ord_id: str, fields: str) -> list[Reply]:
        return self.trading.ask("G", f"11={new_id()}|41={cl_ord_id}|{fields}")

    def fill(self, cl_ord_id: str, amount: int | None = None) -> list[Reply]:
        self.call("fill", cl_ord_id=cl_ord_id, amount=amount)
        return self.trading.drain()

    def last_fill(self, *keys: str) -> tuple[str, ...]:
        fill = self.call("ledger")["fills"][-1]
        return tuple(fill[key] for key in keys)


@pytest.fixture(scope="module")
def shared(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SimProcess]:
    with ForkedSim(tmp_path_factory.mktemp(NAME), venues=[NAME], calm=True) as sim:
        yield sim


@pytest.fixture
def fxtr(shared: SimProcess) -> Iterator[Forexster]:
    """Fresh connections to a calm venue that a module's tests share."""
    venue = Forexster(shared)
    yield venue
    venue.trading.ask("q", f"11={new_id()}|530=7")
    venue.call("forget")
    for symbol in ("EUR/USD", "EUR/USD SPOT/1M"):
        venue.call("set_book", symbol=symbol)
    venue.call("roll", days=-99, ticks={"EUR/USD": "0.00001"})
    venue.close()
    assert shared.log_file.read_text() == ""
