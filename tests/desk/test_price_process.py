"""The real price process: what the trader has when it dies or sticks, and that it never outlasts the desk."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from fxterm.domain.errors import Refusal
from fxterm.fix.log import read_log
from tests.fix.acceptor import Acceptor
from tests.support.prices import has_ended, price_process
from tests.support.pty import toml
from tests.support.rig import RISK, Rig, until
from tests.support.waiting import DEADLINE


@pytest.fixture
def desk(rig, request):
    """Its parameter, if it has one, is extra keys for fss."""
    venues = rig("fss", "agg", start=False, fss=getattr(request, "param", {}))
    venues.has_price_process = True
    return venues.start()


def stale(desk):
    return [book.stale for book in desk.books(desk.book().instrument)]


def test_when_it_dies_no_price_is_live_orders_still_go_and_prices_come_back(desk):
    resting = desk.deal("buy 1m eurusd 1.0800 venue=agg", "working")
    first = price_process(os.getpid())
    with desk.inside.price_process_exiting(3):
        os.kill(first, signal.SIGKILL)
        desk.hear("The price process was ended by a signal")
        desk.hear("the price process ended with status 3")
        assert stale(desk) == ["disconnected", "disconnected"]
        with pytest.raises(Refusal, match="disconnected"):
            desk.run("buy 1m eurusd quote")
        desk.run(f"cancel {resting.id}")
        desk.wait(resting, "cancelled")
    desk.wait_ready()
    assert price_process(os.getpid()) != first
    desk.deal("buy 1m eurusd quote venue=agg")
    assert len(desk.desk.api.health.alarms()) == 1
    assert [desk.inside.logons(venue) for venue in ("fss", "agg")] == [1, 1]


def test_when_the_thread_that_restarts_it_fails_there_is_an_alarm_and_prices_come_back(desk):
    desk.inside.end_thread("prices", KeyError("unexpected"))
    first = price_process(os.getpid())
    os.kill(first, signal.SIGKILL)
    desk.hear("Internal error: KeyError")
    desk.wait_ready()
    assert price_process(os.getpid()) != first
    desk.deal("buy 1m eurusd quote venue=agg")


@pytest.mark.parametrize("desk", [{"max_lag": 1}], indirect=True, ids=["max_lag=1"])
def test_when_it_sticks_prices_are_behind_and_it_is_replaced(desk):
    first = price_process(os.getpid())
    os.kill(first, signal.SIGSTOP)
    until(lambda: desk.book(venue="fss").stale == "behind", lambda: stale(desk))
    desk.hear("The price process stopped answering")
    desk.wait_ready()
    assert has_ended(first)


def test_a_synthetic_stop_fires_on_the_prices_of_the_next_process(desk):
    desk.pin("agg", [("1.0850", 5_000_000, "")], [("1.0851", 5_000_000, "")])
    stop = desk.run("sell 1m eurusd mkt stop=1.0840 hold=yes within=20p venue=agg")
    os.kill(price_process(os.getpid()), signal.SIGKILL)
    desk.hear("The price process")
    bids = [{"price": "1.0839", "size": "5000000", "lp": ""}]
    desk.control("agg", "set_book", symbol="EUR/USD", bids=bids, offers=[bids[0] | {"price": "1.0840"}])
    desk.sim.call("set_mid", pair="EUR/USD", mid="1.0839")
    desk.wait(stop, "filled")
    assert desk.position() == -1_000_000


def test_it_leaves_signals_to_the_desk_and_logs_out_when_the_desk_stops(desk):
    child = price_process(os.getpid())
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        os.kill(child, number)
    desk.pin("agg", [("1.0700", 5_000_000, "")], [("1.0701", 5_000_000, "")])
    desk.stop()
    assert has_ended(child)
    logouts = [entry for entry in read_log(desk.state_dir) if "\x0135=5\x01" in entry.raw]
    told = sorted((entry.venue, entry.direction) for entry in logouts if entry.role == "market_data")
    assert told == [("agg", "in"), ("agg", "out"), ("fss", "in"), ("fss", "out")]
    assert [text for text in desk.said() if "price process" in text] == []


def test_a_refused_password_is_not_tried_again_by_the_next_process_until_the_trader_says(tmp_path):
    venue = Acceptor()
    connection = {"host": "127.0.0.1", "port": venue.port, "sender_comp_id": "DESK", "target_comp_id": "VENUE"}
    desk = Rig({"risk": RISK, "venues": {"fss": {"dialect": "fxspotstream", "market_data": connection}}}, tmp_path)
    desk.has_price_process = True
    with closing(venue), ExitStack() as stack:
        stack.callback(desk.start(wait=False).stop)
        venue.accept()
        venue.send("5", Text="Invalid password")
        until(lambda: desk.inside.is_halted("fss", "market_data"), lambda: desk.connection("fss", "market_data"))
        os.kill(price_process(os.getpid()), signal.SIGKILL)
        desk.hear("The price process")
        desk.inside.wait_for_price_process_update("fss")
        assert not venue.is_dialled(0.3)
        assert desk.inside.is_halted("fss", "market_data")
        desk.run("reconnect")
        assert venue.accept()[35] == "A"


def test_ctrl_c_logs_every_connection_out_though_quickfix_takes_that_signal_as_it_loads(rig, tmp_path):
    (tmp_path / "sessions.toml").write_text(toml(rig("agg", start=False).table))
    command = [sys.executable, "-m", "fxterm", "start", "--foreground", "--config", "sessions.toml", "--state-dir", "s"]

    def roles_that_sent(kind):
        entries = read_log(tmp_path / "s")
        return {entry.role for entry in entries if entry.direction == "out" and f"\x0135={kind}\x01" in entry.raw}

    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as desk:
        try:
            until(lambda: sum("\x0135=h\x01" in entry.raw for entry in read_log(tmp_path / "s")) >= 2)
            desk.send_signal(signal.SIGINT)
            assert desk.wait(DEADLINE) == 0
        finally:
            desk.kill()
    assert roles_that_sent("5") == {"market_data", "trading"}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a stopped process with its parent")
def test_even_when_stopped_it_dies_with_a_desk_that_is_killed_and_relative_paths_reach_it(rig, tmp_path):
    (tmp_path / "sessions.toml").write_text(toml(rig("agg", start=False).table))
    command = [sys.executable, "-m", "fxterm", "start", "--foreground", "--config", "sessions.toml", "--state-dir", "s"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as desk:
        try:
            until(Path(tmp_path, "s", "sessions", "agg.market_data", "dictionary.xml").exists)
            child = price_process(desk.pid)
            os.kill(child, signal.SIGSTOP)
        finally:
            desk.kill()
    until(lambda: has_ended(child))
