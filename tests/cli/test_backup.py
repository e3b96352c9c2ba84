"""`fxterm backup`, and reading a state folder on an awkward host."""

import errno
import fcntl
import io
import shutil
import sqlite3
import sys
import threading
from contextlib import closing, redirect_stdout
from unittest.mock import patch

import pytest

from fxterm.cli.main import main
from fxterm.desk.journal import file_system, schema
from fxterm.desk.journal.reader import JournalReader, Query
from fxterm.desk.state_lock import StateLock
from fxterm.domain.errors import Refusal
from tests.desk.upgrade import old_book
from tests.support.shell import shell, shell_json


def names(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_a_backup_taken_while_dealing_is_whole_private_and_has_every_file(rig, tmp_path):
    desk = rig("agg")
    desk.run("alert eurusd above 9")
    desk.deal("buy 1m eurusd quote")
    desk.inside.wait_until_stored()
    has_finished = threading.Event()

    def deal():
        while not has_finished.is_set():
            desk.deal("buy 100k eurusd quote")

    dealer = threading.Thread(target=deal)
    dealer.start()
    try:
        outcome = shell(desk.state_dir, None, "backup", tmp_path / "new" / "copy")
    finally:
        has_finished.set()
        dealer.join()
    copy = tmp_path / "new" / "copy"
    assert (outcome.status, outcome.err, list(copy.parent.iterdir())) == (0, "", [copy])
    left_out = {"lock", "reserve", "journal.sqlite3-wal", "journal.sqlite3-shm"}
    assert names(desk.state_dir) - names(copy) == left_out
    assert [path for path in (copy, *copy.rglob("*")) if path.stat().st_mode & 0o077] == []
    kept = [row["exec_id"] for row in shell_json(copy, None, "blotter")]
    assert kept and kept == [fill.exec_id for fill in desk.fills()][: len(kept)]


@pytest.mark.parametrize(
    ("target", "why"), [("used", "not an empty folder"), ("state/inner", "inside the state folder")]
)
def test_a_backup_replaces_nothing(tmp_path, target, why):
    state = old_book.folder_with(tmp_path / "state")
    old_book.folder_with(tmp_path / "used")
    before = names(tmp_path)
    outcome = shell(state, None, "backup", tmp_path / target)
    assert (outcome.status, why in outcome.err, names(tmp_path)) == (1, True, before)


@pytest.mark.parametrize("trouble", ["no journal", "damaged", "no room"])
def test_a_backup_that_fails_says_so_and_leaves_nothing_that_looks_like_one(tmp_path, trouble, monkeypatch):
    state = old_book.folder_with(tmp_path / "state")
    journal = schema.journal_file(state)
    (state / "killed").touch()
    if trouble == "no journal":
        journal.unlink()
    elif trouble == "damaged":
        journal.write_bytes(journal.read_bytes()[:8192] + b"\xff" * 4096 + journal.read_bytes()[12288:])
    else:
        monkeypatch.setattr(shutil, "copy2", lambda *_: (_ for _ in ()).throw(OSError(errno.ENOSPC, "no room")))
    outcome = shell(state, None, "backup", tmp_path / "copy")
    assert (outcome.status, outcome.out, trouble in outcome.err) == (1, "", True)
    assert not list(tmp_path.glob("*copy*"))


def test_a_blotter_that_waits_for_its_pager_does_not_keep_the_log_from_being_emptied(rig):
    desk = rig("agg")
    for _ in range(3):
        desk.deal("buy 1m eurusd quote")
    desk.stop()
    blocked = []

    class Pager(io.StringIO):
        def write(self, text):
            with closing(sqlite3.connect(schema.journal_file(desk.state_dir), timeout=0, isolation_level=None)) as db:
                db.execute("UPDATE continuity SET commits = commits + 1")
                blocked.append(db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0])
            return super().write(text)

    with redirect_stdout(Pager()):
        assert main(["blotter", "--format", "csv", "--state-dir", str(desk.state_dir)]) == 0
    assert set(blocked) == {0}


@pytest.mark.parametrize("has_log", [False, True])
def test_a_journal_is_read_where_no_file_can_be_made(tmp_path, has_log):
    """A link that leads nowhere stands in for a read-only mount: SQLite can neither open nor create that file."""
    live = old_book.folder_with(tmp_path / "live")
    mounted = tmp_path / "mounted"
    with closing(sqlite3.connect(schema.journal_file(live), isolation_level=None)) as db:
        if has_log:
            db.execute("DELETE FROM fills WHERE id = 1")
        shutil.copytree(live, mounted, ignore=shutil.ignore_patterns("*-shm"))
    for ending in ("-shm",) if has_log else ("-shm", "-wal"):
        (mounted / f"journal.sqlite3{ending}").symlink_to(tmp_path / "nowhere" / ending)
    with closing(JournalReader(mounted)) as history:
        assert history.count("fills", Query()) == (7 if has_log else 8)


def test_a_folder_that_cannot_be_locked_is_not_said_to_be_in_use(tmp_path):
    no_locks = OSError(errno.ENOLCK, "No locks available")
    with patch.object(fcntl, "flock", side_effect=no_locks), pytest.raises(Refusal, match="No locks available"):
        StateLock(tmp_path)


def test_a_state_folder_on_a_network_file_system_is_an_alarm(rig, tmp_path, monkeypatch):
    mounts = tmp_path / "mounts"
    mounts.write_text(f"/dev/a / ext4 rw 0 0\nhost:/x {tmp_path} nfs4 rw 0 0\n/dev/b {tmp_path}/a\\040b ext4 rw 0 0\n")
    monkeypatch.setattr(file_system, "MOUNTS", mounts)
    assert file_system.network_warning(tmp_path / "a b" / "state") is None
    assert "(nfs4)" in rig("agg").hear("write-ahead log (WAL) is unsafe")


@pytest.mark.parametrize("command", ["start", "status", "demo"])
def test_on_another_system_the_desk_says_that_it_needs_linux(tmp_path, command):
    with patch.object(sys, "platform", "darwin"):
        outcome = shell(tmp_path / "state", None, command)
    assert (outcome.status, "needs Linux" in outcome.err, (tmp_path / "state").exists()) == (1, True, False)
