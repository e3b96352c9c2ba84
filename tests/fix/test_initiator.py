import subprocess
import sys
import time
from contextlib import suppress

import pytest
import quickfix

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.domain.errors import Refusal
from fxterm.fix.log import OLD_FILES, MessageLog, log_file, read_log
from fxterm.fix.relay import Relay
from fxterm.fix.wire import Outgoing
from tests.fix.acceptor import Acceptor
from tests.support.rig import until
from tests.support.waiting import DEADLINE


def test_a_venue_that_is_down_is_named_with_the_cause_and_nothing_is_sent(connect, closed_port):
    session = connect(port=closed_port)
    until(lambda: session.reason == f"connection refused (127.0.0.1:{closed_port})", lambda: session.reason)
    assert not session.send(Outgoing("D", {"11": "x"}))


def test_each_failed_attempt_waits_longer(connect, closed_port):
    began = time.monotonic()
    session = connect(port=closed_port)
    until(lambda: session.failures >= 4)
    assert time.monotonic() - began > 3


def test_a_refused_logon_gives_the_venues_reason_and_the_password_goes_nowhere_else(connect, venue, monkeypatch):
    monkeypatch.setenv("VENUE_PASSWORD", "hunter-two")
    session = connect(username="jo", password_env="VENUE_PASSWORD")
    logon = venue.accept()
    assert (logon[553], logon[554]) == ("jo", "hunter-two")
    venue.send("5", Text="hunter-two is wrong \x1b[2J")
    until(lambda: "logon refused: *** is wrong �[2J" in session.heard.reasons, lambda: session.heard.reasons)
    stored = b"".join(path.read_bytes() for path in session.spec.state_dir.rglob("*") if path.is_file())
    assert b"554=***" in stored
    assert b"hunter-two" not in stored


def test_a_missing_password_is_named_and_no_logon_is_tried(connect):
    session = connect(password_env="NO_SUCH_VENUE_PASSWORD")
    until(lambda: "NO_SUCH_VENUE_PASSWORD (password_env) is not set" in session.reason)


def test_failover_passes_a_host_that_is_down_and_one_that_takes_no_logon(connect, venue, closed_port):
    deaf = Acceptor()
    session = connect(port=closed_port, failover=[{"host": "127.0.0.1", "port": each.port} for each in (deaf, venue)])
    deaf.accept()
    deaf.hang_up()
    venue.log_on()
    until(lambda: session.up)
    deaf.close()
    assert session.address == f"127.0.0.1:{venue.port}"


def test_a_skewed_clock_is_measured_and_costs_no_execution_report(connect, venue):
    venue.ahead = 600
    session = connect()
    venue.log_on()
    venue.send("8", ExecID="kept")
    until(lambda: session.heard.values(17))
    assert session.skew == pytest.approx(600, abs=5)


def test_prices_stamped_long_before_they_arrive_count_as_lag(connect, venue):
    session = connect(Role.MARKET_DATA)
    venue.log_on()
    until(lambda: session.up)
    venue.ahead = -60
    venue.send("W", Symbol="EUR/USD")
    until(lambda: session.lag > 50)


def test_cp1251_text_is_carried_both_ways(connect, venue):
    session = connect(keys={"encoding": "cp1251"})
    venue.log_on()
    venue.send("8", encoding="cp1251", Text="Заявка отклонена")
    assert until(lambda: session.heard.values(58)) == ["Заявка отклонена"]
    session.send(Outgoing("D", {"1": "Счёт"}))
    assert venue.read("D", "cp1251")[1] == "Счёт"


def test_a_delimiter_in_a_value_is_refused(connect, venue):
    session = connect()
    venue.log_on()
    until(lambda: session.up)
    with pytest.raises(Refusal, match="control character"):
        session.send(Outgoing("D", {"1": "account\x0154=2"}))


def test_an_endless_message_ends_the_connection_but_a_large_one_passes(connect, venue):
    session = connect()
    venue.log_on()
    venue.send("8", ExecID="large", Text="x" * (limits.MESSAGE_BYTES - 1000))
    until(lambda: session.heard.values(17))
    with suppress(OSError):
        venue.sock.sendall(b"8=FIX.4.4\x019=900000000\x0135=8\x0158=" + b"x" * 5 * limits.MESSAGE_BYTES)
    until(lambda: any("over the limit" in reason for reason in session.heard.reasons), lambda: session.heard.reasons)


def test_the_relay_turns_away_another_process():
    relay = Relay()
    visit = f"import socket; print(socket.create_connection(('127.0.0.1', {relay.port}), 20).recv(1))"
    with subprocess.Popen([sys.executable, "-c", visit], stdout=subprocess.PIPE) as other:
        assert relay.accept(20) is None
        assert other.stdout.read().strip() == b"b''"
    relay.close()


def test_the_log_rotates_and_keeps_only_the_newest_files(tmp_path):
    log = MessageLog(tmp_path, file_bytes=1000)
    for number in range(200):
        log.write("v", "any", "trading", "in", f"34={number}\x01")
    log.close()
    files = list(log_file(tmp_path).parent.iterdir())
    assert [(path.stat().st_size <= 1000, path.stat().st_mode & 0o777) for path in files] == [(True, 0o600)] * (
        OLD_FILES + 1
    )
    numbers = [int(entry.raw[3:-1]) for entry in read_log(tmp_path)]
    assert numbers == list(range(numbers[0], 200))


def test_a_connection_that_never_came_up_frees_its_session_id_when_it_stops(connect, closed_port):
    """QuickFIX keeps one table of sessions for the process, and a leftover entry crashes the next engine."""
    session = connect(port=closed_port)
    session_id = quickfix.SessionID("FIX.4.4", "DESK", "VENUE", f"{session.venue}.trading")
    until(lambda: session.failures)
    assert quickfix.Session.doesSessionExist(session_id)
    session.stop()
    session.join(DEADLINE)
    assert not quickfix.Session.doesSessionExist(session_id)
