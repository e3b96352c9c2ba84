"""The journal's one writer: SQLite in WAL mode, synced at every commit."""

import os
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, TypeVar

from fxterm.config.paths import open_private
from fxterm.desk.journal import migrations, schema
from fxterm.desk.journal.signature import Signature
from fxterm.desk.journal.witness import Witness, identity, witnessed_commits
from fxterm.desk.lock import DeskLock
from fxterm.domain.clock import Clock
from fxterm.domain.text import harmless

T = TypeVar("T")
_LONGEST_TEXT = 10_000
_ADD_EVENT = "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)"
_LOG_BYTES = 8 * 1024 * 1024  # the size to which the log shrinks again, after a long read has made it grow
_DAMAGE = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)  # the first is an unreadable record


class Journal:
    """The durable record of orders, fills, positions and the audit trail.

    Writes wait in a backlog, which `seal` cuts into whole transactions and `flush` commits. So a full disk loses
    nothing while the process runs. A damaged file is never written to again.
    """

    def __init__(self, state_dir: Path, clock: Clock, lock: DeskLock | None = None) -> None:
        """`lock` is the desk's. A journal that one thread has opened for itself needs none."""
        self._clock = clock
        self._lock = lock
        self.guard: AbstractContextManager[None] = lock or nullcontext()
        self.path = schema.journal_file(state_dir)
        self.stall: str | None = None  # set while a commit is taking too long
        self.damaged = False
        self.failure: str | None = None  # why the last commit failed
        self.signature: Signature | None = None  # of the command that is being carried out
        self.last_change = 0  # the number of the last write that was more than a note
        self._backlog: list[tuple[str, Sequence[object]]] = []
        self._written = 0  # these four count statements
        self._sealed = 0
        self._storing = 0
        self._stored = 0
        self._flushing = threading.Lock()
        self._counting = threading.Lock()  # for the counts and the witness; it is never held during a sync
        self._keys: set[str] = set()
        self._witness = Witness(state_dir)
        self._inodes: dict[Path, int | None] = {}
        self._writer: sqlite3.Connection | None = None
        self._reader: sqlite3.Connection | None = None
        try:
            self._open()
        except (sqlite3.Error, OSError) as error:
            self.mark_damaged(error)
        self.commits_found: int = next((count for (count,) in self.query("SELECT commits FROM continuity")), 0)
        self.commits = max(self.commits_found, witnessed_commits(state_dir))

    def _open(self) -> None:
        if not self.path.exists():
            os.close(open_private(self.path, os.O_CREAT | os.O_WRONLY))
        try:
            self._reader = schema.open_beside_writer(self.path)
        except sqlite3.OperationalError as error:
            self._only_read(error)
            return
        version = schema.version_of(self._reader, self.path)
        if version == 0:
            self._open_writer().executescript(schema.TABLES)
        elif version < schema.VERSION:
            self._upgrade(version)

    def _only_read(self, error: sqlite3.OperationalError) -> None:
        """Read the file until the next start, so that working orders can be cancelled on a disk with no room at all."""
        self._reader = schema.open_read_only(self.path)
        version = schema.version_of(self._reader, self.path)
        migrations.add_compatibility_views(self._reader, version)
        if version < schema.VERSION:
            self._give_up_upgrading(error)
            return
        self.damaged = True
        self.failure = f"the journal {self.path} cannot be opened for writing ({error}); free some space, and restart"

    def _upgrade(self, version: int) -> None:
        """Upgrade the file. If that fails, it stays as it is and is only read, so orders can still be cancelled."""
        assert self._reader is not None
        damage = self.find_damage()
        try:
            if damage is None:
                migrations.upgrade(self.path, version, self._connect)
                return
            self.mark_damaged(damage)
        except (sqlite3.Error, OSError) as error:
            self._give_up_upgrading(error)
        migrations.add_compatibility_views(self._reader, version)

    def _give_up_upgrading(self, error: sqlite3.Error | OSError) -> None:
        if _primary_code(error) in _DAMAGE:
            self.mark_damaged(error)
            return
        self.damaged = True
        self.failure = (
            f"the journal {self.path} cannot be upgraded ({error}) and is left as it is; "
            "it needs twice its size in free space, and then a restart"
        )

    @property
    def problem(self) -> str | None:
        """Why the journal cannot be written."""
        return self.failure or self.stall

    @property
    def is_caught_up(self) -> bool:
        """Whether a query sees everything that has been written."""
        return self._stored == self._written and not self.damaged

    def find_damage(self) -> str | None:
        """What is wrong with the file, if anything. It reads every page through a connection of its own."""
        try:
            with closing(schema.open_read_only(self.path)) as db:
                return schema.damage_in(db)
        except sqlite3.Error as error:
            return str(error)

    def mark_damaged(self, cause: object) -> None:
        if not self.damaged:
            self.damaged = True
            self.failure = f"the journal {self.path} is damaged or cannot be opened ({cause}); it is left as it is"

    def mark_stalled(self, seconds: float) -> None:
        """Note that a commit is taking so long that the journal counts as one that cannot be written."""
        self.stall = f"the disk has taken more than {seconds:g} s to store the journal {self.path}"
        self.audit("stall", self.stall)
        self.mark_overdue(self._written)

    def mark_overdue(self, written: int) -> None:
        """Note outside the journal that it is whole only with the writes up to that number, which `seal` returned."""
        with self._counting:
            if written > self._stored:
                is_behind_a_commit = self._stored < self._storing < written
                self._witness.missing(self.commits + (2 if is_behind_a_commit else 1), is_synced=False)

    def checkpoint(self) -> None:
        """Fold the log into the file, so that the next commit uses the log's room again."""
        with self._flushing, suppress(sqlite3.Error):
            if self._writer and not self.damaged:
                self._writer.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def assert_lock_held(self) -> None:
        """Check that this thread holds the desk's lock, which guards the journal and all that is stored in it."""
        if self._lock:
            self._lock.assert_held()

    def write(self, sql: str, *values: object) -> None:
        self._append(sql, values)
        self.last_change = self._written

    def _append(self, sql: str, values: Sequence[object]) -> None:
        self.assert_lock_held()
        if self.is_caught_up:
            self._keys.clear()
        self._backlog.append((sql, values))
        self._written += 1

    def audit(self, kind: str, text: str, order_id: int | None = None, message: str = "", key: str = "") -> None:
        """Add an event to the audit trail. With a `key`, `has_audit_key` recognises the same event later."""
        if self.signature and self.signature.defers(kind, order_id):
            return
        self.write(_ADD_EVENT, *self._event(kind, text, order_id, message, key))
        if key:
            self._keys.add(key)

    def note(self, kind: str, text: str) -> None:
        """Add an event to the audit trail that nothing waits for, and that fails no command if it cannot be stored."""
        self._append(_ADD_EVENT, self._event(kind, text, None, "", ""))

    @contextmanager
    def signed(self, signature: Signature | None) -> Iterator[None]:
        """Put the events of this context down to a command. With None, they are the desk's own doing."""
        self.assert_lock_held()
        outer = self.signature
        self.signature = signature
        try:
            yield
        finally:
            self.signature = outer

    def _event(self, kind: str, text: str, order_id: int | None, message: str, key: str) -> Sequence[object]:
        now = self._clock.now().isoformat(timespec="milliseconds")
        # SQLite raises on a lone surrogate, and one such row would block every commit after it.
        text = harmless(text, _LONGEST_TEXT)
        message = message.encode(errors="replace").decode()
        if self.signature:
            text = self.signature.sign(kind, text, order_id)
        return now, order_id, kind, text, key or None, message

    def has_audit_key(self, key: str) -> bool:
        return key in self._keys or bool(self.query("SELECT 1 FROM events WHERE key = ? LIMIT 1", key))

    def seal(self) -> int:
        """Let `flush` commit what has been written so far. Returns a number that grows with each write."""
        self.assert_lock_held()
        self._sealed = self._written
        return self._sealed

    def commit(self) -> bool:
        """Seal and flush. It waits for the disk, so a running desk leaves that to its Committer."""
        self.seal()
        return self.flush()

    def catch_up(self) -> None:
        """Wait until a query sees every earlier job's writes. It is for rare reads that memory cannot answer."""
        self.flush()

    def flush(self) -> bool:
        """Commit what has been sealed, from any thread. Returns True when all of that is on the disk."""
        with self._flushing:
            count = self._sealed - self._stored
            if not count:
                return not self.damaged
            self._storing = self._stored + count
            is_stored = not self.damaged and self._execute(self._backlog[:count])
            if not is_stored:
                self._witness.missing(self.commits + 1, is_synced=True)
            with self._counting:
                if is_stored:
                    self.commits += 1
                    self._witness.committed(self.commits, is_caught_up=self._sealed == self._storing)
                if is_stored or self.damaged:
                    del self._backlog[:count]
                    self._stored += count
                self._storing = self._stored
            return is_stored

    def _execute(self, statements: Sequence[tuple[str, Sequence[object]]]) -> bool:
        try:
            db = self._writer or self._open_writer()
            db.execute("BEGIN IMMEDIATE")
            for sql, values in statements:
                db.execute(sql, values)
            db.execute("UPDATE continuity SET commits = ?", (self.commits + 1,))
            db.execute("COMMIT")
            self._check_still_in_place()
        except Exception as error:
            with suppress(sqlite3.Error):
                if self._writer:
                    self._writer.rollback()
            if not isinstance(error, sqlite3.OperationalError):
                self.mark_damaged(error)
            elif not self.damaged:
                self.failure = f"the journal {self.path} cannot be written ({error})"
            return False
        if not self.damaged:
            self.failure = None
        return not self.damaged

    def _check_still_in_place(self) -> None:
        """SQLite goes on writing to a file that has been deleted or replaced, and nobody would ever read that."""
        for path in (self.path, schema.log_file(self.path)):
            inode = identity(path)
            if self._inodes.setdefault(path, inode) != inode or inode is None:
                self.mark_damaged(f"{path.name} was removed or replaced while fxterm was running")

    def query(self, sql: str, *values: object) -> list[Any]:
        """The rows that can be read. After damage, each open order that is still readable can still be cancelled."""
        rows: list[Any] = []
        try:
            rows.extend(self._reader.execute(sql, values) if self._reader else ())
        except sqlite3.Error as error:
            self.mark_damaged(error)
        return rows

    def load(self, kind: type[T], sql: str, *values: object) -> list[T]:
        """The readable records whose bodies a query selects."""
        records = []
        for (body,) in self.query(sql, *values):
            try:
                records.append(schema.decode(kind, body))
            except ValueError:
                self.mark_damaged(f"a record of kind {kind.__name__} is unreadable")
        return records

    def close(self) -> None:
        """Close the file. Unless it is damaged, its log is folded into it first, so that a plain copy is whole."""
        if self._writer and not self.damaged:
            with suppress(sqlite3.Error):
                self._writer.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        # The last connection to close folds the log in too, if it can write. So after damage the writer goes first.
        connections = [self._reader, self._writer]
        if self.damaged:
            connections.reverse()
        for db in connections:
            if db:
                db.close()
        self._reader = None
        self._writer = None
        self.mark_damaged("it has been closed")

    def _open_writer(self) -> sqlite3.Connection:
        self._writer = self._connect()
        return self._writer

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(self.path, timeout=1, isolation_level=None, check_same_thread=False)
        try:
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA synchronous = FULL")
            db.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
        except sqlite3.Error:
            db.close()
            raise
        return db


def _primary_code(error: Exception) -> int:
    """SQLite's primary result code, without the detail in the higher bits."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
