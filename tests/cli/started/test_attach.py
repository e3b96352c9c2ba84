"""Terminals come and go, and the desk stays logged on."""

import os
import re
import shlex
import signal
import termios
from pathlib import Path

from tests.support.pty import FXTERM, Terminal, blotter
from tests.support.rig import until
from tests.support.ssh import needs_ssh, sshd


def test_a_screen_has_its_terminals_size_and_colours_and_leaves_it_as_it_was(desk, tmp_path):
    started = desk("fss").start()
    with started.attach(env={"COLORTERM": "truecolor"}) as terminal:
        terminal.is_dealable()
        assert b"38;2;" in terminal.output
        terminal.type("a")
        terminal.sees("Arm one-key dealing")
        terminal.type("y")
        terminal.sees("ARMED")
        terminal.type(":detach\r")
        assert terminal.exit_status() == 0
        assert termios.tcgetattr(terminal.descriptor)[3] & termios.ECHO
    command = [*FXTERM, "--state-dir", started.state_dir]
    with Terminal(command, size=(80, 24), env={"COLORTERM": ""}, cwd=tmp_path) as terminal:
        terminal.sees(": command", "BUY 1m")
        assert (b"38;2;" in terminal.output, b"38;5;" in terminal.output, "ARMED" in terminal.text) == (
            False,
            True,
            False,
        )
        terminal.resize((160, 48))
        terminal.sees("LP status", "Securities")
        terminal.type(":export csv here.csv\r")
        terminal.until((tmp_path / "here.csv").exists)
        terminal.type(":quit\r")
        terminal.sees("Detach or stop?")
        terminal.type("x")
        assert terminal.exit_status() == 0
        assert b"logged out and stopped" in terminal.output
    assert (started.logons(), started.shell("status").returncode) == (1, 3)


def test_a_second_terminal_takes_over_from_a_frozen_one_and_cancels_nothing(desk):
    started = desk("fss", on_hangup="cancel").start()
    started.do("buy 1m eurusd 1.0801", "--yes")
    with started.attach() as frozen:
        frozen.is_dealable()
        os.kill(frozen.child.pid, signal.SIGSTOP)
        with started.attach() as second:
            second.sees("working")
            second.type(":detach\r")
            assert second.exit_status() == 0
        os.kill(frozen.child.pid, signal.SIGCONT)
        assert frozen.exit_status() == 0
        assert b"Another terminal has attached" in frozen.output
    assert started.status()["working_orders"] == 1
    with started.attach() as dropped:
        dropped.is_dealable()
        dropped.child.kill()
    until(lambda: started.status()["working_orders"] == 0)
    assert started.logons() == 1


def test_the_stall_probe_reaches_the_real_terminal(desk):
    started = desk("fss", ui={"confirm": False}).start(has_real_stall_limits=True)
    with started.attach() as terminal:
        terminal.is_dealable()
        terminal.fall_behind()
        terminal.type(":buy 1m eurusd quote\r")
        terminal.sees("The screen had stalled")
    assert started.venues.received("fss", "D") == []


def test_a_desk_that_dies_leaves_the_terminal_usable_and_a_socket_that_misleads_nobody(desk):
    started = desk("fss").start()
    with started.attach() as terminal:
        terminal.is_dealable()
        os.kill(started.pid, signal.SIGKILL)
        assert terminal.exit_status() == 1
        assert re.search(rb"\x1b\[\?1049l.*the desk has gone", terminal.output, re.DOTALL)
    assert started.do("kill")[0] == 1
    started.start()


@needs_ssh
def test_a_synthetic_stop_fires_while_ssh_is_cut_and_the_next_screen_shows_the_fill(desk, tmp_path):
    started = desk("fss").start()
    started.price("1.08500", "1.08510")
    root = shlex.quote(str(Path(__file__).parents[3]))
    remote = f"cd {root} && LANG=C.UTF-8 " + shlex.join([*FXTERM, "attach", "--state-dir", str(started.state_dir)])
    with sshd(tmp_path) as ssh:
        with Terminal([*ssh, remote]) as terminal:
            terminal.is_dealable()
            terminal.type(":sell 2m eurusd mkt stop=1.0840\r")
            terminal.sees("Confirm: SIMULATED", "Synthetic order")
            terminal.type("y")
            terminal.sees("#1 WORKING")
            terminal.child.kill()
        until(lambda: not started.status()["attached"])
        started.price("1.08390", "1.08400")
        until(lambda: blotter(started.state_dir))
        with Terminal([*ssh, remote]) as terminal:
            terminal.sees("While you were away", "Stops that fired", "sold 2,000,000 EUR for 2,167,800 USD")
    assert started.logons() == 1


def test_a_hangup_that_cancels_a_positions_stop_raises_an_alarm(desk):
    started = desk("agg", on_hangup="cancel").start()
    started.do("buy 2m eurusd quote sl=50p", "--yes")
    with started.attach() as dropped:
        dropped.sees("While you were away")
        dropped.child.kill()
        assert "on_hangup cancels every stop" in started.alarm("UNPROTECTED: the position, long 2,000,000 EUR")
