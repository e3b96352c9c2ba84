"""The real program, killed with SIGKILL, and started again on another day."""

import os
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from unittest import mock

from fxterm.sim.process import SimProcess
from tests.campaign.journal import Journal
from tests.support import faketime
from tests.support.pty import FXTERM, Terminal, toml
from tests.support.rig import DIALECTS, RISK, venue_tables

TUESDAY = datetime(2027, 3, 2, 14, tzinfo=UTC)


def test_after_a_crash_each_stop_fires_once_from_its_trailed_level_and_a_twap_waits(tmp_path):
    faketime.require()
    clock = faketime.FakeClock(tmp_path, TUESDAY)
    environment = clock.environment() | {"FAKETIME_FORCE_MONOTONIC_FIX": "0"}
    journal = Journal(tmp_path / "state")
    command = [*FXTERM, "--config", tmp_path / "sessions.toml", "--state-dir", tmp_path / "state"]

    def stops():
        requests = (order["request"] for order in journal.outstanding_orders())
        return [Decimal(request["stop"]) for request in requests if request.get("stop")]

    def dealt():
        ledgers = {venue: sim.call("ledger", venue=dialect) for venue, dialect in DIALECTS.items()}
        return sorted((venue, row["side"]) for venue, ledger in ledgers.items() for row in ledger["fills"])

    with mock.patch.dict(os.environ, environment), SimProcess(tmp_path / "sim", calm=True) as sim:
        config = {"risk": RISK, "ui": {"confirm": False}, "venues": venue_tables(sim)}
        (tmp_path / "sessions.toml").write_text(toml(config))
        with Terminal(command, is_forked=False) as terminal:
            terminal.sees("fss ✓", "fxr ✓", "agg ✓", "ct ✓")
            terminal.sees("m fss UBS", "m fxr BK11", "m agg band", "m ct ")  # each venue's prices are in the ladder
            for count, venue in enumerate(DIALECTS, 1):
                terminal.type(f":sell 100k eurusd mkt trail=20p venue={venue}\r")
                terminal.until(lambda count=count: len(stops()) == count)
            terminal.type(":buy 1m eurusd twap over=1h limit=1.0900 slices=5 venue=fss\r")
            terminal.until(dealt)
            sim.call("set_mid", pair="EUR/USD", mid="1.0890")
            terminal.until(lambda: min(stops()) > Decimal("1.0868"))
            terminal.child.kill()
        clock.set(TUESDAY + timedelta(days=1))
        sim.call("set_mid", pair="EUR/USD", mid="1.0860")  # above where the stops began
        with Terminal(command, is_forked=False) as terminal:
            terminal.until(lambda: len(dealt()) == 5)
            terminal.child.kill()
        clock.set(TUESDAY + timedelta(days=2))
        with Terminal(command, is_forked=False) as terminal:
            terminal.sees("fss ✓", "fxr ✓", "agg ✓", "ct ✓", "Type resume 5 or cancel 5")
            terminal.is_dealable()
            terminal.until(lambda: not stops())
        assert dealt() == [("agg", "sell"), ("ct", "sell"), ("fss", "buy"), ("fss", "sell"), ("fxr", "sell")]
