"""From version 1 of the journal to version 2."""

import shutil
import sqlite3
import stat
import sys
from contextlib import closing
from pathlib import Path

import pytest

from fxterm.domain.errors import Refusal
from tests.desk.portfolio.book import Trader
from tests.desk.upgrade import mishaps
from tests.desk.upgrade.old_book import (
    COPY,
    FILE,
    JOURNAL,
    MONDAY,
    POSITIONS,
    WORKING,
    everything,
    folder_with,
    opened,
    positions,
    records,
    select,
)
from tests.support import forked
from tests.support.inside import Inside
from tests.support.shell import shell, shell_json

ROOT = Path(__file__).parents[3]
PAGE = 4096
READERS = [
    "blotter",
    "blotter --format csv",
    "blotter --format json --day 2026-12-18",
    "audit --order 2",
    "log --order 9",
    "positions --format json",
    "report --day 2026-12-17",
    "report --day 2026-12-18 --format json",
    "report --format csv",
]


@pytest.fixture
def old(tmp_path):
    return folder_with(tmp_path / "old")


@pytest.fixture
def upgraded(tmp_path):
    folder = folder_with(tmp_path / "upgraded")
    with opened(folder):
        pass
    return folder


@pytest.fixture(params=["old", "upgraded"])
def either(request):
    return request.getfixturevalue(request.param)


def mishap(*words):
    command = [sys.executable, "-m", mishaps.__name__, *map(str, words)]
    done = forked.run(command, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_order_fill_and_event_survives(upgraded):
    assert [len(rows) for rows in records(FILE)] == [8, 9, 18, 31]
    assert records(upgraded / JOURNAL) == records(FILE)
    assert select(upgraded / JOURNAL, "PRAGMA user_version") == [(3,)]


def test_positions_follow_from_the_fills_that_stand_at_the_first_start_and_the_next(old):
    for _ in range(2):
        with opened(old) as desk:
            assert positions(desk) == POSITIONS
            assert {each.realised for each in Inside(desk).unmarked_positions()} == {0, 12_000}
            assert [order.id for order in desk.api.orders.outstanding()] == [WORKING]


def test_a_fill_from_before_the_upgrade_can_be_busted_in_its_orders_account(old):
    with Trader(old, now=MONDAY) as fxr:
        sent = {11: fxr.order(3).cl_ord_id, 38: "3000000", 54: "1", 55: "EUR/USD"}
        fxr.report(sent, ExecType="H", ExecRefID="no-account", OrdStatus="4")
        assert positions(fxr.desk) == {key: position for key, position in POSITIONS.items() if key[0] != "Fund2"}


def test_the_copy_is_whole_and_private(upgraded):
    assert everything(upgraded / COPY) == everything(FILE)
    assert stat.S_IMODE((upgraded / COPY).stat().st_mode) == 0o600


def test_what_a_crash_left_in_the_log_is_in_the_copy_and_in_the_journal(old, tmp_path):
    crashed = tmp_path / "crashed"
    with closing(sqlite3.connect(old / JOURNAL, isolation_level=None)) as db:
        db.execute("INSERT INTO events VALUES (NULL, '2026-12-20T09:00:00', NULL, 'kill', 'last words', NULL, '')")
        shutil.copytree(old, crashed)
    last_words = "SELECT count(*) FROM events WHERE text = 'last words'"
    assert select(crashed / JOURNAL, last_words) == [(0,)]
    with opened(crashed):
        pass
    assert select(crashed / COPY, last_words) == [(1,)]
    assert select(crashed / JOURNAL, last_words) == [(1,)]


def test_a_kill_at_any_stage_leaves_a_folder_that_the_next_start_opens_whole(tmp_path):
    stages = mishap("killed_at_each_stage", tmp_path).splitlines()
    for part in ("copying", "replace", "UPDATE fills", "DROP TABLE", "user_version = 3", "INSERT INTO basis"):
        assert any(part in stage for stage in stages), part
    assert stages.count("COMMIT") == 2
    for number, stage in enumerate(stages):
        folder = tmp_path / str(number)
        if (folder / COPY).exists():
            assert everything(folder / COPY) == everything(FILE), stage
        else:
            assert (folder / JOURNAL).read_bytes() == FILE.read_bytes(), stage
            assert not stage.startswith(("BEGIN", "UPDATE", "DROP", "CREATE")), stage
        assert len(shell_json(folder, MONDAY, "positions")) == len(POSITIONS), stage
        with opened(folder) as desk:
            assert positions(desk) == POSITIONS, stage
        assert records(folder / JOURNAL) == records(FILE), stage
        assert everything(folder / COPY) == everything(FILE), stage
        assert list(folder.glob("*partial*")) == [], stage


@pytest.mark.parametrize("room", [PAGE, 10 * PAGE], ids=["no room at all", "no room for the copy"])
def test_a_full_disk_leaves_the_journal_as_it_is_and_an_order_can_be_cancelled(old, room):
    alarm = mishap("disk_is_full", old, room)
    assert "left as it is" in alarm
    assert "free space" in alarm
    assert (old / JOURNAL).read_bytes() == FILE.read_bytes()
    assert list(old.glob("*version-1*")) == []
    with opened(old) as desk:
        assert positions(desk) == POSITIONS


def test_what_an_interrupted_copy_left_behind_is_cleared_away(old):
    for ending in ("", "-journal"):
        (old / f".{COPY}.partial{ending}").write_bytes(b"half a copy" * PAGE)
    with opened(old) as desk:
        assert positions(desk) == POSITIONS
    assert everything(old / COPY) == everything(FILE)
    assert list(old.glob("*partial*")) == []


def test_a_damaged_journal_is_left_as_it_is_and_an_order_can_be_cancelled(old):
    ((page,),) = select(FILE, "SELECT rootpage FROM sqlite_master WHERE name = 'events'")
    damaged = bytearray(FILE.read_bytes())
    damaged[(page - 1) * PAGE : page * PAGE] = b"\xff" * PAGE
    (old / JOURNAL).write_bytes(damaged)
    with Trader(old, now=MONDAY) as fxr:
        assert "is damaged" in mishaps.cancel_the_working_order(fxr)
        with pytest.raises(Refusal, match="New orders are blocked"):
            fxr.run("buy 1m eurusd 1.1000")
    assert (old / JOURNAL).read_bytes() == damaged
    assert not (old / COPY).exists()


@pytest.mark.parametrize("body", ["'{'", "json_set(body, '$.time', 'noon')"], ids=["no JSON", "no time"])
def test_an_unreadable_fill_is_called_damage_and_not_a_lack_of_space(old, body):
    with closing(sqlite3.connect(old / JOURNAL, isolation_level=None)) as db:
        db.execute(f"UPDATE fills SET body = {body} WHERE id = 1")
    before = everything(old / JOURNAL)
    with Trader(old, now=MONDAY) as fxr:
        alarm = mishaps.cancel_the_working_order(fxr)
    assert "is damaged" in alarm
    assert "free space" not in alarm
    assert everything(old / JOURNAL) == before


@pytest.mark.parametrize("command", READERS)
def test_a_shell_command_says_the_same_of_both_versions_and_changes_neither(old, upgraded, command):
    ((name,),) = select(FILE, f"SELECT name FROM order_names WHERE order_id = {WORKING} AND purpose = 'order'")
    logged = "2026-12-20T05:00:00.000000 fxr forexster trading out 8=FIX.4.3\x019=5\x0135=D\x0111={}\x0110=000\x01\n"
    outcomes = []
    for folder in (old, upgraded):
        (folder / "logs").mkdir(exist_ok=True)
        (folder / "logs" / "fix.log").write_text(logged.format(name) + logged.format("another"))
        before = (folder / JOURNAL).read_bytes()
        outcomes.append(shell(folder, MONDAY, *command.split()))
        assert (folder / JOURNAL).read_bytes() == before
        assert all(log.stat().st_size == 0 for log in folder.glob("*-wal"))
    assert outcomes[0] == outcomes[1]
    assert (outcomes[0].status, outcomes[0].err) == (0, "")
    assert outcomes[0].out
    assert not (old / COPY).exists()


def test_an_evenings_fills_are_found_under_the_next_trade_date(either):
    def dated(day):
        return [(row["exec_id"], row["account"]) for row in shell_json(either, MONDAY, "blotter", "--day", day)]

    assert dated("2026-12-17") == [("no-account", "Fund2")]
    assert dated("2026-12-18") == [("dated", ""), ("undated", ""), ("forward", ""), ("swap", "")]


def test_earlier_days_pnl_rests_on_each_days_last_deal(either):
    """On the 18th: 13m gain 20 pips, the forward gains 10, and 600,000 yen are lost at 150.30."""
    days = [shell_json(either, MONDAY, "report", "--day", f"2026-12-{day}")["pnl_usd"] for day in (16, 17, 18)]
    assert days == ["0.00", "10000.00", "27007.98"]


def test_a_newer_version_is_refused_and_left_alone(old):
    with closing(sqlite3.connect(old / JOURNAL)) as db:
        db.execute("PRAGMA user_version = 4")
    before = (old / JOURNAL).read_bytes()
    with pytest.raises(Refusal, match="newer fxterm"), opened(old):
        pass
    for command in ("blotter", "audit", "positions", "report"):
        outcome = shell(old, MONDAY, command)
        assert (outcome.status, outcome.out) == (1, "")
        assert "newer fxterm" in outcome.err
    assert (old / JOURNAL).read_bytes() == before
    assert list(old.glob("*version*")) == []
