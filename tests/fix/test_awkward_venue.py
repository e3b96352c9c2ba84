import pytest

from fxterm.config.connection import Role
from fxterm.fix.log import read_log
from fxterm.fix.wire import Outgoing
from tests.support.rig import until


def assert_still_delivers(session, venue):
    venue.send("8", ExecID="later")
    until(lambda: "later" in session.heard.values(17), lambda: session.reason)
    assert not any(session.heard.reasons), "it went down"


def queue_behind_a_gap(venue, exec_id):
    """Lose a message, send a report, and read the ResendRequest. Returns the numbers of the two."""
    lost = venue.lose()
    queued = venue.send("8", ExecID=exec_id)
    venue.read("2")
    return lost, queued


def spoiled(raw):
    return raw[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + 1) % 256)


@pytest.mark.parametrize(
    ("msg_type", "body"),
    [
        ("8", "354=14|355=a|10=000|11=xy"),
        ("8", "9000=2|9001=a|9002=1|9001=b|9002=2"),
        ("8", "9500=|58=é\0"),
        ("UZ9", "58=a type of its own"),
    ],
)
def test_unforeseen_fix_is_delivered_without_a_reject(session, venue, msg_type, body):
    venue.send(msg_type, body=f"{body}|11=ours")
    venue.sync()
    assert (session.heard.values(11), session.heard.alarms) == (["ours"], [])
    assert any("11=ours" in entry.raw for entry in read_log(session.spec.state_dir))


def test_odd_times_cost_no_execution_report(session, venue):
    venue.send("8", ExecID="none", SendingTime=None)
    venue.send("8", ExecID="odd", SendingTime="yesterday")
    venue.send("8", ExecID="resent", PossDupFlag="Y")
    venue.send("8", 2, ExecID="none", OrigSendingTime=None)
    venue.send("8", 2, ExecID="none", OrigSendingTime="20990101-00:00:00")
    venue.sync()
    assert session.heard.values(17) == ["none", "odd", "resent"]


@pytest.mark.parametrize("garble", [spoiled, lambda raw: raw.replace(b"\x019=", b"\x019=x")])
def test_a_garbled_message_is_asked_for_and_the_one_before_comes_once(session, venue, garble):
    venue.sock.sendall(venue.compose("8", ExecID="good") + garble(venue.compose("8", ExecID="garbled")))
    assert venue.read("2")[7] == "3"
    venue.send("8", 3, ExecID="again")
    assert_still_delivers(session, venue)
    assert session.heard.values(17) == ["good", "again", "later"]


@pytest.mark.parametrize(("msg_type", "body"), [("3", "45=1"), ("2", "7=1|16=0")])
def test_a_gap_before_a_session_message_is_asked_for_on_an_idle_session(session, venue, msg_type, body):
    lost = venue.lose()
    venue.send(msg_type, body=body)
    if msg_type == "2":
        venue.read("4")
    assert venue.read("2")[7] == str(lost)
    venue.send("8", lost, ExecID="missed")
    venue.send("4", lost + 1, GapFillFlag="Y", NewSeqNo=lost + 2)
    assert_still_delivers(session, venue)


@pytest.mark.parametrize("gap_fill", ["Y", None])
def test_an_execution_report_whose_number_is_skipped_is_delivered_with_an_alarm(session, venue, gap_fill):
    lost, _ = queue_behind_a_gap(venue, "queued")
    venue.send("4", lost, GapFillFlag=gap_fill, NewSeqNo=lost + 2)
    assert_still_delivers(session, venue)
    assert session.heard.values(17) == ["queued", "later"]
    assert "17=queued" in session.heard.alarms[0][1]


def test_an_execution_report_resent_after_a_gap_fill_over_it_is_delivered_with_an_alarm(session, venue):
    lost = venue.lose()
    venue.send("4", lost, GapFillFlag="Y", NewSeqNo=lost + 1)
    venue.sync()
    venue.send("8", lost, ExecID="late")
    until(lambda: session.heard.values(17) == ["late"])
    assert "17=late" in session.heard.alarms[0][1]


def test_a_sequence_reset_that_skips_messages_says_which(session, venue):
    venue.send("4", MsgSeqNum=0, NewSeqNo=9)
    venue.next_out = 9
    assert_still_delivers(session, venue)
    assert "skipped its messages 2 to 8" in session.heard.alarms[0][0]


@pytest.mark.parametrize(
    "wrong", [{"TargetCompID": "OTHER.FIRM"}, {"SenderCompID": "ELSE"}, {"SenderCompID": None}, {"begin": b"FIX.4.2"}]
)
def test_an_execution_report_for_another_session_is_kept_and_not_delivered(session, venue, wrong):
    venue.send("8", ExecID="theirs", **wrong)
    assert venue.read("3")[373] == "9"
    venue.read("5")
    venue.send("5")
    venue.log_on()
    venue.sync()
    assert session.heard.messages == []
    assert ["17=theirs" in raw for _, raw in session.heard.alarms] == [True]


def test_a_reset_in_mid_session_is_answered_in_kind_and_announced(session, venue):
    venue.sync()
    venue.next_out = 1
    venue.send("A", EncryptMethod=0, HeartBtInt=30, ResetSeqNumFlag="Y")
    answer = venue.read("A")
    assert (answer[141], answer[34], answer[108]) == ("Y", "1", "30")
    assert_still_delivers(session, venue)
    assert "cannot be fetched" in session.heard.warnings[0]


def test_an_execution_report_behind_a_gap_survives_a_reset_and_does_not_come_back_as_a_later_message(session, venue):
    queue_behind_a_gap(venue, "queued")
    venue.next_out = 1
    venue.send("A", EncryptMethod=0, HeartBtInt=30, ResetSeqNumFlag="Y")
    venue.read("A")
    venue.read("5")
    venue.send("5")
    venue.log_on()
    venue.send("8", ExecID="new")
    venue.sync()
    assert session.heard.values(17) == ["queued", "new"]


def test_our_business_reject_goes_out_without_an_alarm(session, venue):
    session.send(Outgoing("j", {"372": "UZ9", "380": "3"}))
    assert venue.read("j")[372] == "UZ9"
    assert session.heard.alarms == []


@pytest.mark.parametrize("comp_id", ["ACME/TRD", "../../../OUT", "A" * 300, "A B:C*"])
def test_any_comp_id_works_and_keeps_its_numbers_inside_the_folder(connect, venue, tmp_path, comp_id):
    venue.client = comp_id
    session = connect(sender_comp_id=comp_id)
    assert venue.log_on()[49] == comp_id
    until(lambda: session.up)
    assert_still_delivers(session, venue)
    until(lambda: session.sequence.numbers() == (2, 3))
    assert [path.parent for path in tmp_path.rglob("*.seqnums")] == [session.sequence.folder]


def test_a_burst_of_prices_is_counted_one_by_one_and_a_gap_in_it_is_seen(connect, venue):
    session = connect(Role.MARKET_DATA)
    venue.log_on()
    until(lambda: session.up)
    burst = [venue.compose("W", MDReqID=number) for number in range(120)]
    venue.sock.sendall(b"".join(burst[:100] + burst[101:]))
    assert venue.read("2")[7] == "102"
    assert session.heard.values(262) == [str(number) for number in range(100)]
    assert session.heard.gaps == 1


def test_a_silent_venue_gets_a_test_request_and_is_then_given_up(connect, venue):
    session = connect(heartbeat=1)
    assert venue.log_on()[108] == "1"
    venue.read("1")
    until(lambda: "the venue stopped answering" in session.heard.reasons)


def test_a_password_that_the_venue_repeats_in_any_text_is_not_logged(connect, venue, monkeypatch):
    monkeypatch.setenv("VENUE_PASSWORD", "hunter-two")
    session = connect(password_env="VENUE_PASSWORD")
    venue.log_on()
    venue.send("B", body="148=Change hunter-two|1328=hunter-two is weak")
    venue.sync()
    (news,) = [entry.raw for entry in read_log(session.spec.state_dir) if "148=" in entry.raw]
    assert "148=Change ***\x011328=*** is weak" in news


@pytest.mark.parametrize(("msg_type", "alarms"), [("8", 1), ("B", 0)])
def test_a_message_with_no_number_is_not_delivered_and_the_venue_is_asked_where_it_is(session, venue, msg_type, alarms):
    venue.send(msg_type, MsgSeqNum=None, ExecID="unnumbered")
    assert venue.read("1")[112]
    assert session.heard.messages == []
    assert ["17=unnumbered" in raw for _, raw in session.heard.alarms] == [True] * alarms


def test_a_password_in_garbled_bytes_is_not_logged(connect, venue, monkeypatch):
    monkeypatch.setenv("VENUE_PASSWORD", "hunter-two")
    session = connect(password_env="VENUE_PASSWORD")
    venue.log_on()
    venue.sock.sendall(b"login hunter-two expired" + venue.compose("8", ExecID="next"))
    until(lambda: session.heard.values(17))
    assert "login *** expired\x01" in [entry.raw for entry in read_log(session.spec.state_dir)]


def test_prices_for_another_session_raise_one_alarm_between_them(connect, venue):
    session = connect(Role.MARKET_DATA)
    venue.log_on()
    until(lambda: session.up)
    venue.sock.sendall(b"".join(venue.compose("W", TargetCompID="OTHER", MDReqID=name) for name in "abc"))
    assert venue.read("3")[373] == "9"
    assert ["262=a" in raw for _, raw in session.heard.alarms] == [True]
    assert session.heard.messages == []


def test_a_price_that_is_marked_as_resent_counts_in_its_turn(connect, venue):
    session = connect(Role.MARKET_DATA)
    venue.log_on()
    for name, flag in (("a", None), ("b", "Y"), ("c", None)):
        venue.send("W", MDReqID=name, PossDupFlag=flag)
    venue.sync()
    assert session.heard.values(262) == ["a", "b", "c"]


def test_a_sequence_reset_that_skips_prices_counts_as_a_gap(connect, venue):
    session = connect(Role.MARKET_DATA)
    venue.log_on()
    venue.send("4", NewSeqNo=9)
    venue.next_out = 9
    venue.sync()
    assert (session.heard.gaps, session.heard.alarms) == (1, [])


def test_a_sequence_reset_that_goes_back_is_rejected_with_an_alarm(session, venue):
    venue.sync()
    number = venue.send("4", NewSeqNo=1)
    reject = venue.read("3")
    assert (reject[45], reject[373]) == (str(number), "5")
    ((text, raw),) = session.heard.alarms
    assert f"numbered {number} from" in text
    assert "\x0136=1\x01" in raw


def test_a_new_execution_report_under_a_used_number_is_delivered_with_an_alarm(session, venue):
    used = venue.send("8", ExecID="first")
    venue.sync()
    venue.send("8", MsgSeqNum=used, ExecID="second")
    venue.read("5")
    assert session.heard.values(17) == ["first", "second"]
    assert "17=second" in session.heard.alarms[0][1]


@pytest.mark.parametrize("first", ["8", "0"], ids=["an execution report", "a heartbeat"])
def test_a_new_execution_report_that_poses_as_the_resend_of_another_message_is_delivered(session, venue, first):
    used = venue.send(first, ExecID="first") if first == "8" else venue.send(first)
    venue.sync()
    before = session.heard.values(17)
    venue.send("8", used, ExecID="new")
    until(lambda: session.heard.values(17) == [*before, "new"])
    venue.send("8", used, ExecID="new", Text="and again, in other words")
    venue.sync()
    venue.log_on()
    venue.sync()
    assert session.heard.values(17) == [*before, "new"]
    assert ["17=new" in raw for _, raw in session.heard.alarms] == [True]


def test_a_halt_delivers_the_execution_reports_on_both_sides_of_a_reset_that_was_never_read(session, venue):
    used = venue.send("8", ExecID="a")
    venue.sync()
    burst = venue.compose("8", MsgSeqNum=used, ExecID="b")
    venue.next_out = 1
    burst += venue.compose("A", EncryptMethod=0, HeartBtInt=30, ResetSeqNumFlag="Y")
    venue.sock.sendall(burst + venue.compose("8", ExecID="c"))
    until(lambda: session.heard.values(17) == ["a", "b", "c"], lambda: session.heard.values(17))


def test_two_execution_reports_that_arrive_together_under_one_number_are_both_delivered(session, venue):
    number = venue.next_out
    venue.sock.sendall(venue.compose("8", ExecID="first") + venue.compose("8", MsgSeqNum=number, ExecID="second"))
    venue.read("5")
    assert session.heard.values(17) == ["first", "second"]
    assert ["17=second" in raw for _, raw in session.heard.alarms[:1]] == [True]


def test_every_new_execution_report_in_a_burst_under_used_numbers_is_delivered_and_no_resend_is(session, venue):
    used = [venue.send("8", ExecID=name) for name in "ab"]
    venue.sync()
    burst = [
        venue.compose("8", used[0], ExecID="a"),
        venue.compose("8", MsgSeqNum=used[0], ExecID="c"),
        venue.compose("8", MsgSeqNum=used[1], ExecID="d"),
    ]
    venue.sock.sendall(b"".join(burst))
    venue.read("5")
    until(lambda: session.halted)
    assert session.heard.values(17) == ["a", "b", "c", "d"]


def test_a_burst_that_starts_under_used_numbers_and_passes_them_is_delivered_whole_at_the_halt(session, venue):
    used = venue.send("8", ExecID="a")
    venue.sync()
    venue.next_out = used
    venue.sock.sendall(b"".join(venue.compose("8", ExecID=name) for name in "bcde"))
    until(lambda: session.halted)
    assert session.heard.values(17) == ["a", "b", "c", "d", "e"]


@pytest.mark.parametrize(("second", "delivered"), [("b", ["a", "b"]), ("a", ["a"])], ids=["another", "the same"])
def test_reports_under_one_number_behind_a_gap_are_each_delivered_once_when_it_is_filled(
    session, venue, second, delivered
):
    lost, shared = queue_behind_a_gap(venue, "a")
    venue.sock.sendall(venue.compose("8", MsgSeqNum=shared, ExecID=second))
    venue.send("4", lost, GapFillFlag="Y", NewSeqNo=shared)
    venue.next_out = shared + 1
    venue.sync()
    assert session.heard.values(17) == delivered
    venue.log_on()
    venue.sync()
    assert session.heard.values(17) == delivered
    assert len(session.heard.alarms) == len(delivered) - 1


def test_a_waiting_report_is_delivered_when_the_next_logon_takes_its_number(session, venue):
    lost, _ = queue_behind_a_gap(venue, "queued")
    venue.next_out = lost + 1
    venue.log_on()
    until(lambda: session.heard.values(17) == ["queued"])
    assert "17=queued" in session.heard.alarms[0][1]


def test_a_waiting_report_is_delivered_when_another_is_resent_under_its_number(session, venue):
    lost, shared = queue_behind_a_gap(venue, "queued")
    venue.send("8", shared, ExecID="other")
    venue.send("8", lost, ExecID="missed")
    venue.sync()
    assert session.heard.values(17) == ["missed", "queued", "other"]


def test_a_report_that_waited_behind_a_gap_and_was_resent_too_is_delivered_once_without_an_alarm(session, venue):
    lost, queued = queue_behind_a_gap(venue, "queued")
    venue.send("8", queued, ExecID="queued")
    venue.send("8", lost, ExecID="missed")
    venue.sync()
    venue.log_on()
    venue.sync()
    assert (session.heard.values(17), session.heard.alarms) == (["missed", "queued"], [])


@pytest.mark.parametrize("sent_as", ["utf-8", "cp1251", "utf-16-le"])
@pytest.mark.parametrize("read_as", ["utf-8", "cp1251"])
def test_a_report_with_text_in_the_wrong_encoding_is_delivered_once_without_an_alarm(connect, venue, sent_as, read_as):
    session = connect(keys={"encoding": read_as})
    venue.log_on()
    text = "Исполнено".encode(sent_as).decode("latin-1")
    venue.send("8", encoding="latin-1", ExecID="only", Text=text)
    venue.sync()
    assert (session.heard.values(17), session.heard.alarms) == (["only"], [])
