import pytest

from fxterm.fix.sequence import SequenceChange, SequenceStore
from tests.support.rig import until
from tests.support.waiting import DEADLINE


@pytest.fixture
def halted(session, venue):
    """A session whose venue has started again at 1, with a fill waiting."""
    venue.sync()
    venue.sync()
    venue.next_out = 2
    venue.log_on()
    until(lambda: session.halted and session.heard.alarms)
    return session


def assert_fetches_the_fill(session, venue):
    venue.log_on()
    assert venue.read("2")[7] == "1"
    venue.send("8", 1, ExecID="waiting")
    until(lambda: session.heard.values(17) == ["waiting"] and session.up)
    assert not session.halted
    assert session.sequence.halt_reason() is None


def test_numbers_that_went_back_keep_the_session_down_across_a_restart_until_it_is_reconnected(halted, venue, connect):
    assert f"reconnect {halted.venue}" in halted.heard.alarms[0][0]
    assert not venue.is_dialled(1.5)
    halted.stop()
    halted.join(DEADLINE)
    session = connect(name=halted.venue)
    until(lambda: session.halted and session.heard.alarms)
    assert not venue.is_dialled(0.5)
    session.reconnect()
    assert_fetches_the_fill(session, venue)


@pytest.mark.parametrize("change", [SequenceChange(next_in=1), SequenceChange(next_out=9)])
def test_a_request_from_the_shell_releases_it_without_skipping_the_fill(halted, venue, change):
    SequenceStore(halted.spec.state_dir, halted.venue, "trading").request(change)
    assert_fetches_the_fill(halted, venue)


def test_a_logout_from_lower_numbers_halts_but_a_gateways_number_one_does_not(session, venue):
    venue.sync()
    venue.sync()
    venue.accept()
    venue.send("5", MsgSeqNum=1, Text="not available")
    venue.accept()
    venue.send("5", MsgSeqNum=2, Text="not available")
    until(lambda: session.halted)


@pytest.mark.parametrize(
    ("msg_type", "body"),
    [
        ("5", "58=Invalid password"),
        ("5", "58=Account is locked, try again later"),
        ("5", "58=Authentication failed"),
        ("5", "1409=8"),
        ("3", "45=1|371=554"),
    ],
)
def test_refused_credentials_are_tried_once_until_the_trader_reconnects(connect, venue, msg_type, body):
    session = connect()
    venue.accept()
    venue.send(msg_type, body=body)
    until(lambda: session.halted and session.heard.alarms)
    assert f"reconnect {session.venue}" in session.reason
    assert not venue.is_dialled(0.5)
    session.reconnect()
    venue.log_on()
    until(lambda: session.up)


@pytest.mark.parametrize(("reason", "halts"), [("E1042", True), (None, True), ("Down for maintenance", False)])
def test_a_refusal_that_may_be_about_the_password_is_tried_twice(connect, venue, monkeypatch, reason, halts):
    monkeypatch.setenv("VENUE_PASSWORD", "hunter-two")
    session = connect(password_env="VENUE_PASSWORD")
    for _ in range(2):
        venue.accept()
        venue.send("5", Text=reason)
    until(lambda: session.failures == 2)
    assert session.halted == halts


def test_a_gateways_refusal_numbered_one_does_not_stand_in_for_the_first_execution_report(connect, venue):
    session = connect()
    venue.accept()
    venue.send("5", MsgSeqNum=1, Text="not available")
    venue.next_out = 2
    assert_fetches_the_fill(session, venue)


def test_a_logout_that_only_mentions_the_user_ends_no_more_than_a_session_that_was_running(session, venue, monkeypatch):
    monkeypatch.setattr("fxterm.fix.logon_refusals.LOGON_PHASE", 0)
    venue.send("5", Text="End of day for username DESK. Your password expires in 9 days")
    venue.read("5")
    until(lambda: session.failures)
    assert not session.halted
    venue.accept()
    venue.send("5", Text="Password expired")
    until(lambda: session.halted)


@pytest.mark.parametrize(
    "text",
    [
        "MsgSeqNum too low, expecting 57 but received 1",
        "Sequence number too low: received 1, expected 57",
        "FIX.4.4 MsgSeqNum too low (1 < 57)",
    ],
)
def test_the_advice_for_our_low_number_names_the_one_that_the_venue_expects(connect, venue, text):
    session = connect()
    venue.accept()
    venue.send("5", Text=text)
    until(lambda: "fxterm seq" in session.reason)
    assert session.reason.endswith("--next-out 57")


def test_a_venue_that_logs_us_out_after_every_logon_is_tried_less_and_less(connect, venue, monkeypatch):
    """With no pause, each redial also meets an engine that is still closing the last call."""
    waits = []
    monkeypatch.setattr("fxterm.fix.initiator._LOGOUTS_BEFORE_LONG_PAUSE", 5)
    monkeypatch.setattr(
        "fxterm.fix.initiator.Initiator._wait", lambda session, seconds: waits.append((session, seconds))
    )
    session = connect()
    for _ in range(6):
        venue.log_on()
        venue.send("5", Text="Market closed")
        venue.read("5")
    venue.accept()
    assert 30 in [seconds for each, seconds in waits if each is session]


def test_being_already_logged_on_is_not_taken_for_a_wrong_user_name(connect, venue):
    session = connect()
    venue.accept()
    venue.send("5", Text="Username already logged on")
    venue.log_on()
    until(lambda: session.up)
    assert session.heard.alarms == []


def test_the_advice_for_our_low_number_is_to_ask_if_the_venue_names_none(connect, venue):
    session = connect()
    venue.accept()
    venue.send("5", Text="MsgSeqNum too low")
    until(
        lambda: session.reason.endswith(f"fxterm seq {session.venue} trading --next-out NUMBER"), lambda: session.reason
    )
