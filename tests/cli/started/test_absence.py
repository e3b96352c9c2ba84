"""What a trader is told of the time when nobody was looking."""

import os
import signal
import sys

from tests.support import forked
from tests.support.pty import blotter
from tests.support.waiting import DEADLINE, until

APPEND = "import sys; line = sys.stdin.read(); open(sys.argv[1], 'a').write(line); sys.exit('0.1' in line)"


def test_a_restart_hides_no_fill_or_alarm_and_hands_no_alarm_over_twice(desk, tmp_path):
    heard = tmp_path / "heard"
    started = desk("fss", on_alarm=[sys.executable, "-c", APPEND, str(heard)]).start()
    started.price("1.08500", "1.08510")
    started.do("buy 2m eurusd quote", "--yes")
    started.do("alert eurusd above 0.2")
    until(lambda: heard.exists() and blotter(started.state_dir))
    started.shell("stop")
    started.start().do("alert eurusd above 0.3")
    until(lambda: "0.3" in heard.read_text())
    assert heard.read_text().count("0.20000") == 1
    with started.attach(size=(80, 24)) as terminal:
        terminal.sees("While you were away", "bought 2,000,000 EUR", "above 0.20000", "started again")


def test_a_failure_of_on_alarm_is_told_until_that_alarm_is_acknowledged(desk, tmp_path):
    heard = tmp_path / "heard"
    started = desk("fss", on_alarm=[sys.executable, "-c", APPEND, str(heard)]).start()
    for level in ("0.1", "0.2", "0.3"):
        started.do(f"alert eurusd above {level}")
    until(lambda: heard.exists() and "0.3" in heard.read_text())
    assert "on_alarm ended with status 1" in started.status()["problems"]
    started.do("ack")
    assert started.status()["problems"] == []


def test_alarms_that_wait_for_on_alarm_are_handed_over_before_the_desk_ends(desk, tmp_path):
    heard = tmp_path / "heard"
    slow = f"cat >> {heard}; while [ -e $0/control.sock ]; do sleep 0.1; done; sleep 2"
    started = desk("fss", on_alarm=["sh", "-c", slow, "STATE"])
    started.config.write_text(started.config.read_text().replace("STATE", str(started.state_dir)))
    started.start()
    for level in ("0.2", "0.3"):
        started.do(f"alert eurusd above {level}")
    until(lambda: len(started.status()["alarms"]) == 2)
    assert started.shell("stop").returncode == 0
    assert heard.read_text().count("Alert") == 2


def with_a_faulty_help(started, fault):
    """The real program in the foreground, with one verb broken."""
    program = (
        "import time; from fxterm.ui.actions.verbs import general; from fxterm.cli.main import run; "
        f"general.help_page = lambda *_: {fault}; run()"
    )
    flags = ["--foreground", "--config", started.config, "--state-dir", started.state_dir]
    child = forked.Forked([sys.executable, "-c", program, "start", *flags])
    started.pid = child.pid
    started.wait_ready()
    return child


def test_a_crash_of_the_screen_leaves_the_desk_logged_on_and_the_next_screen_works(desk):
    started = desk("fss")
    child = with_a_faulty_help(started, "1 / 0")
    started.do("buy 1m eurusd 1.0801", "--yes")
    with started.attach() as terminal:
        terminal.sees(": command")
        terminal.type(":help\r")
        assert terminal.exit_status() == 1
        assert b"the screen crashed. The desk goes on." in terminal.output.rpartition(b"\x1b[?1049l")[2]
    with started.attach() as terminal:
        terminal.sees("working")
    assert (started.shell("stop").returncode, child.wait(DEADLINE), started.logons()) == (0, 0, 1)


def test_a_stuck_screen_traps_no_terminal_and_sigterm_still_cancels_and_logs_out(desk, tmp_path):
    stuck = tmp_path / "stuck"
    started = desk("fss", on_hangup="cancel")
    child = with_a_faulty_help(started, f"(open('{stuck}', 'w'), time.sleep(600))")
    started.do("buy 1m eurusd 1.0801", "--yes")
    with started.attach() as terminal:
        terminal.sees(": command")
        terminal.type(":help\r")
        terminal.until(stuck.exists)
        with started.attach() as second:
            assert (second.exit_status(), b"screen is stuck" in second.output) == (1, True)
        os.kill(child.pid, signal.SIGTERM)
        assert child.wait(DEADLINE) == 0
    assert len(started.venues.received("fss", "F")) == 1


def test_keys_that_a_screen_had_yet_to_take_deal_nothing_once_it_is_taken_over(desk, tmp_path):
    stuck = tmp_path / "stuck"
    started = desk("fss")
    wait = f"[time.sleep(0.01) for _ in iter(__import__('pathlib').Path('{stuck}').exists, False)]"
    child = with_a_faulty_help(started, f"(open('{stuck}', 'w'), {wait}, None)[2]")
    with started.attach() as first:
        first.sees(": command")
        first.type(":help\r:alert eurusd above 9\r")
        first.until(stuck.exists)
        with started.attach() as second:
            first.until(lambda: b"\x1b[?1049l" in first.output)
            stuck.unlink()
            second.sees(": command")
    assert started.do("alert")[1]["words"] == ["Alerts: none"]
    assert (started.shell("stop").returncode, child.wait(DEADLINE)) == (0, 0)
