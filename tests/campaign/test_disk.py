"""The disk layer does to a real process what it says, through Python's files, SQLite and QuickFIX's store."""

import subprocess
import sys

import pytest

from tests.support import disk as disk_layer
from tests.support import faketime
from tests.support.disk import Disk
from tests.support.waiting import until

_OBEY = """
import errno, os, sqlite3, sys, threading, time
for line in sys.stdin:
    try:
        print(eval(line), flush=True)
    except OSError as error:
        print(errno.errorcode[error.errno], flush=True)
    except Exception as error:
        print(error, flush=True)
"""


class Child:
    """A Python in the state folder, which works out each expression that it is given."""

    def __init__(self, environment, folder):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen([sys.executable, "-c", _OBEY], env=environment, cwd=folder, text=True, **pipes)

    def __call__(self, *expressions):
        for expression in expressions:
            print(expression, file=self.process.stdin, flush=True)
            answer = self.process.stdout.readline().strip()
        return answer

    def kill(self):
        with self.process:
            self.process.kill()


@pytest.fixture
def state(tmp_path):
    (tmp_path / "state").mkdir()
    return tmp_path / "state"


@pytest.fixture
def disk(state, tmp_path):
    disk_layer.require()
    return Disk(state, tmp_path / "control")


@pytest.fixture
def child(disk, state):
    child = Child(disk.environment(), state)
    child("(fd := os.open('a', os.O_WRONLY | os.O_CREAT))")
    yield child
    child.kill()


def test_a_slow_sync_takes_its_time_on_a_faked_clock_too(disk, state, tmp_path):
    faketime.require()
    clock = faketime.FakeClock(tmp_path)
    clock.step(-(10**9))
    child = Child(disk.environment(clock.environment()), state)
    assert int(child("time.gmtime().tm_year")) < 2020
    disk.slow(0.2)
    child("(began := time.monotonic())", "os.fsync(os.open('.', os.O_RDONLY))")
    assert child("time.monotonic() - began >= 0.2") == "True"
    child.kill()


def test_a_full_disk_refuses_only_what_needs_new_room(disk, child):
    child("os.write(fd, bytes(8000))")
    disk.fill()
    assert child("os.pwrite(fd, bytes(8192), 0)") == "8192"
    assert child("os.pwrite(fd, b'x', 8192)") == "ENOSPC"
    assert child("os.posix_fallocate(fd, 0, 9000)") == "ENOSPC"
    assert child("os.mkdir('folder')") == "ENOSPC"
    assert child("os.statvfs('.').f_bavail") == "0"
    assert child("os.write(os.open('../state-2', os.O_WRONLY | os.O_CREAT), bytes(9000))") == "9000"
    assert disk.refusals == 3
    disk.free()
    assert child("os.pwrite(fd, b'x', 8192)") == "1"


@pytest.mark.parametrize("removal", ["os.unlink('spare')", "open('spare', 'w').close()"])
def test_a_removed_file_gives_back_its_room_and_no_more(disk, child, state, removal):
    (state / "spare").write_bytes(bytes(8192))
    disk.fill()
    assert child(removal, "os.write(fd, bytes(8192))") == "8192"
    assert child("os.write(fd, b'x')") == "ENOSPC"


def test_a_power_cut_leaves_what_was_synced(disk, child, state):
    (state / "b").write_text("old")
    child("os.write(fd, b'synced')", "os.fsync(fd)", "os.pwrite(fd, b'overwritten', 2)", "os.ftruncate(fd, 1)")
    child("open('b', 'w').write('newer')", "open('c', 'w').write('new')", "open('../d', 'w').write('outside')")
    child.kill()
    assert disk.power_cut() == [state / name for name in "abc"]
    assert [(state / name).read_text() for name in ("a", "b", "c", "../d")] == ["synced", "old", "", "outside"]


def test_a_sync_covers_nothing_that_is_written_after_it_began(disk, child, state):
    disk.slow(600)
    child("os.write(fd, b'before')", "(sync := threading.Thread(target=os.fsync, args=[fd])).start()")
    until(lambda: disk.syncs)
    child("os.write(fd, b' during')")
    disk.slow(0)
    child("sync.join()")
    child.kill()
    disk.power_cut()
    assert (state / "a").read_text() == "before"


def test_sqlite_keeps_only_its_synced_commits(disk, child, state):
    child("(db := sqlite3.connect('db', isolation_level=None))")
    for sql in ("PRAGMA journal_mode=WAL", "PRAGMA synchronous=FULL", "CREATE TABLE t (n)", "INSERT INTO t VALUES (1)"):
        child(f"db.execute({sql!r}).fetchall()")
    child("db.execute('PRAGMA synchronous=OFF')", "db.execute('INSERT INTO t VALUES (2)')")
    disk.fill()
    assert "disk is full" in child("db.execute('INSERT INTO t VALUES (zeroblob(99999))')")
    child.kill()
    disk.free()
    disk.power_cut()
    reader = Child(disk.environment(), state)
    assert reader("sqlite3.connect('db').execute('SELECT n FROM t').fetchall()") == "[(1,)]"
    reader.kill()


def test_quickfix_loses_its_sequence_numbers(disk, child, state):
    child("(fix := __import__('quickfix'))", "(session := fix.SessionID('FIX.4.4', 'A', 'B'))")
    child("(store := (factory := fix.FileStoreFactory('.')).create(fix.UtcTimeStamp(), session))")
    child("store.setNextSenderMsgSeqNum(5)")
    disk.write_back()
    child("store.setNextSenderMsgSeqNum(9)")
    child.kill()
    numbers = state / "FIX.4.4-A-B.seqnums"
    assert int(numbers.read_text().split(":")[0]) == 9
    disk.power_cut()
    assert int(numbers.read_text().split(":")[0]) == 5
