"""Numbers for orders and positions."""

import time

from fxterm.sim.store import Store


class Serials:
    """They only rise. They also follow the clock, so that a new state folder does not repeat an old one's."""

    def __init__(self, store: Store) -> None:
        self._table = store.table("serials")

    def next(self) -> str:
        last = self._table.get("last", {"number": 0})["number"]
        number = max(last + 1, time.time_ns() // 1_000_000)
        self._table.put("last", {"number": number})
        return str(number)
