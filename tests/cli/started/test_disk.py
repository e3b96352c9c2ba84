"""The whole program on a disk that is full, has stalled, or loses its power."""

import json
import re
import shutil
from contextlib import closing

from fxterm.desk.journal.schema import journal_file, open_read_only
from tests.support.waiting import until

BEHIND = "fxterm's records may be behind"


def order_id(answer):
    return answer[1]["orders"][0]["id"]


def fills(started):
    return len(started.venues.control("agg", "ledger")["fills"])


def statuses(started):
    return [order["status"] for order in started.venues.control("agg", "ledger")["orders"]]


def fill_the_reserve_too(started):
    (started.state_dir / "reserve").unlink(missing_ok=True)
    started.disk.fill()


def test_kill_status_and_stop_do_not_wait_for_a_disk_that_has_stalled(desk):
    started = desk("agg").on_a_faulty_disk().start(has_real_stall_limits=True)
    started.do("buy 1m eurusd 1.0700", "--yes")
    started.disk.slow(3600)
    status, answer = started.do("kill")
    assert (status, statuses(started)) == (3, ["canceled"])
    assert "NOT stored" in answer["messages"][-1]
    assert any("the disk has taken more than" in problem for problem in started.status()["problems"])
    started.disk.slow(0)
    until(lambda: not any("the disk has taken" in problem for problem in started.status()["problems"]))
    assert started.shell("stop").returncode == 0


def test_a_stop_that_was_cancelled_on_a_stalled_disk_does_not_come_back_after_a_crash(desk):
    started = desk("agg").on_a_faulty_disk().start(has_real_stall_limits=True)
    stop = order_id(started.do("sell 1m eurusd mkt stop=1.0500 hold=yes", "--yes"))
    started.disk.slow(3600)
    assert [started.do(text)[0] for text in ("alert eurusd above 9", f"cancel {stop}")] == [3, 3]
    assert started.shell("positions").returncode == 1
    started.crash()
    started.disk.slow(0)
    assert f"PAUSED: #{stop}" in started.start().alarm(BEHIND)


def test_a_start_on_a_full_disk_logs_on_and_can_cancel_and_close_but_not_open(desk):
    started = desk("agg").on_a_faulty_disk().start()
    started.do("buy 1m eurusd quote", "--yes")
    resting = order_id(started.do("buy 1m eurusd 1.0700", "--yes"))
    started.shell("stop")
    started.disk.fill()
    started.start(wait=False).alarm("is full, and fxterm is using its reserve")
    until(lambda: started.do("sell 1m eurusd quote")[0] == 4, started.status)
    assert started.do(f"cancel {resting}")[0] == 0
    assert "is full" in started.do("buy 1m eurusd quote", "--yes")[1]["messages"][0]
    log = started.state_dir / "journal.sqlite3-wal"
    size = log.stat().st_size
    for _ in range(10):
        started.do("buy 1m eurusd quote", "--yes")  # each refusal is a commit
    assert log.stat().st_size < size + 10 * 4096, "a page for each commit"
    assert started.do("flatten eurusd", "--yes")[0] == 0
    started.disk.free()
    started.wait_ready()
    assert (started.state_dir / "reserve").exists()


def test_a_venue_that_resets_its_numbers_at_each_logon_logs_on_again_with_no_room_at_all(desk):
    started = desk("ct").on_a_faulty_disk().start()
    started.do("buy 1m eurusd 1.0700", "--yes")
    fill_the_reserve_too(started)
    started.venues.control("ct", "disconnect", role="trading")
    started.do("kill")
    until(lambda: started.status()["working_orders"] + started.status()["unknown_orders"] == 0, started.status)


def test_with_no_room_at_all_a_cancel_is_not_claimed_and_its_stop_does_not_come_back(desk):
    started = desk("agg").on_a_faulty_disk().start()
    started.price("1.10000", "1.10010", "agg")
    stop = order_id(started.do("sell 1m eurusd mkt stop=1.0950 hold=yes", "--yes"))
    resting = order_id(started.do("buy 1m eurusd 1.0700", "--yes"))
    fill_the_reserve_too(started)
    assert started.do(f"cancel {stop}")[0] == 3
    assert started.shell("positions").returncode == 1
    stopped = started.shell("stop")
    assert (stopped.returncode, "NOT stored" in stopped.stdout) == (1, True)

    for is_last in (False, True):
        started.disk.fill()
        started.start(wait=False)
        until(lambda: all(each["up"] for each in started.status()["connections"]), started.status)
        if is_last:
            started.do(f"cancel {resting}")
        assert "readonly" not in started.alarm("New orders are blocked")
        started.crash()
    assert statuses(started) == ["canceled"]

    started.disk.free()
    assert f"PAUSED: #{stop}" in started.start().alarm(BEHIND)
    started.price("1.09490", "1.09500", "agg")
    started.alarm("cannot fire")
    assert fills(started) == 0


def test_a_power_cut_loses_no_fill_and_the_session_logs_on_again(desk):
    started = desk("agg").on_a_faulty_disk().start()
    for _ in range(2):
        started.do("buy 1m eurusd quote", "--yes")
    started.do("kill")
    started.crash()
    assert any(path.suffix == ".seqnums" for path in started.disk.power_cut())
    started.start(wait=False).alarm(BEHIND)
    until(lambda: all(each["up"] for each in started.status()["connections"]), started.status)
    assert (len(json.loads(started.shell("blotter", "--format", "json").stdout)), fills(started)) == (2, 2)
    assert started.status()["killed"]


def test_after_a_crash_a_start_and_a_stop_a_plain_copy_of_the_journal_is_whole(desk, tmp_path):
    started = desk("agg").start()
    started.do("buy 1m eurusd quote", "--yes")
    started.crash()
    assert not started.start().status()["alarms"]
    started.shell("stop")
    copy = tmp_path / "copy"
    copy.mkdir()
    shutil.copy(started.state_dir / "journal.sqlite3", copy)
    started.state_dir = copy
    assert len(json.loads(started.shell("blotter", "--format", "json").stdout)) == 1


def test_a_log_that_is_cut_short_is_noticed_and_its_fill_is_fetched(desk):
    started = desk("agg").start()
    log = started.state_dir / "journal.sqlite3-wal"
    whole = log.stat().st_size
    started.do("buy 1m eurusd quote", "--yes")
    started.crash()
    log.write_bytes(log.read_bytes()[:whole])
    started.start().alarm(BEHIND)
    until(lambda: len(json.loads(started.shell("blotter", "--format", "json").stdout)) == 1)


def test_a_cancel_that_the_disk_is_slow_to_store_is_not_undone_in_silence_by_a_crash(desk):
    started = desk("agg").on_a_faulty_disk().start()
    stop = order_id(started.do("sell 1m eurusd mkt stop=1.0500 hold=yes", "--yes"))
    syncs = started.disk.syncs
    started.disk.slow(3600)
    with started.attach() as terminal:
        terminal.is_dealable()
        terminal.type(":buy 1m eurusd mkt stop=1.2 hold=yes\r")
        terminal.sees("Confirm")
        terminal.type("y")
        until(lambda: started.disk.syncs > syncs, "a commit to begin")
        terminal.type(f":cancel {stop}\r")
        terminal.until(lambda: re.findall(r"◇ #(\d+)", terminal.text) == [str(stop + 1)], "it to leave the ladder")
        witness = started.state_dir / "commits"
        with closing(open_read_only(journal_file(started.state_dir))) as db:
            ((stored,),) = db.execute("SELECT commits FROM continuity")
        until(lambda: int(witness.read_text()) == stored + 2, "the cancel to be overdue")
        started.crash()
    started.disk.slow(0)
    assert f"PAUSED: #{stop}" in started.start().alarm(BEHIND)
