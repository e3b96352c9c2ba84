"""The journal's one writer: SQLite in WAL mode, synced at every commit."""

import os
import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeVar

from fxterm.config.paths import open_private
from fxterm.desk.journal import migrations, schema
from fxterm.desk.lock import DeskLock
from fxterm.domain.clock import Clock
from fxterm.domain.text import harmless

T = TypeVar("T")
_LONGEST_TEXT = 10_000
_DAMAGE = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)  # the first is an unreadable record


class Journal:
    """The durable record of orders, fills, positions and the audit trail.

    Writes wait in a backlog until a commit succeeds, so a full disk loses nothing while the process runs. A damaged
    file is never written to again.
    """

    def __init__(self, state_dir: Path, clock: Clock, lock: DeskLock | None = None) -> None:
        """`lock` is the desk's. A journal that one thread has opened for itself needs none."""
        self._clock = clock
        self._lock = lock
        self.path = schema.journal_file(state_dir)
        self.problem: str | None = None  # why it cannot be written
        self.damaged = False
        self.commits = 0
        self._backlog: list[tuple[str, Sequence[object]]] = []
        self._keys: set[str] = set()
        self._writer: sqlite3.Connection | None = None
        self._reader: sqlite3.Connection | None = None
        try:
            if not self.path.exists():
                os.close(open_private(self.path, os.O_CREAT | os.O_WRONLY))
            self._reader = schema.open_read_only(self.path)
            version = schema.version_of(self._reader, self.path)
            if version == 0:
                self._open_writer().executescript(schema.TABLES)
            elif version < schema.VERSION:
                self._upgrade(version)
        except (sqlite3.Error, OSError) as error:
            self.mark_damaged(error)
            self._salvage(error)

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
        self.problem = (
            f"the journal {self.path} cannot be upgraded ({error}) and is left as it is; "
            "it needs twice its size in free space, and then a restart"
        )

    @property
    def is_caught_up(self) -> bool:
        """Whether a query sees everything that has been written."""
        return not (self._backlog or self.damaged)

    def _salvage(self, error: sqlite3.Error | OSError) -> None:
        """Reopen the file for reading only, so that working orders can still be read.

        A full disk has no room for SQLite's index of its log, so the index is kept in memory.
        """
        self.close()
        with suppress(sqlite3.Error):
            self._reader = schema.open_read_only(self.path, index_in_memory=True)
            version = schema.version_of(self._reader, self.path)
            if 0 < version < schema.VERSION:
                self._give_up_upgrading(error)
                migrations.add_compatibility_views(self._reader, version)

    def find_damage(self) -> str | None:
        """What is wrong with the file, if anything. It reads every page through a connection of its own."""
        try:
            with closing(schema.open_read_only(self.path)) as db:
                verdict: str = db.execute("PRAGMA quick_check(1)").fetchone()[0]
        except sqlite3.Error as error:
            return str(error)
        return None if verdict == "ok" else " ".join(verdict.split())

    def mark_damaged(self, cause: object) -> None:
        if not self.damaged:
            self.damaged = True
            self.problem = f"the journal {self.path} is damaged or cannot be opened ({cause}); it is left as it is"

    def assert_lock_held(self) -> None:
        """Check that this thread holds the desk's lock, which guards the journal and all that is stored in it."""
        if self._lock:
            self._lock.assert_held()

    def write(self, sql: str, *values: object) -> None:
        self.assert_lock_held()
        self._backlog.append((sql, values))

    def audit(self, kind: str, text: str, order_id: int | None = None, message: str = "", key: str = "") -> None:
        """Add an event to the audit trail. With a `key`, `has_audit_key` recognises the same event later."""
        now = self._clock.now().isoformat(timespec="milliseconds")
        # SQLite raises on a lone surrogate, and one such row would block every commit after it.
        text = harmless(text, _LONGEST_TEXT)
        message = message.encode(errors="replace").decode()
        self.write(
            "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", now, order_id, kind, text, key or None, message
        )
        if key:
            self._keys.add(key)

    def has_audit_key(self, key: str) -> bool:
        return key in self._keys or bool(self.query("SELECT 1 FROM events WHERE key = ? LIMIT 1", key))

    def commit(self) -> bool:
        """Returns True when everything written so far is on the disk."""
        self.assert_lock_held()
        if self.damaged:
            self._backlog.clear()
            return False
        if not self._backlog:
            return True
        try:
            db = self._writer or self._open_writer()
            db.execute("BEGIN IMMEDIATE")
            for sql, values in self._backlog:
                db.execute(sql, values)
            db.execute("COMMIT")
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):
                if self._writer:
                    self._writer.rollback()
            if isinstance(error, sqlite3.OperationalError):
                self.problem = f"the journal {self.path} cannot be written ({error})"
            else:
                self.mark_damaged(error)
            return False
        self._backlog.clear()
        self._keys.clear()
        self.problem = None
        self.commits += 1
        return True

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
        # The writer goes last, which folds the log into the file; after damage it goes first, which does not.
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
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")
        return db


def _primary_code(error: Exception) -> int:
    """SQLite's primary result code, without the detail in the higher bits."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
