"""The two ends of the price process's socket, each with the test at the other end."""

import socket
import threading
from contextlib import ExitStack, closing
from unittest.mock import Mock

import pytest

from fxterm.config.connection import Role
from fxterm.desk.prices import protocol
from fxterm.desk.prices.channel import Channel
from fxterm.desk.prices.remote_session import RemoteSession
from fxterm.desk.prices.supervisor import PriceProcess
from fxterm.domain.back_off import BackOff
from fxterm.domain.clock import Clock
from fxterm.fix.dictionary import Dictionary
from fxterm.fix.session import SessionState
from fxterm.fix.spec import SessionSpec
from fxterm.fix.wire import Outgoing
from fxterm.venues.registry import build_config
from tests.fix.acceptor import Acceptor, Recorder
from tests.support.prices import OnAThread
from tests.support.rig import RISK, until
from tests.support.waiting import DEADLINE


def spec_of(state_dir, port=1):
    address = {"host": "127.0.0.1", "port": port, "sender_comp_id": "DESK", "target_comp_id": "VENUE"}
    config = build_config({"risk": RISK, "venues": {"v": {"dialect": "fxspotstream", "market_data": address}}})
    return SessionSpec("hosted", Role.MARKET_DATA, config.venues["v"], Dictionary("FIX.4.4", {}), 30, state_dir)


class DeafProcess:
    """It reads nothing, and says only what the test sends."""

    def __init__(self, theirs):
        self.socket = theirs.dup()
        self.killed = threading.Event()

    def kill(self):
        self.socket.close()
        self.killed.set()

    def wait(self, timeout=None):
        return -9


@pytest.fixture
def supervised(tmp_path, monkeypatch):
    """Make a supervisor, not yet started. Each launch takes the next error, and then makes a DeafProcess."""
    monkeypatch.setattr("fxterm.desk.prices.supervisor._BACK_OFF", BackOff(0.001, 0.001))
    monkeypatch.setattr("fxterm.desk.prices.supervisor._STOP_WAIT", 0.01)
    with ExitStack() as stack:

        def make(*errors):
            waiting, processes, heard = list(errors), [], Recorder()

            def launch(theirs):
                if waiting:
                    raise waiting.pop(0)
                processes.append(DeafProcess(theirs))
                return processes[-1]

            supervisor = PriceProcess(venues={}, log=Mock(), bus=Mock(), clock=Clock(), launch=launch)
            supervisor.session(spec_of(tmp_path), heard)
            stack.callback(supervisor.join)
            stack.callback(supervisor.stop)
            return supervisor, processes, heard

        yield make


@pytest.mark.parametrize(("steady", "alarms"), [(600, 1), (-1, 3)], ids=["in quick succession", "far apart"])
def test_a_process_that_cannot_start_is_tried_again_with_one_alarm_for_each_spell(
    supervised, monkeypatch, steady, alarms
):
    monkeypatch.setattr("fxterm.desk.prices.supervisor._STEADY", steady)
    supervisor, processes, heard = supervised(*[OSError("no memory")] * 3)
    supervisor.start()
    until(lambda: processes)
    assert ["could not be started (no memory)" in text for text, _ in heard.alarms] == [True] * alarms


def test_an_update_that_cannot_be_applied_is_reported_and_the_process_is_replaced(supervised):
    supervisor, processes, heard = supervised()
    supervisor.start()
    first = until(lambda: processes)[0]
    Channel(first.socket).send(protocol.ConflatedUpdate([protocol.Gap("no such venue")], [], 0))
    until(lambda: len(processes) == 2)
    assert first.killed.is_set()
    assert [type(error) for error in heard.faults] == [KeyError]


def test_a_process_that_ignores_the_stop_is_killed_without_an_alarm(supervised):
    supervisor, processes, heard = supervised()
    supervisor.start()
    until(lambda: processes)
    supervisor.stop()
    supervisor.join()
    assert processes[0].killed.wait(DEADLINE / 2)  # sooner than its silence would end it
    assert heard.alarms == []


def test_no_process_is_started_after_a_stop(supervised, monkeypatch):
    monkeypatch.setattr("fxterm.desk.prices.supervisor._STOP_WAIT", DEADLINE)
    supervisor, processes, _ = supervised()
    supervisor.stop()
    supervisor.start()
    supervisor.join()
    assert processes == []


def test_a_stop_ends_the_pause_before_a_restart(supervised, monkeypatch):
    monkeypatch.setattr("fxterm.desk.prices.supervisor._BACK_OFF", BackOff(3600, 3600))
    monkeypatch.setattr("fxterm.desk.prices.supervisor._STOP_WAIT", DEADLINE)
    supervisor, processes, heard = supervised(OSError("no memory"))
    others = set(threading.enumerate())
    supervisor.start()
    until(lambda: heard.alarms)
    (thread,) = [each for each in set(threading.enumerate()) - others if each.name == "prices"]
    supervisor.stop()
    supervisor.join()
    assert not thread.is_alive()
    assert processes == []


def test_a_session_that_is_down_says_that_a_message_did_not_leave(tmp_path):
    requests = []
    assert not RemoteSession(spec_of(tmp_path), Recorder(), requests.append).send(Outgoing("V", {}))
    assert requests == []


def test_a_halted_session_logs_on_when_reconnected_and_sends_nothing_meant_for_an_earlier_logon(tmp_path):
    def wait_for(state):
        while not any(getattr(event, "state", None) is state for event in channel.receive().events):
            continue

    ours, theirs = socket.socketpair()
    with ours, theirs, closing(Acceptor()) as venue:
        ours.settimeout(DEADLINE)
        process = OnAThread(theirs)
        channel = Channel(ours)
        channel.send(protocol.AddSession(spec_of(tmp_path, venue.port), is_halted=False))
        venue.accept()
        venue.send("5", Text="Invalid password")
        wait_for(SessionState.HALTED)
        channel.send(protocol.Reconnect("hosted"))
        venue.log_on()
        wait_for(SessionState.UP)
        channel.send(protocol.Reconnect("hosted"))
        for logon in (0, 1):
            channel.send(protocol.Send("hosted", logon, Outgoing("V", {"262": f"for logon {logon}"})))
        assert venue.read("V")[262] == "for logon 1"
        channel.send(protocol.Stop())
        venue.read("5")
        venue.send("5")
        process.wait(DEADLINE)
