"""A simulated FXSpotStream with a client on each connection."""

from typing import Any

from fxterm.sim.process import SimProcess
from tests.sim.client import Client, Reply, new_id, stamp

NAME = "fxspotstream"


def level(price: str, size: int, lp: str = "MS", **more: object) -> dict[str, object]:
    return {"price": price, "size": size, "lp": lp, **more}


class Fss:
    def __init__(self, sim: SimProcess) -> None:
        self.sim = sim
        self.clients = {role: Client(address) for role, address in sim.venues[NAME]["connections"].items()}
        for client in self.clients.values():
            assert client.log_on()[35] == "A"
        self.md, self.trading, self.rfs, self.rfs_trading = self.clients.values()

    def close(self) -> None:
        for client in self.clients.values():
            client.close()

    def call(self, command: str, **args: object) -> Any:
        return self.sim.call(command, venue=NAME, **args)

    def pin(self, bids: list[dict[str, object]], offers: list[dict[str, object]]) -> None:
        self.call("set_book", symbol="EUR/USD", bids=bids, offers=offers)

    def subscribe(self, fields: str = "264=0|265=0", symbol: str = "EUR/USD", request_id: str = "") -> Reply:
        request_id = request_id or new_id()
        replies = self.md.ask("V", f"262={request_id}|263=1|146=1|55={symbol}|{fields}")
        return next(each for each in replies if each[262] == request_id)

    def request_trading(self) -> Reply:
        return self.md.ask("V", f"262={new_id()}|263=Z|265=0|146=1|55=EUR/USD|40=2")[-1]

    def order(self, fields: str, cl_ord_id: str = "", symbol: str = "EUR/USD") -> list[Reply]:
        return self.trading.ask("D", f"11={cl_ord_id or new_id()}|55={symbol}|60={stamp()}|{fields}")

    def cancel(self, cl_ord_id: str) -> list[Reply]:
        return self.trading.ask("F", f"11={new_id()}|41={cl_ord_id}|55=EUR/USD|60={stamp()}")

    def last_fill(self, *keys: str) -> tuple[str, ...]:
        fill = self.call("ledger")["fills"][-1]
        return tuple(fill[key] for key in keys)
