"""Threads that fail, the log of internal errors, and floods of alarms."""

from contextlib import closing

import pytest

from fxterm import error_log
from fxterm.config import limits
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.journal.writer import Journal
from fxterm.error_log import ErrorLog, errors_file
from tests.desk.portfolio.book import Trader
from tests.support.clock import DrivenClock
from tests.support.waiting import until

SECRET = "hunter2"


@pytest.mark.parametrize("error_type", [KeyError, SystemExit])
@pytest.mark.parametrize("thread", ["desk", "journal"])
def test_a_thread_that_ends_is_started_again_with_an_alarm_and_a_stack_without_values(tmp_path, thread, error_type):
    with Trader(tmp_path, "fxr") as fxr:
        fxr.price("1.1000", "1.1001")
        fxr.inside.end_thread(thread, error_type(SECRET))
        order, sent = fxr.rest("buy 1m eurusd 1.0900")
        assert "logs/errors.log" in fxr.alarm(f"Internal error: {error_type.__name__}")
        fxr.fill(sent, 1_000_000)
        assert len(fxr.fills()) == 1
        fxr.wait(order, "filled")
        log = errors_file(fxr.state_dir).read_text()
    assert f"in the thread {thread}" in log
    assert ", in _run\n" in log
    assert SECRET not in log


def test_the_log_of_errors_is_private_and_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(error_log, "FILE_BYTES", 1000)
    with closing(ErrorLog(tmp_path)):
        for _ in range(100):
            error_log.write("x" * 100)
    files = list(errors_file(tmp_path).parent.iterdir())
    assert len(files) == 1 + error_log.OLD_FILES
    assert all(path.stat().st_size <= 1000 and path.stat().st_mode & 0o077 == 0 for path in files)


def test_alarms_are_counted_truly_however_many_there_are_and_after_a_restart(tmp_path):
    clock = DrivenClock()
    many = 2 * limits.ALARMS + 1
    with closing(Journal(tmp_path, clock)) as journal:
        alarms = Alarms(journal, Bus(clock, tmp_path), clock)
        for number in range(many):
            alarms.sound(f"trouble {number}")
        assert journal.commit()
        restarted = Alarms(journal, Bus(clock, tmp_path), clock)
        assert (alarms.count, restarted.count) == (many, many)
        restarted.acknowledge(many - 1)
        assert restarted.count == 1


def test_stops_that_are_held_back_for_one_reason_share_one_alarm_and_a_later_one_has_its_own(tmp_path):
    def undealt():
        return [alarm.text for alarm in fxr.desk.api.health.alarms() if "NOT dealt" in alarm.text]

    with Trader(tmp_path, "fxr") as fxr:
        fxr.price("1.1000", "1.1001")
        for _ in range(40):
            fxr.run("sell 100k eurusd mkt stop=1.0990 within=1p hold=yes")
        fxr.run("sell 100k eurusd mkt stop=1.0980 within=1p hold=yes")
        fxr.price("1.0985", "1.0986")
        until(lambda: any("The same goes for #2, #3" in text and "more" in text for text in undealt()), undealt)
        assert len(undealt()) == 1
        fxr.clock.advance(11)
        fxr.price("1.0975", "1.0976")
        until(lambda: len(undealt()) == 2, undealt)
        assert undealt()[1].startswith("#41,")
