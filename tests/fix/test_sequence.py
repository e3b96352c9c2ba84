from datetime import UTC, datetime, timedelta

from fxterm.config.connection import Role
from fxterm.fix.sequence import SequenceChange, SequenceStore
from fxterm.fix.wire import Outgoing, parse
from tests.support.rig import until
from tests.support.waiting import DEADLINE


def restarted(session, venue, connect):
    session.stop()
    venue.read("5")
    venue.send("5")
    session.join(DEADLINE)
    return connect(name=session.venue)


def test_a_gap_is_asked_for_and_its_execution_reports_come_in_order(session, venue):
    lost = venue.lose()
    venue.send("8", ExecID="second")
    assert venue.read("2")[7] == str(lost)
    venue.send("8", lost, ExecID="first")
    until(lambda: session.heard.values(17) == ["first", "second"], lambda: session.heard.messages)


def test_a_resend_request_gets_a_gap_fill_and_never_the_order(session, venue):
    assert session.send(Outgoing("D", {"11": "only-once"}))
    number = int(venue.read("D")[34])
    venue.send("2", BeginSeqNo=number, EndSeqNo=0)
    fill = venue.read("4")
    assert (fill[123], fill[34], fill[36]) == ("Y", str(number), str(number + 1))
    assert "11=only-once" in session.heard.skipped[0]


def test_an_execution_report_missed_before_a_logout_is_asked_for_at_the_next_logon(session, venue):
    lost = venue.lose()
    venue.send("5", Text="maintenance")
    venue.read("5")
    venue.log_on()
    assert venue.read("2")[7] == str(lost)
    assert "the venue logged us out: maintenance" in session.heard.reasons


def test_an_execution_report_missed_before_a_session_reject_is_asked_for(session, venue):
    lost = venue.lose()
    venue.send("3", RefSeqNum=1)
    venue.send("0")
    assert venue.read("2")[7] == str(lost)


def test_a_resend_that_never_comes_is_asked_for_again_on_a_new_connection(connect, venue):
    session = connect(keys={"answer_timeout": 1})
    venue.log_on()
    lost = venue.lose()
    venue.send("8", ExecID="delayed")
    venue.read("2")
    until(lambda: f"the venue did not resend message {lost}" in session.heard.reasons)
    venue.log_on()
    assert venue.read("2")[7] == str(lost)


def test_trading_keeps_its_numbers_across_a_restart(session, venue, connect):
    session = restarted(session, venue, connect)
    logon = venue.log_on()
    assert (logon[141], int(logon[34]) > 2) == ("N", True)
    venue.send("8", ExecID="in turn")
    until(lambda: session.heard.values(17))


def test_market_data_starts_again_at_each_logon(connect, venue):
    session = connect(Role.MARKET_DATA)
    for logons in (1, 2):
        logon = venue.log_on()
        assert (logon[141], logon[34]) == ("Y", "1")
        until(lambda logons=logons: session.logons == logons)


def test_the_first_execution_report_that_the_journal_missed_is_asked_for_after_a_restart(session, venue, connect):
    numbers = [venue.send("8", ExecID=name) for name in "ab"]
    until(lambda: len(session.heard.messages) == 2)
    for raw in reversed(session.heard.messages):
        session.mark_for_resend(raw)
    restarted(session, venue, connect)
    venue.log_on()
    assert venue.read("2")[7] == str(numbers[0])


def test_a_number_marked_for_resend_from_before_a_reset_goes_back_to_the_start(tmp_path):
    store = SequenceStore(tmp_path, "v", "trading")
    store.prepare()
    store.mark_for_resend(900)
    store.renumbered(1)
    assert SequenceStore(tmp_path, "v", "trading").rewind_point() == 1


def test_our_number_being_too_low_is_explained_and_the_request_mends_it(connect, venue):
    session = connect()
    venue.accept()
    venue.send("5", Text="MsgSeqNum too low, expecting 57 but received 1")
    until(lambda: f"fxterm seq {session.venue} trading --next-out 57" in session.reason, lambda: session.reason)
    SequenceStore(session.spec.state_dir, session.venue, "trading").request(SequenceChange(next_out=57))
    if venue.accept()[34] != "57":  # that attempt began before the request
        assert venue.accept()[34] == "57"


def test_the_venues_number_being_too_low_is_explained_and_an_announced_reset_mends_it(session, venue):
    venue.next_out = 1
    venue.send("0")
    until(lambda: f"fxterm seq {session.venue} trading --next-in 1" in session.reason, lambda: session.reason)
    session.sequence.request(SequenceChange(1, 1, announce=True))
    logon = venue.accept()
    assert (logon[141], logon[34]) == ("Y", "1")
    assert "cannot be fetched" in session.heard.warnings[0]


def test_outside_its_schedule_a_session_says_when_it_opens(connect):
    start = datetime.now(UTC) + timedelta(hours=2)
    session = connect(schedule={"zone": "UTC", "start": f"{start:%R}", "end": f"{start + timedelta(hours=1):%R}"})
    until(lambda: session.reason == f"outside its schedule until {start:%a %R} UTC", lambda: session.reason)


def test_a_request_that_skips_messages_says_which(session, venue):
    venue.sync()
    session.sequence.request(SequenceChange(next_in=9))
    venue.next_out = 9
    venue.log_on()
    venue.sync()
    assert "skips messages 3 to 8" in session.heard.warnings[0]


def test_what_the_journal_missed_on_a_price_session_is_not_asked_for_again(connect, venue):
    session = connect(Role.MARKET_DATA)
    venue.log_on()
    venue.send("B")
    session.mark_for_resend(until(lambda: session.heard.messages)[0])
    assert session.sequence.rewind_point() == 0


def test_a_reject_finds_only_our_recent_messages(session, venue, monkeypatch):
    monkeypatch.setattr("fxterm.fix.listener._SENT_KEPT", 2)
    subjects = []
    for name in "abc":
        session.send(Outgoing("D", {"11": name}))
    for number in [venue.read("D")[34] for _ in range(3)]:
        subjects.append(session.rejection(parse(f"35=3\x0145={number}\x01")).subject)
    assert subjects == ["", "b", "c"]
