"""A session that cannot log on gives the true cause, and the setting that mends it."""

import socket
from unittest.mock import patch

import pytest

from tests.support.rig import until


@pytest.fixture
def session(connect, monkeypatch):
    """A session with a password, which dials again without a pause."""
    monkeypatch.setattr("fxterm.fix.initiator.Initiator._wait", lambda session, seconds: None)
    monkeypatch.setenv("VENUE_PASSWORD", "hunter-two")
    return connect(password_env="VENUE_PASSWORD")


def hear(session, words):
    until(lambda: any(words in reason for reason in session.heard.reasons), lambda: session.heard.reasons)


@pytest.mark.parametrize(("msg_type", "body"), [("5", "58=SendingTime accuracy problem"), ("3", "45=1|373=10")])
def test_a_refusal_over_sending_time_names_the_clock_and_is_tried_again(session, venue, msg_type, body):
    venue.ahead = 600
    for _ in range(3):
        venue.accept()
        venue.send(msg_type, MsgSeqNum=1, body=body)
    hear(session, "this computer's clock, which is about 10 min behind the venue's")
    venue.next_out = 1
    venue.log_on()
    until(lambda: session.up)
    assert session.heard.alarms == []


def test_a_logout_without_a_reason_takes_that_of_the_reject_before_it(session, venue):
    venue.log_on()
    venue.send("3", body="45=1|373=10")
    venue.send("5")
    hear(session, "logged us out: SendingTime accuracy problem. Check this computer's clock")


@pytest.mark.parametrize(
    ("body", "tries", "remedy"),
    [
        ("58=Unknown SenderCompID", 2, "sender_comp_id"),
        ("58=HeartBtInt must be 60", 2, "Set heartbeat"),
        ("58=IP address not authorized", 1, "IP address in"),
        ("58=Account already locked", 1, "unlock the account"),
        ("1409=8", 1, "new password"),
    ],
)
def test_a_halt_blames_the_password_only_if_nothing_else_is_named(session, venue, body, tries, remedy):
    for _ in range(tries):
        venue.accept()
        venue.send("5", body=body)
    ((text, _),) = until(lambda: session.heard.alarms)
    assert remedy in text
    assert "user name and password" not in text


def test_a_wrong_password_in_the_environment_needs_a_restart(session, venue):
    venue.accept()
    venue.send("5", Text="Invalid password")
    hear(session, "After a change to VENUE_PASSWORD, restart fxterm")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"\x15\x03\x03\x00\x02\x02\x46", "set tls = true"),  # a TLS alert record
        (b"HTTP/1.1 400 Bad Request\r\n\r\n", "is not FIX; check host and port"),
    ],
)
def test_an_answer_in_another_protocol_is_named(session, venue, answer, cause):
    venue.accept()
    venue.sock.sendall(answer)
    venue.hang_up()
    hear(session, cause)


@pytest.mark.parametrize(
    ("wrong", "setting"),
    [({"SenderCompID": "ELSE"}, "target_comp_id"), ({"TargetCompID": "ELSE"}, "sender_comp_id")],
)
def test_a_logon_for_another_session_names_the_setting(session, venue, wrong, setting):
    venue.accept()
    venue.send("A", **wrong)
    hear(session, f"check {setting}")


def test_a_second_logon_is_given_as_the_reason(session, venue):
    venue.log_on()
    venue.send("A", EncryptMethod=0, HeartBtInt=30)
    hear(session, "the venue sent a second Logon")


@pytest.mark.parametrize(
    ("error", "advice"),
    [(socket.gaierror(-2, "Name or service not known"), "check host"), (TimeoutError("timed out"), "firewall")],
)
def test_a_failed_dial_says_what_to_check(connect, error, advice):
    with patch("fxterm.fix.dial.socket.create_connection", side_effect=error):
        hear(connect(), advice)
