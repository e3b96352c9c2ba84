from datetime import UTC, datetime, timedelta

from fxterm.config.connection import Role
from fxterm.fix.progress import Progress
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


def test_progress_counts_what_has_been_delivered_and_nothing_that_waits_behind_a_gap(connect, venue):
    session = connect(at=Progress(0, 1, 1))
    venue.log_on()
    venue.send("8", ExecID="a")
    venue.next_out += 1
    venue.send("8", ExecID="c")
    assert venue.read("2")[7] == "3"
    assert session.progress.next_in == 3


def test_the_resend_mark_of_an_earlier_release_is_honoured_once(session, venue):
    venue.sync()
    session.stop()
    venue.close()
    session.join()
    (session.sequence.folder / "rewind").write_text(f"{2:020}")
    progress = session.stored_progress()
    session.start_at(progress, has_history=True)
    assert (progress.next_in, session.stored_progress(), session.sequence.rewind_point()) == (2, progress, 0)


def test_a_folder_that_has_gone_back_skips_ahead_once_and_then_halts(connect, venue):
    session = connect(at=Progress(0, 5, 1))
    for received, expected in (("5", 57), ("57", 90)):
        assert venue.accept()[34] == received
        venue.next_out = 1
        venue.send("5", Text=f"MsgSeqNum too low, expecting {expected} but received {received}")
    until(lambda: session.halted)
    assert "expected our message 57, and we were at 5" in session.heard.differences[0]
    assert session.progress.next_out == 57


def test_a_venue_that_is_late_with_its_scheduled_reset_is_tried_again_with_the_same_number(connect, venue):
    now = datetime.now(UTC)
    session = connect(schedule={"zone": "UTC", "start": f"{now:%R}", "end": f"{now + timedelta(hours=1):%R}"})
    for _ in range(2):
        assert venue.accept()[34] == "1"
        venue.next_out = 1
        venue.send("5", Text="MsgSeqNum too low, expecting 57 but received 1")
    assert (session.halted, session.heard.alarms) == (False, [])


def test_our_number_being_too_low_is_explained_and_the_request_mends_it(connect, venue):
    session = connect()
    venue.accept()
    venue.send("5", Text="MsgSeqNum too low, expecting 57 but received 1")
    until(lambda: f"fxterm seq {session.venue} trading --next-out 57" in session.reason, lambda: session.reason)
    SequenceStore(session.spec.state_dir, session.venue, "trading").request(SequenceChange(next_out=57))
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


def test_a_reject_finds_only_our_recent_messages(session, venue, monkeypatch):
    monkeypatch.setattr("fxterm.fix.listener._SENT_KEPT", 2)
    subjects = []
    for name in "abc":
        session.send(Outgoing("D", {"11": name}))
    for number in [venue.read("D")[34] for _ in range(3)]:
        subjects.append(session.rejection(parse(f"35=3\x0145={number}\x01")).subject)
    assert subjects == ["", "b", "c"]
