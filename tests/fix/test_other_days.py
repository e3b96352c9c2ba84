import json
import signal
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support import faketime
from tests.support.rig import until

DAY = 86_400


@pytest.fixture
def clock(tmp_path):
    faketime.require()
    return faketime.FakeClock(tmp_path, datetime(2027, 3, 9, 12, tzinfo=UTC))


@pytest.fixture
def run(tmp_path, venue, clock):
    """Start a link in a process that lives by `clock`."""
    children = []

    def start(kill_at="", **connection):
        arguments = [str(tmp_path / "state"), str(venue.port), json.dumps(connection), kill_at]
        child = subprocess.Popen(
            [sys.executable, "-m", "tests.fix.child", *arguments],
            cwd=Path(__file__).parents[2],
            env=clock.environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        children.append(child)
        return child

    yield start
    for child in children:
        child.kill()
        child.communicate()


def released_store(tmp_path, next_out, next_in):
    """The files that the first release left after a day's trading."""
    folder = tmp_path / "state" / "sessions" / "v.trading"
    folder.mkdir(parents=True)
    contents = {"seqnums": f"{next_out:020} : {next_in:020}", "session": "20270301-09:00:00", "body": "", "header": ""}
    for suffix, text in contents.items():
        (folder / f"FIX.4.4-DESK-VENUE-v.trading.{suffix}").write_text(text)


def test_a_restart_on_a_later_date_keeps_the_numbers_and_fetches_the_overnight_fill(run, venue, clock):
    child = run()
    assert venue.log_on()[52].startswith("20270309")
    venue.sync()
    child.kill()
    child.wait()
    overnight = venue.lose()
    clock.step(DAY)
    child = run()
    logon = venue.log_on()
    assert (logon[52][:8], logon[34], logon[141]) == ("20270310", "3", "N")
    assert int(venue.read("2")[7]) in (overnight - 1, overnight)  # the kill may come before the last count
    venue.send("4", overnight - 1, t123="Y", t36=overnight)
    venue.send("8", overnight, t17="overnight")
    assert "17=overnight" in child.stdout.readline()


@pytest.mark.parametrize("kill_at", ["opened", "restored"])
def test_an_old_store_keeps_its_numbers_through_a_kill_while_it_is_opened(run, venue, tmp_path, kill_at):
    released_store(tmp_path, 57, 91)
    assert run(kill_at).wait(20) == -signal.SIGKILL
    venue.next_out = 95
    run()
    assert venue.log_on()[34] == "57"
    assert venue.read("2")[7] == "91"


def test_reset_on_logon_starts_every_logon_at_one(connect, venue):
    link = connect(reset_on_logon=True)
    for logons in (1, 2):
        logon = venue.log_on()
        assert (logon[141], logon[34]) == ("Y", "1")
        until(lambda logons=logons: link.logons == logons)
