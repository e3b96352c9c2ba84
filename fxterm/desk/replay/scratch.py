"""The orders and fills of a log that is being decoded. They are kept on disk, so a long log costs no memory."""

import pickle
import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fxterm.domain.fills import Fill
from fxterm.domain.orders import Order

_RECENT = 200
_TABLES = """
PRAGMA cache_size = -1000;
PRAGMA journal_mode = OFF;
CREATE TABLE orders (id INTEGER PRIMARY KEY, body BLOB);
CREATE TABLE names (venue TEXT, name TEXT, order_id INTEGER, PRIMARY KEY (venue, name)) WITHOUT ROWID;
CREATE TABLE fills (id INTEGER PRIMARY KEY, order_id INTEGER, exec_id TEXT, body BLOB);
CREATE INDEX fills_by_order ON fills (order_id);
CREATE INDEX fills_by_exec_id ON fills (exec_id);
"""


class Scratch:
    """A temporary database, which SQLite removes when it is closed."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("")
        self._db.executescript(_TABLES)
        self._recent: dict[int, Order] = {}  # unpickling is slow, and most messages are about these
        self._last_order = 0
        self._last_fill = 0

    def close(self) -> None:
        self._db.close()

    def save(self, order: Order, *names: str) -> Order:
        """Store an order, and the ids by which later messages may name it. One with no number is given the next."""
        if not order.id:
            self._last_order += 1
            order = replace(order, id=self._last_order)
        self._db.execute("INSERT OR REPLACE INTO orders VALUES (?, ?)", (order.id, pickle.dumps(order)))
        self._recent[order.id] = order
        if len(self._recent) > _RECENT:
            del self._recent[next(iter(self._recent))]
        rows = [(order.request.venue, name, order.id) for name in names if name]
        self._db.executemany("INSERT OR REPLACE INTO names VALUES (?, ?, ?)", rows)
        return order

    def save_fill(self, fill: Fill) -> Fill:
        if not fill.id:
            self._last_fill += 1
            fill = replace(fill, id=self._last_fill)
        row = (fill.id, fill.order_id, fill.exec_id, pickle.dumps(fill))
        self._db.execute("INSERT OR REPLACE INTO fills VALUES (?, ?, ?, ?)", row)
        return fill

    def find(self, venue: str, name: str) -> Order | None:
        row = self._db.execute("SELECT order_id FROM names WHERE venue = ? AND name = ?", (venue, name)).fetchone()
        if row is None:
            return None
        return self._recent.get(row[0]) or next(self._load("SELECT body FROM orders WHERE id = ?", row[0]), None)

    def orders(self) -> Iterator[Order]:
        return self._load("SELECT body FROM orders ORDER BY id")

    def fills(self) -> Iterator[Fill]:
        """The fills that stand, oldest first."""
        return (fill for fill in self._load("SELECT body FROM fills ORDER BY id") if not fill.busted)

    def fills_of(self, order: Order) -> list[Fill]:
        return list(self._load("SELECT body FROM fills WHERE order_id = ? ORDER BY id", order.id))

    def fills_with_exec_id(self, exec_id: str) -> list[Fill]:
        """The latest few: a log can use one ExecID again and again."""
        return list(self._load("SELECT body FROM fills WHERE exec_id = ? ORDER BY id DESC LIMIT 10", exec_id))[::-1]

    def _load(self, sql: str, *values: object) -> Iterator[Any]:
        return (pickle.loads(body) for (body,) in self._db.execute(sql, values))
