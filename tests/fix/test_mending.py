"""A session mends itself, and sends only while it is up."""

from unittest.mock import patch

import pytest

from fxterm.config.connection import Role
from fxterm.domain.errors import internal_error
from fxterm.fix import wire
from fxterm.fix.sequence import SequenceChange, SequenceStore
from fxterm.fix.wire import Outgoing
from tests.support.rig import until
from tests.support.waiting import DEADLINE

LOGON = {"EncryptMethod": 0, "HeartBtInt": 30}
ORDER = Outgoing("D", {"11": "order"})


@pytest.fixture(autouse=True)
def _no_pause(monkeypatch):
    monkeypatch.setattr("fxterm.fix.initiator.Initiator._wait", lambda session, seconds: None)


def logged_on(connect, venue, role=Role.TRADING, **keys):
    session = connect(role, **keys)
    venue.log_on()
    until(lambda: session.up)
    return session


def assert_usable(session, venue):
    venue.send("8", ExecID="later")
    until(lambda: "later" in session.heard.values(17), lambda: session.reason)
    assert session.send(ORDER)
    assert venue.read("D")[11] == "order"


def altered(raw, old, new):
    """With a good length and checksum."""
    assert old in raw
    return wire.frame(b"FIX.4.4", raw[raw.index(b"35=") : -7].replace(old, new))


def crash_the_engine(venue):
    """QuickFIX disconnects at a second Logon, and throws when it would reject the reset that follows."""
    venue.sock.sendall(venue.compose("A", **LOGON) + venue.compose("4", NewSeqNo=1))


@pytest.mark.parametrize("role", [Role.TRADING, Role.MARKET_DATA])
def test_an_engine_whose_thread_ends_is_built_again_with_one_alarm(connect, venue, role):
    session = logged_on(connect, venue, role)
    for _ in range(2):
        venue.sync()
        crash_the_engine(venue)
        venue.next_out -= 2
        logon = venue.log_on()
    assert logon[34] == ("1" if role.carries_prices else "5")
    assert_usable(session, venue)
    (fault,) = session.heard.faults
    session.heard.faults.clear()
    assert internal_error(fault).startswith(f"{session} went down: its FIX engine failed (Tried to send a reject")
    assert fault.__cause__ is not None
    assert session.heard.alarms == []


def test_execution_reports_on_both_sides_of_an_engines_failure_are_delivered_once(session, venue):
    before = venue.compose("8", ExecID="before")
    crash = venue.compose("A", **LOGON) + venue.compose("4", NewSeqNo=1)
    venue.sock.sendall(before + crash + venue.compose("8", ExecID="after"))
    venue.log_on()
    assert venue.read("2")[7] == "3"
    venue.send("4", 3, GapFillFlag="Y", NewSeqNo=5)
    venue.send("8", 5, ExecID="after")
    assert_usable(session, venue)
    assert session.heard.values(17) == ["before", "after", "later"]
    assert session.heard.faults.pop()


@pytest.mark.parametrize("new_number", [1, 50])
@pytest.mark.parametrize("after_logout", [True, False], ids=["after a Logout", "in answer to our Logon"])
def test_a_sequence_reset_outside_a_logon_changes_no_number_and_raises_an_alarm(
    session, venue, after_logout, new_number
):
    logout = b""
    if after_logout:
        logout = venue.compose("5")
    else:
        venue.accept()
    venue.sock.sendall(logout + venue.compose("4", NewSeqNo=new_number))
    venue.next_out -= 1
    assert venue.read_to_the_end() == (["5"] if after_logout else [])
    venue.log_on()
    assert_usable(session, venue)
    ((text, _),) = session.heard.alarms
    assert "SequenceReset while it was not logged on" in text


def test_a_logon_behind_the_venues_logout_is_not_taken_for_that_of_the_next_connection(connect, venue):
    session = logged_on(connect, venue, Role.MARKET_DATA)
    venue.sock.sendall(venue.compose("5") + venue.compose("A", ResetSeqNumFlag="Y", **LOGON))
    venue.read("5")
    venue.log_on()
    assert_usable(session, venue)
    assert session.logons == 2


def test_a_handler_that_always_raises_does_not_stop_the_session(session, venue):
    bug = ValueError("a bug")
    with (
        patch.object(session.heard, "reasons", **{"append.side_effect": bug}),
        patch.object(session.heard, "messages", **{"append.side_effect": bug}),
        patch.object(session.heard, "fault", side_effect=bug) as fault,
    ):
        venue.send("8", ExecID="first")
        venue.sync()
        venue.log_on()
        venue.sync()
    assert fault.called
    assert_usable(session, venue)


def test_a_failing_disk_neither_stops_the_session_nor_ends_a_halt(connect, venue):
    failure = OSError(5, "Input/output error", "change.json")
    session = connect()
    venue.accept()
    with patch.object(SequenceStore, "has_request", side_effect=failure) as has_request:
        venue.send("5", Text="Invalid password")
        until(lambda: has_request.called)
        assert not venue.is_dialled(0.2)
        assert session.halted
    with patch.object(SequenceStore, "requested", side_effect=[failure, None]):
        venue.next_out = 1
        session.reconnect()
        until(lambda: "change.json cannot be used: Input/output error" in session.heard.reasons)
        venue.turn_away()
        venue.log_on()
    assert_usable(session, venue)


@pytest.mark.parametrize(
    ("msg_type", "old", "new"),
    [
        ("0", b"\x0149=", b"\x014x9="),
        ("0", b"\x0156=", b"\x0156"),
        ("0", b"\x0149=VENUE", b"\x0149="),
        ("0", b"\x0149=VENUE", b""),
        ("8", b"\x0156=", b"\x015x6="),
    ],
)
def test_a_message_whose_comp_id_is_mangled_is_garbled_and_costs_no_logout(session, venue, msg_type, old, new):
    venue.sock.sendall(altered(venue.compose(msg_type), old, new))
    venue.send("0")
    assert venue.read("2")[7] == "2"
    venue.send("4", 2, GapFillFlag="Y", NewSeqNo=3)
    assert_usable(session, venue)
    assert (session.logons, session.heard.alarms) == (1, [])


@pytest.mark.parametrize(("msg_type", "body"), [("4", "123=Y|36=9"), ("2", "7=1|16=0")])
def test_too_low_a_number_without_poss_dup_brings_a_logout_whatever_the_message(session, venue, msg_type, body):
    venue.sync()
    venue.send(msg_type, MsgSeqNum=2, body=body)
    if msg_type == "2":
        venue.read("4")
    assert venue.read("5")[58] == "MsgSeqNum too low, expecting 3 but received 2"
    venue.hang_up()
    until(lambda: session.halted)


def test_a_gap_fill_that_comes_twice_with_poss_dup_is_ignored(session, venue):
    venue.sync()
    venue.send("4", 2, GapFillFlag="Y", NewSeqNo=3)
    assert_usable(session, venue)


@pytest.mark.parametrize(
    ("msg_type", "body", "tag", "reason"),
    [
        ("2", "7=9|16=0", "7", "5"),
        ("2", "7=2|16=1", "16", "5"),
        ("2", "7=-1|16=0", "7", "6"),
        ("2", "16=0", "7", "1"),
        ("4", "36=18446744073709551620", "36", "5"),
        ("4", "36=x", "36", "6"),
    ],
)
def test_an_impossible_range_is_rejected_and_the_session_goes_on(session, venue, msg_type, body, tag, reason):
    venue.sync()
    venue.send(msg_type, body=body)
    reject = venue.read("3")
    assert (reject[371], reject[373]) == (tag, reason)
    if msg_type == "4":  # it uses up no number
        venue.next_out -= 1
    assert_usable(session, venue)


def test_a_resend_request_from_zero_is_answered_from_one(session, venue):
    venue.send("2", BeginSeqNo=0, EndSeqNo=0)
    fill = venue.read("4")
    assert (fill[34], fill[36]) == ("1", "2")


@pytest.mark.parametrize("body", ["141=maybe", "789=x"])
def test_a_logon_with_an_unreadable_optional_field_is_accepted(connect, venue, body):
    session = connect()
    venue.accept()
    venue.send("A", body=body, **LOGON)
    assert_usable(session, venue)


def test_nothing_is_sent_after_our_logout_though_the_venue_has_not_answered_it(session, venue):
    venue.send("8", TargetCompID="OTHER")
    venue.read("3")
    venue.read("5")
    assert not session.send(ORDER)
    assert not session._runner._engine.send(ORDER), "an order that was past the first check as the Logout went"
    until(lambda: not session.up)
    assert "not for this session" in session.reason
    venue.send("5")
    assert venue.read_to_the_end() == []


@pytest.mark.parametrize("msg_type", ["x", "BI", "H", "AF", "AN", "Z"])
def test_a_request_that_a_gap_fill_skips_is_sent_again_and_an_order_is_not(session, venue, msg_type):
    session.send(ORDER)
    session.send(Outgoing(msg_type, {"58": "the request"}))
    venue.read("D")
    venue.read(msg_type)
    venue.send("2", BeginSeqNo=2, EndSeqNo=0)
    assert venue.read("4")[36] == "4"
    again = venue.read(msg_type)
    assert (again[34], again[58], again.get(43)) == ("4", "the request", None)


def test_an_announced_reset_holds_across_a_restart_until_a_logon_succeeds(session, venue, connect):
    session.sequence.request(SequenceChange(1, 1, announce=True))
    assert venue.accept()[141] == "Y"
    session.stop()
    session.join(DEADLINE)
    session = connect(name=session.venue)
    for logon in (venue.accept(), venue.log_on()):
        assert (logon[141], logon[34]) == ("Y", "1")
    venue.sync()
    assert venue.accept()[141] == "N"
    assert not SequenceStore(session.spec.state_dir, session.venue, "trading").must_announce_reset()
