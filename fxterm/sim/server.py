"""Puts the venues on their ports and keeps their clock."""

import asyncio
import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fxterm.sim import registry
from fxterm.sim.clock import JumpWatch
from fxterm.sim.errors import SimError
from fxterm.sim.link import Link, Peer
from fxterm.sim.market import Market
from fxterm.sim.ports import Ports
from fxterm.sim.store import Store
from fxterm.sim.venue import Context, Venue

TICK_SECONDS = 0.3
TICKS_PER_REFRESH = 10


class Server:
    def __init__(
        self, state_dir: Path, names: Sequence[str], seed: int, calm: bool, awkward: bool, schedules: Mapping[str, Any]
    ) -> None:
        for name in schedules:
            if name not in registry.NAMES:
                raise SimError(f"there is no venue {name!r} to give a schedule to")
        self.market = Market(Store(state_dir / "market.jsonl"), seed)
        self.venues: dict[str, Venue] = {}
        for name in names:
            simulator = registry.load(name)
            schedule = schedules.get(name, simulator.usual_schedule if awkward else None)
            self.venues[name] = simulator(Context(state_dir / name, self.market, seed, calm, awkward, schedule))
        self._watch = JumpWatch()
        self._calm = calm
        self._links: list[Link] = []
        self._listeners: list[asyncio.Server] = []

    async def listen(self, ports: Ports) -> dict[str, Any]:
        """Open every port, and return the addresses by venue."""
        return {name: await self._open(venue, ports) for name, venue in self.venues.items()}

    async def run(self) -> None:
        # The calendars take a moment to load, which should not fall on the first order.
        self.market.value_date(self.market.pairs["EUR/USD"])
        for count in itertools.count(1):
            await asyncio.sleep(TICK_SECONDS)
            self.keep_time()
            if not self._calm:
                self.market.step()
            for venue in self.venues.values():
                venue.guarded(partial(venue.tick, TICK_SECONDS))
                if count % TICKS_PER_REFRESH == 0:
                    venue.guarded(venue.on_refresh)
            for link in self._links:
                link.tick()

    def keep_time(self) -> None:
        """Do what the clock has made due. This comes before every message and command, so none sees yesterday."""
        jumped = self._watch.jumped()
        if jumped:
            for link in self._links:
                link.clock_jumped()
        for venue in self.venues.values():
            venue.keep_time(jumped)

    def close(self) -> None:
        for listener in self._listeners:
            listener.close()
        for link in self._links:
            link.log_out("The simulator is stopping")

    async def _open(self, venue: Venue, ports: Ports) -> dict[str, Any]:
        links = {each.role: Link(venue, each) for each in venue.connections}
        venue.outbox.links.update(links)
        self._links += links.values()
        venue.start()
        addresses: dict[str, dict[str, str | int]] = {
            each.role: {"sender_comp_id": each.client_comp_id, "target_comp_id": venue.comp_id_on(each)}
            for each in venue.connections
        }
        loop = asyncio.get_running_loop()
        for each in venue.listeners():
            listener = ports.listen(f"{venue.name} {each.role} {each.key}".removesuffix(" port"), each.port)
            addresses[each.role][each.key] = listener.getsockname()[1]
            peer = partial(Peer, links[each.role], self.keep_time)
            self._listeners.append(await loop.create_server(peer, sock=listener, ssl=each.tls))
        return {"connections": addresses, "schedule": venue.hours.written, **venue.ready_info()}
