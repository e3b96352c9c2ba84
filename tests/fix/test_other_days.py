import json
import signal
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support import faketime
from tests.support.rig import until
from tests.support.waiting import DEADLINE

DAY = 86_400


@pytest.fixture
def clock(tmp_path):
    faketime.require()
    return faketime.FakeClock(tmp_path, datetime(2027, 3, 9, 12, tzinfo=UTC))


@pytest.fixture
def run(tmp_path, venue, clock):
    """Start a session in a process that lives by `clock`."""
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
    venue.send("4", overnight - 1, GapFillFlag="Y", NewSeqNo=overnight)
    venue.send("8", overnight, ExecID="overnight")
    assert "17=overnight" in child.stdout.readline()


@pytest.mark.parametrize("kill_at", ["opened", "restored"])
def test_an_old_store_keeps_its_numbers_through_a_kill_while_it_is_opened(run, venue, tmp_path, kill_at):
    released_store(tmp_path, 57, 91)
    assert run(kill_at).wait(DEADLINE) == -signal.SIGKILL
    venue.next_out = 95
    run()
    assert venue.log_on()[34] == "57"
    assert venue.read("2")[7] == "91"


def test_reset_on_logon_starts_every_logon_at_one(connect, venue):
    session = connect(reset_on_logon=True)
    for logons in (1, 2):
        logon = venue.log_on()
        assert (logon[141], logon[34]) == ("Y", "1")
        until(lambda logons=logons: session.logons == logons)
    until(lambda: len(session.heard.warnings) == 2)
    assert "cannot be fetched" in session.heard.warnings[0]


def test_heartbeats_and_logons_go_on_after_the_clock_steps_back(run, venue, clock):
    run(heartbeat=1)
    venue.log_on()
    venue.sync()
    clock.step(-3600)
    for _ in range(2):
        venue.send("0")
        assert 112 not in venue.read("0")
    assert venue.log_on()[52].startswith("20270309-11")


def test_a_step_forward_cuts_nothing(run, venue, clock):
    run()
    venue.log_on()
    venue.sync()
    clock.step(3 * DAY)
    time.sleep(1.5)  # QuickFIX looks at its timers once a second
    venue.sync()


NEW_YORK = {"zone": "America/New_York", "start": "17:05", "end": "17:00"}


def test_a_reset_that_came_while_we_were_down_is_made_and_announced(run, venue, clock):
    child = run(schedule=NEW_YORK)
    venue.log_on()
    venue.sync()
    child.kill()
    child.wait()
    clock.step(4 * DAY)
    child = run(schedule=NEW_YORK)
    assert venue.accept()[34] == "1"
    assert "cannot be fetched" in child.stdout.readline()


def test_a_schedule_follows_daylight_saving_and_a_reset_in_step_passes_quietly(run, venue, clock):
    clock.set(datetime(2027, 3, 14, 20, 59, tzinfo=UTC))  # 16:59 in New York, on the day that its clocks go forward
    child = run(schedule=NEW_YORK)
    venue.log_on()
    venue.sync()
    clock.set(datetime(2027, 3, 14, 21, 0, 1, tzinfo=UTC))
    venue.read("5")
    venue.send("5")
    assert venue.sock.recv(1) == b""
    clock.step(300)
    venue.next_out = 1
    assert venue.log_on()[34] == "1"
    venue.send("8", ExecID="first")
    assert "17=first" in child.stdout.readline()


def test_a_venue_that_resets_a_moment_before_our_clock_says_so_halts_nothing(run, venue, clock):
    clock.set(datetime(2027, 3, 9, 21, 59, tzinfo=UTC))
    child = run(schedule=NEW_YORK)
    venue.log_on()
    venue.sync()
    venue.next_out = 1
    venue.log_on()
    venue.read("5")
    assert not venue.is_dialled(1.5)
    clock.step(600)
    assert venue.log_on()[34] == "1"
    assert venue.read("2")[7] == "1"
    assert "cannot be fetched" in child.stdout.readline()


def test_a_clock_that_was_days_ahead_does_not_put_off_later_resets(run, venue, clock):
    clock.step(30 * DAY)
    run(schedule=NEW_YORK)
    venue.log_on()
    venue.sync()
    clock.step(-30 * DAY)
    venue.read("5")
    venue.send("5")
    assert venue.log_on()[34] != "1"
    venue.sync()
    clock.step(DAY)
    venue.read("5")
    venue.send("5")
    assert venue.accept()[34] == "1"


DAILY = {"zone": "UTC", "start": "12:01", "end": "12:01"}


def test_a_venue_that_logs_us_out_just_before_our_day_ends_is_met_again_without_a_word(run, venue, clock):
    child = run(schedule=DAILY)
    venue.log_on()
    venue.sync()
    venue.send("5", Text="End of day")
    venue.read("5")
    venue.next_out = 1
    venue.log_on()
    venue.read("5")
    assert not venue.is_dialled(1.5)
    clock.step(400)
    venue.next_out = 1
    assert venue.log_on()[34] == "1"
    venue.send("8", ExecID="first")
    assert "17=first" in child.stdout.readline()


def test_quitting_just_before_the_reset_does_not_pass_for_having_heard_everything(run, venue, clock):
    child = run(schedule=DAILY)
    venue.log_on()
    venue.sync()
    child.stdin.close()
    child.stdin = None
    venue.read("5")
    venue.send("5")
    child.wait(DEADLINE)
    clock.step(400)
    child = run(schedule=DAILY)
    venue.next_out = 1
    venue.log_on()
    venue.send("8", ExecID="first")
    assert "cannot be fetched" in child.stdout.readline()
