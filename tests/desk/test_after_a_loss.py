"""Dealing, limits and exits while fxterm's records are behind, and once a venue has resent what they lacked."""

import pytest

from fxterm.desk.journal import boot
from tests.desk.test_continuity import BEHIND, M, alarms, back_up, fire, quote, restore_all, with_a_stop
from tests.support.waiting import until


def restored_after(desk, *deals):
    """Back up, do those deals, and start again on the backup."""
    backup = back_up(desk)
    for text, status in deals:
        desk.deal(text, status)
    desk.stop()
    restore_all(desk, backup)
    return desk


def test_an_order_or_a_flatten_needs_confirming_until_each_venue_has_been_checked(rig):
    def doubts():
        plans = [desk.prepare(text).plan for text in ("flatten eurusd", "buy 1m eurusd quote venue=fss")]
        return [[each.text for each in plan.warnings if "records may be behind" in each.text] for plan in plans]

    desk = rig("agg", "fss")
    desk.deal("buy 2m eurusd quote venue=fss")
    restored_after(desk, ("sell 1m eurusd quote venue=agg", "filled"))
    trading = desk.table["venues"]["agg"]["trading"]
    trading["target_comp_id"] += "X"  # so that it does not log on
    desk.start(wait=False).hear(BEHIND)
    until(lambda: not desk.connection("fss").obstacle and not desk.book(venue="fss").stale)
    assert all("with agg" in text or "agg and" in text for (text,) in doubts())
    assert desk.prepare("sell 1m eurusd mkt stop=1.0500 reduce=yes venue=fss").plan.warnings == ()
    desk.stop()
    trading["target_comp_id"] = trading["target_comp_id"].removesuffix("X")
    desk.start()
    until(lambda: desk.position() == M and doubts() == [[], []])


def test_a_stop_that_comes_back_from_its_venue_is_said_to_be_no_exit_and_alarms_if_it_opens_a_position(rig):
    desk = rig("fxr")
    quote(desk, "fxr", "1.10000", "1.10010")
    desk.deal("buy 2m eurusd quote")
    restored_after(desk, ("sell 2m eurusd mkt stop=1.0950 reduce=yes survive=yes", "working"))
    desk.start().hear("#2 will NOT shrink or end with the position")
    desk.deal("sell 2m eurusd quote")
    quote(desk, "fxr", "1.09490", "1.09500")
    desk.hear("#2 was to close a position, but has OPENED one")


def test_a_position_that_has_outgrown_its_stop_since_the_backup_is_unprotected(rig):
    desk = rig("agg")
    desk.deal("buy 1m eurusd quote sl=50p")
    restored_after(desk, ("buy 2m eurusd quote sl=50p", "filled"))
    assert "has no stop for 2m EUR" in desk.start().hear("UNPROTECTED: the position, long 3,000,000 EUR")


@pytest.mark.parametrize("was_stopped", [True, False], ids=["after a stop", "after a power cut"])
def test_a_reboot_pauses_stops_only_if_fxterm_had_not_stopped(rig, tmp_path, monkeypatch, was_stopped):
    monkeypatch.setattr(boot, "BOOT_ID", tmp_path / "boot_id")
    boot.BOOT_ID.write_text("first\n")
    desk = with_a_stop(rig, "agg")
    if not was_stopped:
        monkeypatch.setattr("fxterm.desk.oms.continuity.Continuity.close", lambda _: None)
    desk.stop()
    boot.BOOT_ID.write_text("second\n")
    desk.start()
    if was_stopped:
        fire(desk, "agg")
    else:
        assert any("PAUSED: #1" in text and "the host has restarted" in text for text in alarms(desk))
