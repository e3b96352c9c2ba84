"""A fault in fxterm's own code raises an alarm, and stays where it is."""

import errno

import pytest

from fxterm.desk.commands import Command, ExportFills, Ping
from fxterm.desk.journal import export


class Faulty(Command):
    def execute(self, handlers):
        raise ZeroDivisionError("in a command")


def require_alarm_and_carry_on(rig, cause):
    assert "Internal error" in rig.alarm(cause)
    rig.fresh().rest("buy 1m eurusd 1.0800")


def test_a_fault_in_a_command_reaches_its_caller_and_the_worker_carries_on(fss):
    with pytest.raises(ZeroDivisionError):
        fss.send(Faulty())
    fss.send(Ping())
    require_alarm_and_carry_on(fss, "ZeroDivisionError")


def test_an_execution_report_that_meets_a_fault_is_kept_in_the_journal(fss):
    _, sent = fss.rest("buy 1m eurusd 1.0800")
    with fss.inside.decoding_raising("fss", KeyError):
        fss.fill(sent, 1_000_000, ExecID="met-a-fault")
    assert any("17=met-a-fault" in event.message for event in fss.story())
    require_alarm_and_carry_on(fss, "KeyError")


def test_a_fault_in_a_quote_leaves_its_session_up(fss):
    with fss.inside.decoding_raising("fss", IndexError):
        fss.lines["rfs_quotes"].send("i", "131=R|55=EUR/USD|295=0|268=0")
    assert fss.connection("fss", "rfs_quotes").up
    require_alarm_and_carry_on(fss, "IndexError")


def test_a_fault_in_a_sessions_callback_leaves_the_session_up(fss):
    with fss.inside.session_callback_raising(OverflowError):
        fss.trading.send("B", "58=news")
    require_alarm_and_carry_on(fss, "OverflowError")


def test_an_export_that_fails_half_way_raises_an_alarm(fss, tmp_path, monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(export, "write_fills", no_space)
    fss.send(ExportFills(tmp_path / "fills.csv", "csv"))
    assert "No space left" in fss.alarm("fills.csv is incomplete")
