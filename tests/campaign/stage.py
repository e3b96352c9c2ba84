"""The desk, the simulator and the proxies between them, all on one faked clock."""

import json
import os
import threading
import time
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from unittest import mock

from fxterm.sim.process import SimError, SimProcess
from tests.campaign import stops, venues
from tests.campaign.backups import Backups
from tests.campaign.days import SCHEDULES
from tests.campaign.desk_process import DeskProcess
from tests.campaign.faults import ANSWER_TIMEOUT, Ambush, Tap
from tests.campaign.journal import Journal
from tests.campaign.marks import Marks
from tests.campaign.prices import PriceTap
from tests.campaign.proxy import Proxy
from tests.campaign.trader import PIPS
from tests.support.disk import Disk
from tests.support.faketime import FakeClock
from tests.support.rig import RISK, SIMULATED, venue_tables

_ORDER_ROLES = ("trading", "rfs_trading", "drop_copy")
_HEARTBEAT = 3  # the next heartbeat is what reveals a report that was dropped last of all


class Stage:
    """`wire.log` has the faults, the typed lines, and all but the prices on each connection that carries orders."""

    def __init__(self, folder, program, seed, moment, wire, without):
        self.clock = FakeClock(folder, moment)
        # Without this, libfaketime cuts short every timed wait for Python's interpreter lock, and threads spin.
        self._environment = self.clock.environment() | {"FAKETIME_FORCE_MONOTONIC_FIX": "0"}
        self.venues = venues.chosen(without)
        schedules = {SIMULATED[venue]: SCHEDULES[venue] for venue in self.venues}
        self.sim = SimProcess(folder / "sim", venues=list(schedules), seed=seed, schedules=schedules)
        self.journal = Journal(folder / "state")
        self.marks = Marks(self.journal, wire)
        self.ambush = Ambush()
        self.disk = Disk(folder / "state", folder / "disk")
        self.backups = Backups(program, folder / "state", folder)
        self.desk = None
        self.last_refusal = ""
        self._folder = folder
        self._program = program
        self._wire = wire
        self._without = without
        self._sessions = []
        self._log_lock = threading.Lock()
        self._exits = ExitStack()

    def __enter__(self):
        with ExitStack() as exits:
            self._log_file = exits.enter_context((self._folder / "wire.log").open("w", errors="replace"))
            self.desk = DeskProcess(self._program, self._folder, self.disk.environment(self._environment))
            exits.callback(self.desk.close)
            exits.callback(self.sim.stop)
            self.start_sim()
            self._configure(exits)
            self.desk.start()
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_):
        self._exits.close()

    def now(self):
        return datetime.fromtimestamp(time.time() + self.clock.offset, UTC)

    def start_sim(self):
        self.sim.kill()
        with mock.patch.dict(os.environ, self._environment):
            self.sim.start()
        for venue in self.venues:
            quirks = [name for name in self.control(venue, "quirks") if name not in self._without]
            self.control(venue, "awkward", quirks=quirks)

    def control(self, venue, command, **arguments):
        return self.sim.call(command, venue=SIMULATED[venue], **arguments)

    def fill(self, venue, cl_ord_id, amount):
        """False if the order has ended, or has less than that left."""
        with suppress(SimError):
            self.control(venue, "fill", cl_ord_id=cl_ord_id, amount=amount)
            return True
        return False

    def working(self):
        return [(venue, row["cl_ord_id"]) for venue in self.venues for row in self.control(venue, "working")]

    def ledgers(self):
        return {venue: self.control(venue, "ledger") for venue in self.venues}

    def type(self, line):
        self.log(f"typed: {line}")
        answer = self.desk.type(line)
        if "done" not in answer:
            self.log(f"answer: {answer}")
        if "refused" in answer:
            self.last_refusal = answer["refused"]
            time.sleep(0.005)  # most often its venue is down
        return answer

    def sessions_silent(self, since):
        """Those that have not been heard since then, on a connection that is still up."""
        wire = self._wire
        return [each for each in self._sessions if wire.heard.get(each, 0) < max(since, wire.closed.get(each, 0))]

    def log(self, heading, message=b""):
        text = message.decode("latin-1").replace("\x01", "|")
        with self._log_lock, suppress(ValueError):  # a proxy's thread can outlive the file
            self._log_file.write(f"{self.now():%a %d %H:%M:%S.%f} {heading} {text}\n")

    def _configure(self, exits):
        tables = venue_tables(self.sim, [*PIPS, stops.PAIR], **venues.SETTINGS)
        for name, table in tables.items():
            table["answer_timeout"] = ANSWER_TIMEOUT
            table["schedule"] = SCHEDULES[name]
            if name in venues.ONE_CONNECTION:
                del table["market_data"]
            for role in table.keys() & {"market_data", *_ORDER_ROLES}:
                proxy = Proxy(table[role]["port"])
                exits.callback(proxy.close)
                table[role]["port"] = proxy.port
                if role in _ORDER_ROLES:
                    self._tap_orders(proxy, name, role)
                    table[role]["heartbeat"] = _HEARTBEAT
                if role == venues.price_role(name):
                    PriceTap(self._wire.streams[name]).attach(proxy)
        (self._folder / "config.json").write_text(json.dumps({"risk": RISK, "venues": tables}))

    def _tap_orders(self, proxy, venue, role):
        tap = Tap(venue, role, self.ambush, self._wire, self.marks.ticket_of_sent, self.log, self.desk.kill)
        proxy.to_venue = tap.to_venue
        proxy.to_desk = tap.to_desk
        proxy.closed = tap.closed
        self._sessions.append((venue, role))
