"""The real program on a pseudo-terminal."""

import os
import re
import signal
import termios
from pathlib import Path

import pytest

from tests.support import forked
from tests.support.prices import has_ended
from tests.support.pty import FXTERM, Terminal, blotter, toml
from tests.support.rig import until

SECRET = "s3cr3t-Pa55"


@pytest.fixture
def station(rig, tmp_path):
    """The simulator's rig, and the command that runs the workstation on it."""

    def prepare(*names, **top):
        venues = rig(*names, start=False)
        for table in venues.table["venues"].values():
            table["trading"]["password_env"] = "VENUE_PASSWORD"
        (tmp_path / "sessions.toml").write_text(toml(top | venues.table | {"ui": {"confirm": False}}))
        return venues, [*FXTERM, "--config", tmp_path / "sessions.toml", "--state-dir", venues.state_dir]

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VENUE_PASSWORD", SECRET)
        yield prepare


def logged_out(state_dir):
    return re.search(r" trading out .*\x0135=5\x01", (state_dir / "logs" / "fix.log").read_text())


def test_a_deal_typed_into_the_real_program_is_read_back_by_the_blotter_command(station):
    venues, command = station("fss")
    bid, offer = (
        {"price": "1.31257", "size": "3000000", "lp": "UBS"},
        {"price": "1.312614", "size": "4000000", "lp": "MS"},
    )
    venues.control("fss", "set_book", symbol="EUR/USD", bids=[bid], offers=[offer])
    with Terminal(command) as terminal:
        terminal.is_dealable()
        terminal.type(":buy 3937710 eurusd quote ccy=usd\r")
        terminal.sees("#1 FILLED")
        (fill,) = until(lambda: blotter(venues.state_dir))
        assert (fill["venue"], fill["pair"], fill["side"], fill["price"], fill["lp"]) == (
            "fss",
            "EUR/USD",
            "sell",
            "1.31257",
            "UBS",
        )
        assert (float(fill["base_amount"]), float(fill["term_amount"])) == (3_000_000, 3_937_710)
        with Terminal(command) as second:
            assert second.exit_status() == 1
            assert b"already running" in second.output
        terminal.type(":quit\r")
        assert terminal.exit_status() == 0
    assert logged_out(venues.state_dir)
    files = list(venues.state_dir.rglob("*"))
    assert [path for path in (venues.state_dir, *files) if path.stat().st_mode & 0o077] == []
    assert [path for path in files if path.is_file() and SECRET.encode() in path.read_bytes()] == []
    assert SECRET.encode() not in terminal.output


@pytest.mark.parametrize(("how", "policy", "status"), [("hang up", "cancel", "canceled"), ("term", "leave", "new")])
def test_a_dropped_connection_or_sigterm_logs_out_and_follows_on_hangup(station, how, policy, status):
    venues, command = station("agg", on_hangup=policy)
    with Terminal(command) as terminal:
        terminal.is_dealable()
        terminal.type(":buy 1m eurusd 1.08\r")
        terminal.sees("#1 WORKING")
        if how == "term":
            terminal.child.send_signal(signal.SIGTERM)
        else:
            terminal.close()
        until(lambda: not terminal.is_running, "the exit")
    assert logged_out(venues.state_dir)
    assert [order["status"] for order in venues.control("agg", "ledger")["orders"]] == [status]


def test_a_frozen_terminal_holds_up_no_fill_and_no_logout(station):
    venues, command = station("agg")
    with Terminal(command) as terminal:
        terminal.is_dealable()
        terminal.type(":buy 1m eurusd 1.08\r")
        terminal.sees("#1 WORKING")
        slave = os.open(os.readlink(f"/proc/{terminal.child.pid}/fd/0"), os.O_RDWR | os.O_NOCTTY)
        termios.tcflow(slave, termios.TCOOFF)
        for n in range(60):  # more frames than Textual's queue holds
            venues.sim.call("set_mid", pair="EUR/USD", mid=f"1.08{50 + n % 40}")
            terminal.type("\t")
        venues.sim.call("set_mid", pair="EUR/USD", mid="1.0700")
        assert until(lambda: blotter(venues.state_dir))[0]["side"] == "buy"
        terminal.child.send_signal(signal.SIGTERM)
        until(lambda: not terminal.is_running, "the exit")
        os.close(slave)
    assert logged_out(venues.state_dir)


def test_keys_typed_against_a_screen_that_had_stalled_do_not_deal(station):
    venues, command = station("fss")
    with Terminal(command, has_real_stall_limits=True) as terminal:
        terminal.is_dealable()
        terminal.fall_behind()
        terminal.type(":buy 1m eurusd quote\r")
        terminal.sees("The screen had stalled")
    assert venues.received("fss", "D") == []


def test_a_burst_of_late_answers_from_the_terminal_is_not_taken_for_keys(station):
    with Terminal(station("fss")[1]) as terminal:
        terminal.is_dealable()
        terminal.fall_behind()
        late, terminal.delayed_answers = terminal.delayed_answers, None
        terminal.type(b"".join(late))
        terminal.next_second()
        terminal.next_second()
        terminal.type(":buy 1m eurusd quote\r")
        terminal.sees("#1 FILLED")


def test_a_crash_in_the_screen_logs_out_and_reports_no_variable(station):
    venues, command = station("fss")
    broken = (
        "import os; from fxterm.ui.panes.chart import Chart; from fxterm.cli.main import run\n"
        "def draw(self, width, height, password=os.environ['VENUE_PASSWORD']): raise KeyError(password)\n"
        "Chart.draw = draw; run()"
    )
    with Terminal([command[0], "-c", broken, *command[3:]]) as terminal:
        terminal.is_dealable()
        terminal.type("\x1b[20~")  # F9
        assert terminal.exit_status() == 1
    (report,) = (venues.state_dir / "logs").glob("crash-*")
    assert "KeyError" in report.read_text()
    assert b"the screen crashed" in terminal.output
    assert SECRET not in report.read_text() + terminal.output.decode()
    assert logged_out(venues.state_dir)


@pytest.mark.parametrize(
    ("env", "forbidden"),
    [
        ({"NO_COLOR": "1"}, rb"\x1b\[(\d+;)*(3[0-8]|4[0-8]|9[0-7])(;\d+)*m"),
        ({"TERM": "xterm", "COLORTERM": ""}, rb"[34]8;[25];"),
    ],
)
def test_a_terminal_with_few_colours_or_none_is_sent_no_more_than_it_has(station, env, forbidden):
    with Terminal(station("fss")[1], env=env) as terminal:
        terminal.is_dealable()
        assert not re.search(forbidden, terminal.output)


def test_the_demo_runs_three_venues_with_tls_and_its_other_processes_die_with_it(tmp_path):
    command = [*FXTERM, "demo", "--calm", "--state-dir", tmp_path / "demo"]
    with Terminal(command, size=(80, 24), is_forked=False) as terminal:
        terminal.sees("SIMULATED", "fss ✓", "fxr ✓", "agg ✓")
        terminal.is_dealable()
        terminal.type(":sell 1m eurusd mkt venue=agg\r")
        terminal.sees("Confirm: SIMULATED", "SELL 1,000,000 EUR")
        terminal.type("y")
        terminal.sees("#1 FILLED")
        until(lambda: blotter(tmp_path / "demo"), "the fill to be stored")
        children = " ".join(path.read_text() for path in Path(f"/proc/{terminal.child.pid}/task").glob("*/children"))
        commands = [Path(f"/proc/{pid}/cmdline") for pid in children.split()]
        modules = {re.search(rb"fxterm\.[\w.]+", command.read_bytes().partition(b"-m\0")[2])[0] for command in commands}
        assert modules == {b"fxterm.sim", b"fxterm.desk.prices"}
        terminal.child.kill()
        until(lambda: all(has_ended(pid) for pid in children.split()), "both to exit")
    assert [fill["venue"] for fill in blotter(tmp_path / "demo")] == ["agg"]
    assert forked.run([*FXTERM, "init"]).returncode == 0
    mixed = forked.run([*FXTERM, "run", "--state-dir", tmp_path / "demo"])
    assert "must not mix" in mixed.stderr


def test_escape_counts_though_the_network_bunches_it_with_enter_and_a_stray_byte_does_no_harm(station):
    venues, command = station("fss")
    with Terminal(command) as terminal:
        terminal.is_dealable()
        terminal.type(b"\xff:buy 1m eurusd quote\x1b\r")
        terminal.sees("▸Ticket")  # what Enter does once the command line has closed
        assert venues.received("fss", "D") == []
