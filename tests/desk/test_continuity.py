"""Starting on a state folder that has gone back: restored, copied, cut short or without its journal."""

import shutil
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

import pytest

from fxterm.desk.journal.schema import journal_file
from fxterm.desk.oms import continuity
from fxterm.domain.errors import Refusal
from fxterm.fix.log import read_log
from fxterm.fix.wire import seq_num
from tests.desk.portfolio.book import Trader
from tests.desk.upgrade import old_book
from tests.support.shell import shell
from tests.support.waiting import until

BEHIND = "fxterm's records may be behind"
VENUES = ["fss", "fxr", "agg", "ct"]
M = 1_000_000


def quote(desk, venue, bid, offer):
    desk.pin(venue, [(bid, 20 * M, "UBS")], [(offer, 20 * M, "UBS")])


def with_a_stop(rig, venue):
    """A desk whose order 1 is a synthetic stop that would open a position."""
    desk = rig(venue)
    quote(desk, venue, "1.10000", "1.10010")
    desk.run("sell 2m eurusd mkt stop=1.0950 hold=yes")
    return desk


def fire(desk, venue):
    quote(desk, venue, "1.09490", "1.09500")
    desk.wait(1, "filled")


def back_up(desk):
    folder = desk.state_dir.with_name("backup")
    assert shell(desk.state_dir, None, "backup", folder).status == 0
    return folder


def restore_all(desk, backup):
    """The steps of docs/recovery.md."""
    desk.state_dir.rename(desk.state_dir.with_name("set-aside"))
    shutil.copytree(backup, desk.state_dir)


def restore_journal(desk, backup):
    shutil.copyfile(journal_file(backup), journal_file(desk.state_dir))


def roll_back(desk, backup):
    """As a snapshot of the file system would: every file goes back, and none looks copied."""
    for path in backup.rglob("*"):
        if path.is_file() and path.name != "origin":
            shutil.copyfile(path, desk.state_dir / path.relative_to(backup))


def alarms(desk):
    return [alarm.text for alarm in desk.desk.api.health.alarms()]


def sales(desk, venue):
    return len(desk.control(venue, "ledger")["fills"])


@pytest.mark.parametrize("restore", [restore_all, restore_journal, roll_back])
@pytest.mark.parametrize("venue", VENUES)
def test_a_stop_that_fired_after_the_backup_does_not_fire_again(rig, venue, restore):
    desk = with_a_stop(rig, venue)
    backup = back_up(desk)
    fire(desk, venue)
    desk.stop()
    restore(desk, backup)
    desk.start()
    assert "PAUSED: #1" in desk.hear(BEHIND)
    if venue == "ct":
        desk.hear("ct has you short 2,000,000 EUR, and the journal flat")
    else:
        until(lambda: desk.position() == -2 * M, desk.said)
    desk.restart().inside.run_timers()
    assert (desk.order(1).status, sales(desk, venue)) == ("paused", 1)
    assert desk.desk.api.health.status().unprotected == 1
    assert sum(BEHIND in text for text in alarms(desk)) == 1


@pytest.mark.parametrize("words", ["resume", "resume 1"])
def test_a_paused_stop_waits_for_resume_while_new_orders_deal(rig, words):
    desk = with_a_stop(rig, "agg")
    backup = back_up(desk)
    desk.stop()
    restore_all(desk, backup)
    desk.start().hear(BEHIND)
    newer = desk.run("sell 1m eurusd mkt stop=1.0960 hold=yes")
    desk.run("amend 1 amount=3m")
    quote(desk, "agg", "1.09490", "1.09500")
    desk.wait(newer, "filled")
    assert (desk.order(1).status, desk.position()) == ("paused", -M)
    desk.run(words)
    desk.wait(1, "filled")


def test_a_stop_that_was_cancelled_after_the_backup_is_paused_though_no_venue_knows(rig):
    desk = with_a_stop(rig, "agg")
    backup = back_up(desk)
    desk.run("cancel 1")
    desk.stop()
    shutil.rmtree(backup / "sessions")
    shutil.copytree(desk.state_dir / "sessions", backup / "sessions")
    restore_all(desk, backup)
    desk.start().hear(BEHIND)
    assert desk.order(1).status == "paused"


@pytest.mark.parametrize("venue", ["fss", "fxr", "agg"])
def test_a_folder_that_is_moved_while_fxterm_is_stopped_carries_on_without_an_alarm(rig, venue):
    desk = with_a_stop(rig, venue)
    desk.stop()
    restore_all(desk, back_up(desk))
    fire(desk.start(), venue)
    assert not any(BEHIND in text for text in alarms(desk.restart()))


@pytest.mark.parametrize("venue", ["ct", "down"])
def test_a_copy_that_a_venue_cannot_vouch_for_is_not_trusted(rig, venue, monkeypatch):
    desk = with_a_stop(rig, "ct" if venue == "ct" else "agg")
    desk.stop()
    restore_all(desk, back_up(desk))
    if venue == "down":
        monkeypatch.setattr(continuity, "LONGEST_WAIT", 0.1)
        desk.sim.stop()
    assert "this state folder is a copy" in desk.start(wait=False).hear(BEHIND)
    assert desk.order(1).status == "paused"


@pytest.mark.parametrize("has_count", [True, False], ids=["this release's folder", "an earlier release's"])
@pytest.mark.parametrize("loss", ["missing", "empty"])
def test_a_lost_journal_is_never_read_as_flat_and_its_fills_are_fetched(rig, loss, has_count):
    desk = rig("agg")
    desk.deal("buy 1m eurusd quote")
    desk.stop()
    journal_file(desk.state_dir).unlink()
    if loss == "empty":
        journal_file(desk.state_dir).touch()
    if not has_count:
        (desk.state_dir / "commits").unlink()
    for command in ("positions", "blotter", "report", "audit"):
        outcome = shell(desk.state_dir, None, command)
        assert (outcome.status, "is empty or missing" in outcome.err) == (1, True)
    assert "the journal is empty" in desk.start().hear(BEHIND)
    until(lambda: desk.position() == M)


def test_sequence_files_that_have_gone_back_are_mended_from_the_journal(rig):
    desk = with_a_stop(rig, "agg")
    backup = back_up(desk)
    desk.deal("buy 1m eurusd quote")
    desk.stop()
    shutil.copytree(backup / "sessions", desk.state_dir / "sessions", dirs_exist_ok=True)
    assert "are older than the journal" in desk.start().hear(BEHIND)
    desk.deal("buy 1m eurusd quote")
    assert (desk.order(1).status, desk.position()) == ("paused", 2 * M)


@pytest.mark.parametrize("venue", ["fss", "fxr", "agg"])
def test_a_new_folder_that_the_venue_calls_too_low_stays_down_until_the_trader_acts(rig, venue):
    desk = rig(venue)
    desk.deal("buy 1m eurusd quote")
    desk.stop()
    shutil.rmtree(desk.state_dir)
    for _ in range(2):
        desk.stop()
        desk.start(wait=False)
        until(lambda: desk.inside.is_halted(venue), desk.said)
    sent = [entry.raw for entry in read_log(desk.state_dir) if (entry.role, entry.direction) == ("trading", "out")]
    assert [seq_num(raw) for raw in sent if "\x0135=A\x01" in raw] == [1, 1]
    assert any(f"fxterm seq {venue} trading --next-out" in text for text in alarms(desk))


def test_a_journal_that_is_deleted_under_a_running_desk_takes_no_more_orders(rig):
    desk = rig("agg")
    desk.deal("buy 1m eurusd quote")
    journal_file(desk.state_dir).unlink()
    with suppress(ValueError):  # refused already, if a heartbeat came first
        desk.run("buy 1m eurusd quote")
    desk.hear("was removed or replaced while fxterm was running")
    assert len(desk.received("agg", "D")) == 1


def test_changing_the_permissions_of_a_folder_does_not_make_it_a_copy(rig):
    desk = with_a_stop(rig, "ct")
    desk.stop()
    for path in desk.state_dir.rglob("*"):
        path.chmod(path.stat().st_mode)
    fire(desk.start(), "ct")


def test_a_backup_of_an_earlier_releases_folder_is_known_for_a_copy(tmp_path):
    old = old_book.folder_with(tmp_path / "old", old_book.JOURNALS / "version-2.sqlite3")
    assert shell(old, None, "backup", tmp_path / "backup").status == 0
    for folder, is_a_copy in ((old, False), (tmp_path / "backup", True)):
        with Trader(folder) as fxr:
            assert any("is a copy" in text for text in alarms(fxr)) == is_a_copy


def test_a_twap_is_named_and_resumed_only_by_its_number_with_a_warning(rig):
    desk = rig("agg")
    desk.run("buy 5m eurusd twap over=10m limit=1.2")
    desk.run("pause 1")
    backup = back_up(desk)
    desk.stop()
    restore_all(desk, backup)
    assert "PAUSED: #1" in desk.start().hear(BEHIND)
    with pytest.raises(Refusal, match="not killed"):
        desk.run("resume")
    assert "may have dealt more" in desk.prepare("resume 1").words[-1]
    assert desk.run("resume 1").status != "paused"


def test_an_order_whose_amendment_the_journal_lacks_is_one_order_though_its_fill_comes_first(tmp_path):
    with Trader(tmp_path, "fxr") as fxr:
        fxr.price("1.1000", "1.1001")
        entry, sent = fxr.rest("buy 3m eurusd 1.0990 sl=15p hold=yes")
        amended = sent | {11: "AMENDED", 44: "1.0991"}
        fxr.fill(amended, 3 * M)
        fxr.report(amended, ExecType="5", OrigClOrdID=sent[11])
        fxr.tick()
        assert (fxr.order(entry).status, fxr.order(entry).filled, fxr.position()) == ("filled", 3 * M, 3 * M)
        (stop_loss,) = fxr.desk.api.orders.outstanding()
        assert (stop_loss.status, stop_loss.request.stop) == ("working", Decimal("1.0976"))


@pytest.mark.parametrize(
    ("differences", "minutes_later", "position"),
    [({}, 0, M), ({44: "1.0991"}, 0, 2 * M), ({11: "NonFix:6"}, 0, 2 * M), ({1: "FundB"}, 0, 2 * M), ({}, 10, 2 * M)],
    ids=["the same deal", "another price", "not from fxterm", "another account", "dealt after the booking"],
)
def test_a_lost_orders_late_fill_takes_the_place_of_its_booking(tmp_path, differences, minutes_later, position):
    with Trader(tmp_path, "fxr") as fxr:
        fxr.run("book buy 1m eurusd 1.0990 on the statement")
        fxr.go_to(fxr.clock.now() + timedelta(minutes=minutes_later))
        lost = {11: "6B38E148584A73-6", 55: "EUR/USD", 54: "1", 38: str(M), 40: "2", 44: "1.0990", 59: "1"}
        fxr.fill(lost | differences, M, TransactTime=fxr.stamp())
        assert fxr.position() == position
        assert any("that entry is taken out" in text for text in alarms(fxr)) == (position == M)


@pytest.mark.parametrize(
    ("price", "position"), [("1.09915", 9 * M), ("1.09900", 13 * M)], ids=["their average", "another"]
)
def test_a_lost_orders_total_takes_the_place_of_the_bookings_that_add_up_to_it(tmp_path, price, position):
    with Trader(tmp_path, "fxr") as fxr:
        for deal in ("1m eurusd 1.0990", "5m eurusd 1.0990", "3m eurusd 1.0992"):
            fxr.run(f"book buy {deal} on the statement")
        lost = {11: "6B38E148584A73-6", 55: "EUR/USD", 54: "1", 38: str(4 * M), 40: "2", 44: "1.0992", 59: "1"}
        fxr.fill(lost, 4 * M, price, TransactTime=fxr.stamp())
        assert fxr.position() == position


def test_a_lost_order_is_one_order_though_its_amendments_fill_comes_before_all_else(tmp_path):
    with Trader(tmp_path, "fxr") as fxr:
        first = {11: "FIRST", 55: "EUR/USD", 54: "1", 38: str(M), 40: "2", 44: "1.0990", 59: "1"}
        amended = first | {11: "AMENDED", 44: "1.0991"}
        fxr.fill(amended, M)
        fxr.report(first)
        fxr.report(amended, ExecType="5", OrigClOrdID="FIRST")
        assert (fxr.desk.api.orders.outstanding(), fxr.position()) == ((), M)
