"""Since when a connection has been up or down, and those changes in the audit trail."""

import os
import signal

import pytest

from fxterm.fix import initiator
from tests.fix.acceptor import Acceptor
from tests.support.clock import DrivenClock
from tests.support.prices import price_process
from tests.support.rig import RISK, Rig, until
from tests.support.shell import shell


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(initiator, "_STEADY", 0)
    monkeypatch.setattr(initiator, "_pause_after_failed_logon", lambda attempts: 0.01)


def changes(rig, about):
    """The entries about one connection, as `fxterm audit` prints them."""
    lines = shell(rig.state_dir, None, "audit", "--kind", "up,down,flapping").out.splitlines()
    return [line.partition(" ")[2] for line in lines if about in line]


def kinds(rig, about):
    return [line.partition(":")[0] for line in changes(rig, about)]


def drop(desk):
    logons = desk.inside.logons("fxr")
    desk.control("fxr", "disconnect", role="trading")
    until(lambda: desk.inside.logons("fxr") > logons and desk.inside.has_handled_logon("fxr", "trading"))


@pytest.mark.parametrize("venue", ["fss", "fxr", "agg", "ct"])
def test_each_logon_and_the_logout_at_a_stop_are_there_once(rig, venue):
    desk = rig(venue)
    desk.inside.run_timers()
    desk.stop()
    for name in (f"{venue} trading", f"{venue} price feed"):
        assert changes(desk, name) == [f"up: {name} is up", f"down: {name} is down: logged out"]


def test_failed_retries_neither_move_down_since_nor_add_entries(rig):
    desk = rig("fxr")
    came_up = desk.connection("fxr").since
    desk.sim.stop()
    until(lambda: "refused" in " ".join(changes(desk, "fxr trading")))
    went_down = desk.connection("fxr")
    recorded = changes(desk, "fxr trading")
    until(lambda: desk.connection("fxr").failures > went_down.failures + 20)
    assert came_up < went_down.since == desk.connection("fxr").since
    desk.stop()
    assert changes(desk, "fxr trading") == recorded
    assert recorded[1].startswith("down: fxr trading is down: ")
    assert recorded[-1].startswith("down: fxr trading is still down: ")


def test_a_flapping_connection_is_counted_and_its_state_is_given_when_it_settles(rig):
    desk = rig("fxr", start=False)
    desk.clock = DrivenClock()
    desk.start()
    for _ in range(12):
        drop(desk)
    desk.clock.advance(61)
    until(lambda: "stopped flapping" in " ".join(changes(desk, "fxr trading")))
    found = [line for line in changes(desk, "fxr trading") if "still down" not in line]
    assert [line.partition(":")[0] for line in found] == [*["up", "down"] * 5, "flapping", "flapping", "up"]
    assert "dropped 7 more time(s)" in found[-2]
    drop(desk)
    until(lambda: kinds(desk, "fxr trading")[-2:] == ["down", "up"])


def test_the_death_of_the_price_process_takes_its_connections_down_once(rig):
    desk = rig("fxr", start=False)
    desk.has_price_process = True
    desk.start()
    trading = desk.connection("fxr").since
    with desk.inside.price_process_exiting(3):
        os.kill(price_process(os.getpid()), signal.SIGKILL)
        desk.hear("The price process was ended by a signal")
        died = desk.connection("fxr", "market_data").since
        desk.hear("the price process ended with status 3")
        assert desk.connection("fxr", "market_data").since == died > trading
    desk.wait_ready()
    desk.stop()
    assert desk.connection("fxr").since > died
    up, down, still_down, *rest = changes(desk, "fxr price feed")
    assert "is down: the price process was ended by a signal" in down
    assert "is still down: the price process ended with status 3" in still_down
    assert rest == [up, "down: fxr price feed is down: logged out"]


def test_a_password_that_the_venue_repeats_is_not_in_the_reason(tmp_path, monkeypatch):
    monkeypatch.setenv("VENUE_PASSWORD", "hunter2secret")
    venue = Acceptor()
    trading = {"host": "127.0.0.1", "port": venue.port, "sender_comp_id": "US", "target_comp_id": "THEM"}
    trading |= {"username": "jo", "password_env": "VENUE_PASSWORD"}
    table = {"risk": RISK, "venues": {"std": {"dialect": "standard", "simulated": True, "trading": trading}}}
    desk = Rig(table, tmp_path / "state").start(wait=False)
    try:
        venue.accept()
        venue.send("5", Text="Invalid password hunter2secret")
        until(lambda: "Invalid password" in " ".join(changes(desk, "std trading")))
    finally:
        desk.stop()
        venue.close()
    assert "hunter2secret" not in shell(desk.state_dir, None, "audit").out
