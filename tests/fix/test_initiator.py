import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from unittest.mock import Mock, patch

import pytest
import quickfix

from fxterm.config import limits
from fxterm.config.connection import ConnectionConfig, Role
from fxterm.domain.errors import Refusal
from fxterm.fix import engine
from fxterm.fix.file_store import FileStore
from fxterm.fix.log import OLD_FILES, MessageLog, log_file, read_log
from fxterm.fix.relay import Relay
from fxterm.fix.wire import Outgoing
from tests.fix.acceptor import Acceptor
from tests.support.rig import until
from tests.support.waiting import DEADLINE


def is_known_to_quickfix(session):
    return quickfix.Session.doesSessionExist(quickfix.SessionID(*session.spec.session_name))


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


@pytest.mark.parametrize(
    ("msg_type", "header", "reason"),
    [
        (
            "A",
            {"SenderCompID": "ELSE"},
            "logon is not for this session: tag 49 is 'ELSE', not 'VENUE'",
        ),
        ("0", {}, "no proper answer to the logon; check the comp ids"),
    ],
)
def test_a_wrong_answer_to_the_logon_is_explained_without_an_alarm(connect, venue, msg_type, header, reason):
    session = connect()
    venue.accept()
    venue.send(msg_type, **header)
    until(lambda: any(reason in each for each in session.heard.reasons), lambda: session.heard.reasons)
    assert (session.logons, session.heard.alarms) == (0, [])


def test_a_logon_that_is_never_answered_is_given_up(connect, venue, monkeypatch):
    session = connect()
    venue.accept()
    monkeypatch.setattr("fxterm.fix.session_runner._LOGON_WAIT", 0)
    until(lambda: any("no answer came at logon" in each for each in session.heard.reasons))


def test_a_logout_that_is_never_answered_does_not_keep_the_connection_open(connect, venue, monkeypatch):
    """QuickFIX's own timeout is put off, as it is when the wall clock steps back."""
    monkeypatch.setitem(engine._OPTIONS, "LogoutTimeout", 3600)
    monkeypatch.setattr("fxterm.fix.session_runner._LOGOUT_WAIT", 0)
    session = connect()
    venue.log_on()
    until(lambda: session.up)
    session.stop()
    while venue.sock.recv(65536):
        continue


def test_an_error_in_the_handler_is_reported_and_the_session_goes_on_and_stops_cleanly(session, venue):
    error = ValueError("a bug")
    with patch.object(session.heard, "messages", Mock(**{"append.side_effect": error})):
        venue.send("8", ExecID="first")
        venue.sync()
    assert session.heard.faults.pop() is error
    venue.send("8", ExecID="second")
    until(lambda: session.heard.values(17) == ["second"])
    session.stop()
    venue.hang_up()
    session.join(DEADLINE)
    assert not is_known_to_quickfix(session), "the error's traceback has kept the engine alive"


def test_an_engine_that_fails_to_restore_its_numbers_is_destroyed_and_made_again(connect, venue):
    error = OSError(28, "the disk is full")  # its traceback has the first engine
    with patch.object(FileStore, "restored", side_effect=[error, None]):
        session = connect()
        venue.log_on()
    until(lambda: session.up)
    assert "(the disk is full). It keeps its sequence numbers in memory" in str(session.heard.faults.pop())
    assert is_known_to_quickfix(session)


def test_an_error_while_connecting_is_reported_and_the_session_tries_again(connect, venue):
    error = ValueError("a bug")
    with patch.object(ConnectionConfig, "read_password", side_effect=[error, None]):
        session = connect()
        venue.log_on()
    assert session.heard.faults.pop() is error
    assert "internal error" in session.heard.reasons


def test_a_second_session_with_the_same_id_is_refused_and_leaves_the_first_known_to_quickfix(connect, session):
    second = connect(name=session.venue)
    until(lambda: "already runs a session with the same id" in second.reason, lambda: second.reason)
    second.stop()
    second.join(DEADLINE)
    assert is_known_to_quickfix(session)


def test_a_store_that_quickfix_cannot_open_is_named_in_an_alarm_and_does_not_prevent_the_logon(
    connect, venue, tmp_path
):
    (tmp_path / "state/sessions/shut.trading/FIX.4.4-DESK-VENUE-shut.trading.body").mkdir(parents=True)
    session = connect(name="shut")
    venue.log_on()
    until(lambda: session.up)
    assert "shut.trading.body" in str(session.heard.faults.pop())


def test_the_relay_keeps_a_message_until_a_full_socket_takes_it():
    with ExitStack() as stack:
        local, quickfix_end, venue, venue_end = map(stack.enter_context, (*socket.socketpair(), *socket.socketpair()))
        relay = stack.enter_context(closing(Relay()))
        venue.setblocking(False)
        venue_end.setblocking(False)
        with suppress(BlockingIOError):
            while True:
                venue.send(b"." * 4096)
        quickfix_end.sendall(b"an order")
        taken, received = [], bytearray()

        def outward(data):
            taken.append(data)
            return data

        def read_once_the_relay_has_tried():
            with suppress(BlockingIOError):
                while taken:
                    received.extend(venue_end.recv(1 << 20))
            if received.endswith(b"an order"):
                quickfix_end.close()

        relay.pump(local, venue, bytes, outward, read_once_the_relay_has_tried)
    assert received.lstrip(b".") == b"an order"


def test_the_end_of_the_log_is_read_in_whole_entries(tmp_path):
    with closing(MessageLog(tmp_path)) as log:
        for number in range(3):
            log.write("v", "any", "trading", "in", f"34={number}\x0158={'a word ' * 100}\x01")
        log.append("2027-03-09T12:00:00.000000 v any trading in 34=3\x0158=cut short by a cra")
    assert [entry.raw[:4] for entry in read_log(tmp_path, tail_bytes=1300)] == ["34=2"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a file that is always full")
def test_a_log_on_a_full_disk_is_written_and_closed_without_a_word(tmp_path, capsys):
    with closing(MessageLog(tmp_path)) as log, patch("fxterm.error_log.open_private") as opener:
        opener.side_effect = lambda *_: os.open("/dev/full", os.O_WRONLY)
        log.write("v", "any", "trading", "in", "34=1\x01")
    assert opener.called
    assert capsys.readouterr().err == ""
