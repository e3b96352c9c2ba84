"""The journal's format. docs/state.md describes it; tests/desk/journals has one of each released version."""

import sqlite3
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from fxterm.domain.errors import Refusal

T = TypeVar("T")
VERSION = 3

# `marks` is the only record of past prices. The other tables here can be worked out again from the fills.
SINCE_VERSION_2 = (
    "CREATE INDEX orders_by_day ON orders (day)",
    "CREATE INDEX fills_by_day ON fills (day)",
    "CREATE TABLE basis (day TEXT NOT NULL, set_aside TEXT NOT NULL)",
    "CREATE TABLE positions (name TEXT PRIMARY KEY, matured INTEGER NOT NULL, body TEXT NOT NULL) WITHOUT ROWID",
    "CREATE INDEX positions_open ON positions (name) WHERE NOT matured",
    """CREATE TABLE entries (
    position TEXT NOT NULL, place TEXT NOT NULL, base TEXT NOT NULL, term TEXT NOT NULL, cost TEXT NOT NULL,
    PRIMARY KEY (position, place)
) WITHOUT ROWID""",
    """CREATE TABLE flows (
    account TEXT NOT NULL, venue TEXT NOT NULL, pair TEXT NOT NULL, day TEXT NOT NULL, value_date TEXT NOT NULL,
    is_forward INTEGER NOT NULL, base TEXT NOT NULL, term TEXT NOT NULL,
    PRIMARY KEY (account, venue, pair, day, value_date, is_forward)
) WITHOUT ROWID""",
    """CREATE TABLE marks (
    pair TEXT NOT NULL, day TEXT NOT NULL, body TEXT NOT NULL, PRIMARY KEY (pair, day)
) WITHOUT ROWID""",
)

# How far each session had got, and what shows whether the journal is the one that this state folder last used.
SINCE_VERSION_3 = (
    """CREATE TABLE progress (
    session TEXT PRIMARY KEY, numbering INTEGER NOT NULL, next_out INTEGER NOT NULL, next_in INTEGER NOT NULL
) WITHOUT ROWID""",
    "CREATE TABLE continuity (commits INTEGER NOT NULL, is_closed INTEGER NOT NULL, origin TEXT NOT NULL)",
    "INSERT INTO continuity VALUES (0, 0, '')",
)

# Each row's `body` is the whole record as JSON. The other columns exist to find and to sort it.
TABLES = f"""
BEGIN;
CREATE TABLE orders (
    id INTEGER PRIMARY KEY, root INTEGER NOT NULL, live INTEGER NOT NULL, day TEXT NOT NULL, venue TEXT NOT NULL,
    pair TEXT NOT NULL, side TEXT NOT NULL, state TEXT NOT NULL, lp TEXT NOT NULL, amount REAL NOT NULL,
    body TEXT NOT NULL
);
CREATE INDEX orders_by_family ON orders (root DESC, id);
CREATE INDEX orders_live ON orders (id) WHERE live;
CREATE TABLE order_names (
    venue TEXT NOT NULL, name TEXT NOT NULL, order_id INTEGER NOT NULL, purpose TEXT NOT NULL,
    PRIMARY KEY (venue, name)
) WITHOUT ROWID;
CREATE TABLE fills (
    id INTEGER PRIMARY KEY, order_id INTEGER NOT NULL, exec_id TEXT NOT NULL, day TEXT NOT NULL, venue TEXT NOT NULL,
    pair TEXT NOT NULL, side TEXT NOT NULL, state TEXT NOT NULL, lp TEXT NOT NULL, amount REAL NOT NULL,
    body TEXT NOT NULL
);
CREATE INDEX fills_by_exec_id ON fills (venue, exec_id);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, time TEXT NOT NULL, order_id INTEGER, kind TEXT NOT NULL, text TEXT NOT NULL,
    key TEXT, message TEXT NOT NULL
);
CREATE INDEX events_by_order ON events (order_id);
CREATE INDEX events_by_key ON events (key) WHERE key IS NOT NULL;
{"; ".join(SINCE_VERSION_2 + SINCE_VERSION_3)};
PRAGMA user_version = {VERSION};
COMMIT;
"""


def journal_file(state_dir: Path) -> Path:
    return state_dir / "journal.sqlite3"


def log_file(path: Path) -> Path:
    """A journal's write-ahead log."""
    return path.with_name(f"{path.name}-wal")


def open_beside_writer(path: Path) -> sqlite3.Connection:
    """Open the journal for reading, in a way that sees every later commit."""
    return _opened(path, "")


def open_read_only(path: Path) -> sqlite3.Connection:
    """Open the journal for reading, even on a full or read-only disk, where SQLite cannot make its index of the log."""
    try:
        return open_beside_writer(path)
    except sqlite3.OperationalError:
        if not log_file(path).exists():  # so nobody is writing
            return _opened(path, "&immutable=1")
    try:
        return _opened(path, "&readonly_shm=1")
    except sqlite3.OperationalError:
        return _opened(path, "&vfs=unix-none", "PRAGMA locking_mode = EXCLUSIVE")  # which keeps the index in memory


def _opened(path: Path, options: str, *pragmas: str) -> sqlite3.Connection:
    db = sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro{options}", uri=True, check_same_thread=False)
    try:
        for statement in (*pragmas, "PRAGMA user_version"):
            db.execute(statement).fetchall()
    except sqlite3.Error:
        db.close()
        raise
    return db


def version_of(db: sqlite3.Connection, path: Path) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise Refusal(f"{path} was written by a newer fxterm (format {version}; this one reads {VERSION}). Upgrade.")
    return version


def damage_in(db: sqlite3.Connection) -> str | None:
    """What is wrong with the file, if anything. It reads every page."""
    verdict: str = db.execute("PRAGMA quick_check(1)").fetchone()[0]
    return None if verdict == "ok" else " ".join(verdict.split())


_adapters: dict[type, TypeAdapter[Any]] = {}


def _adapter(kind: type) -> TypeAdapter[Any]:
    if kind not in _adapters:
        _adapters[kind] = TypeAdapter(kind)
    return _adapters[kind]


def encode(record: object) -> str:
    return _adapter(type(record)).dump_json(record, exclude_none=True).decode()


def decode(kind: type[T], body: str) -> T:
    record: T = _adapter(kind).validate_json(body)
    return record
