"""A real desk against QuickFIX's own validation. Run as a module, this file is the trader, on the faked clock."""

import subprocess
import sys
from datetime import UTC, datetime
from itertools import takewhile
from pathlib import Path

from fxterm.fix import wire
from fxterm.fix.log import read_log
from tests.fix.standard_venue import CLIENTS, COMP_ID
from tests.support import faketime, patience
from tests.support.rig import RISK, Rig, until


def first_day(rig):
    rig.deal("buy 1m eurusd quote")
    cancelled = rig.deal("buy 2m eurusd 1.0950", "working")
    rig.run(f"amend {cancelled.id} price=1.0960")
    until(lambda: rig.order(cancelled).cl_ord_id != cancelled.cl_ord_id)
    rig.run(f"status {cancelled.id}")
    rig.run("status")
    rig.run(f"cancel {cancelled.id}")
    rig.wait(cancelled, "cancelled")
    swept = rig.deal("sell 1m eurusd 1.1050", "working")
    rig.run("cancel all")
    rig.wait(swept, "cancelled")
    print(rig.deal("buy 3m eurusd 1.0970 tif=gtc survive=yes", "working").cl_ord_id)


def second_day(rig):
    until(lambda: len(rig.fills()) == 2, rig.said)
    print(rig.position())


def trade(day, state_dir, *ports):
    venue = {"dialect": "forexster", "watch": ["EUR/USD"], "max_lag": 30}
    for role, client, port in zip(("market_data", "trading"), CLIENTS, ports, strict=True):
        venue[role] = {"host": "127.0.0.1", "port": int(port), "sender_comp_id": client, "target_comp_id": COMP_ID}
    rig = Rig({"risk": RISK, "venues": {"fxr": venue}}, Path(state_dir)).start()
    try:
        {"first": first_day, "second": second_day}[day](rig)
    finally:
        rig.stop()


def test_a_validating_venue_accepts_every_message_and_its_overnight_fill_is_fetched_the_next_day(tmp_path):
    faketime.require()
    clock = faketime.FakeClock(tmp_path, datetime(2027, 3, 9, 15, tzinfo=UTC))
    state_dir = tmp_path / "state"
    options = {"cwd": Path(__file__).parents[2], "text": True, "stdout": subprocess.PIPE}
    command = [sys.executable, "-m", "tests.fix.standard_venue", tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, **options) as venue:
        ports = venue.stdout.readline().split()

        def live(day):
            command = [sys.executable, "-m", "tests.fix.test_standard_venue", day, state_dir, *ports]
            return subprocess.run(command, env=clock.environment(), check=True, timeout=120, **options).stdout

        venue.stdin.write(live("first"))
        venue.stdin.flush()
        accepted = list(takewhile(lambda line: line != "filled\n", venue.stdout))
        clock.step(86_400)
        assert live("second").strip() == "4000000"
    assert {wire.field_of(raw, "35") for raw in accepted} == {"x", "V", "D", "G", "F", "H", "AF", "q"}
    log = list(read_log(state_dir))
    assert [entry.raw for entry in log if wire.field_of(entry.raw, "35") in ("3", "j")] == []
    resent = [entry for entry in log if wire.field_of(entry.raw, "43") == "Y" and "\x01150=F\x01" in entry.raw]
    assert [entry.time[:10] for entry in resent] == ["2027-03-10"]


if __name__ == "__main__":
    faketime.mend_sleep()
    patience.lengthen_send_delay()
    trade(*sys.argv[1:])
