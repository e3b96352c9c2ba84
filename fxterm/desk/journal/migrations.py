"""Upgrading the journal of an earlier release, and reading one that has not been upgraded."""

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from datetime import date, datetime
from pathlib import Path

from fxterm.config.paths import open_private, sync
from fxterm.desk.journal import schema
from fxterm.domain.dates import trade_date
from fxterm.domain.pairs import Pair

# In version 1, `day` is the date in UTC, and a fill has an account only if its venue stated one.
_ORDER_DAY = "trade_date(pair, json_extract(body, '$.created'))"
_FILL_DAY = "coalesce(json_extract(body, '$.trade_date'), trade_date(pair, json_extract(body, '$.time')))"
_ORDERS_ACCOUNT = "(SELECT json_extract(o.body, '$.request.account') FROM main.orders o WHERE o.id = order_id)"
_FILL_BODY = f"""
CASE WHEN json_extract(body, '$.account') != '' THEN body
ELSE json_set(body, '$.account', coalesce({_ORDERS_ACCOUNT}, '')) END
"""

# The upgrade steps, by the version that each starts from. They run in one transaction with the change of version.
STEPS = {
    1: (
        f"UPDATE orders SET day = {_ORDER_DAY}",
        f"UPDATE fills SET day = {_FILL_DAY}, body = {_FILL_BODY}",
        "DROP TABLE positions",  # the desk works them out again from the fills
        "DROP TABLE cash",
        *schema.SINCE_VERSION_2,
    ),
    2: (*schema.SINCE_VERSION_3, "UPDATE continuity SET commits = 1"),  # only a new journal has had no commit
}

_WITHOUT_PROGRESS = (
    "CREATE TEMP TABLE progress (session, numbering, next_out, next_in)",
    "CREATE TEMP VIEW continuity AS SELECT 1 AS commits, 0 AS is_closed, '' AS origin",
)

# By version: the temporary views that make such a file read like a current one.
_COMPATIBILITY_VIEWS = {
    1: (
        "PRAGMA temp_store = MEMORY",
        f"""CREATE TEMP VIEW orders AS
        SELECT id, root, live, {_ORDER_DAY} AS day, venue, pair, side, state, lp, amount, body FROM main.orders""",
        f"""CREATE TEMP VIEW fills AS
        SELECT id, order_id, exec_id, {_FILL_DAY} AS day, venue, pair, side, state, lp, amount, {_FILL_BODY} AS body
        FROM main.fills""",
        "CREATE TEMP TABLE marks (pair, day, body)",
        *_WITHOUT_PROGRESS,
    ),
    2: ("PRAGMA temp_store = MEMORY", *_WITHOUT_PROGRESS),
}


def copy_file(path: Path, version: int) -> Path:
    return path.with_name(f"{path.stem}.version-{version}{path.suffix}")


def upgrade(path: Path, version: int, connect: Callable[[], sqlite3.Connection]) -> None:
    """Back the file up, and upgrade it in one transaction. A crash at any point leaves one version or the other."""
    copy_whole(path, copy_file(path, version))
    with closing(connect()) as db:
        _add_functions(db)
        db.execute("BEGIN IMMEDIATE")
        for start in range(version, schema.VERSION):
            for statement in STEPS[start]:
                db.execute(statement)
        db.execute(f"PRAGMA user_version = {schema.VERSION}")
        db.execute("COMMIT")


def add_compatibility_views(db: sqlite3.Connection, version: int) -> None:
    """Make an older file read like a current one, without writing to it."""
    _add_functions(db)
    for statement in _COMPATIBILITY_VIEWS.get(version, ()):
        db.execute(statement)


def copy_whole(path: Path, copy: Path) -> None:
    """Copy through SQLite, which includes the write-ahead log. The copy gets its name only once it is complete."""
    draft = copy.with_name(f".{copy.name}.partial")
    for leftover in draft.parent.glob(f"{draft.name}*"):
        leftover.unlink()
    handle = open_private(draft, os.O_CREAT | os.O_WRONLY)
    try:
        with closing(schema.open_read_only(path)) as source, closing(sqlite3.connect(draft)) as target:
            source.backup(target)
            target.execute("PRAGMA journal_mode = DELETE")
        os.fsync(handle)
        draft.replace(copy)
    finally:
        os.close(handle)
        draft.unlink(missing_ok=True)
    sync(copy.parent)


def _add_functions(db: sqlite3.Connection) -> None:
    db.create_function("trade_date", 2, _trade_date, deterministic=True)


def _trade_date(pair: str, time: str) -> str:
    day: date = trade_date(Pair.parse(pair), datetime.fromisoformat(time))
    return str(day)
