"""Reading the journal, a page at a time, without touching the desk. It works from another process too."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fxterm.desk.journal import migrations, schema
from fxterm.desk.journal.witness import witnessed_commits
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.fills import Fill
from fxterm.domain.instruments import Side
from fxterm.domain.marks import PairMarks
from fxterm.domain.orders import Order
from fxterm.domain.pairs import Pair
from fxterm.domain.states import OrderState
from fxterm.domain.typed_dates import parse_date
from fxterm.domain.words import STATES
from fxterm.fix.file_store import has_used_sessions
from fxterm.fix.wire import SOH

T = TypeVar("T")
FILTERS = ("pair", "venue", "side", "lp", "state", "day", "from", "to")
SORTS = ("time", "pair", "venue", "side", "amount", "lp", "state")
_BY_DAY = {"day": "day = ?", "from": "day >= ?", "to": "day <= ?"}
_STORED_STATES = {word: state.value for state in OrderState for word in (STATES[state], state.value)}
_CHOICES: dict[str, tuple[str, ...]] = {"side": tuple(Side), "state": ("open", "busted", *_STORED_STATES)}
_decode_for_a_page: Callable[[Any, str], Any] = lru_cache(maxsize=512)(schema.decode)  # a page is reread at each commit


class AuditEvent(NamedTuple):
    """One entry in the audit trail."""

    time: str
    order_id: int | None
    kind: str
    text: str
    message: str

    @property
    def fields(self) -> list[str]:
        """The fields of its FIX message, each as tag=value."""
        return self.message.split(SOH)


@dataclass(frozen=True)
class Query:
    """A selection of orders or fills to read, and their sort order."""

    filters: Mapping[str, str] = field(default_factory=dict)
    sort: str = "time"
    descending: bool = True

    def sql(self, table: str) -> tuple[str, list[str]]:
        clauses = ["1"]
        values = []
        for name, value in self.filters.items():
            if (name, value) == ("state", "open"):
                clauses.append("live" if table == "orders" else "0")
            elif name == "state":
                clauses.append("state = ?")
                values.append(_STORED_STATES.get(value, value))
            else:
                clauses.append(_BY_DAY.get(name, f"{name} = ? COLLATE NOCASE"))
                values.append(value)
        direction = "DESC" if self.descending else "ASC"
        by_time = f"root {direction}, id" if table == "orders" else f"id {direction}"
        order = by_time if self.sort == "time" else f"{self.sort} {direction}, id DESC"
        return f"FROM {table} WHERE {' AND '.join(clauses)} ORDER BY {order}", values


def read_filters(given: Mapping[str, str], today: date) -> dict[str, str]:
    filters = {}
    for name, text in given.items():
        word = text.lower()
        if name not in FILTERS:
            raise Refusal(f"There is no {name}= filter.{suggest(name, FILTERS)} Use: {', '.join(FILTERS)}.")
        if name == "pair":
            word = str(Pair.parse(text))
        elif name in _CHOICES and word not in _CHOICES[name]:
            raise Refusal(f"{name}= takes one of: {', '.join(_CHOICES[name])}.")
        elif name in ("day", "from", "to"):
            try:
                word = str(today if word == "today" else parse_date(word) or date.fromisoformat(word))
            except ValueError:
                raise Refusal(f"{name}= takes today or a date such as 2026-12-18 or 18dec26.") from None
        filters[name] = word
    return filters


class JournalReader:
    """Reads the journal through a read-only connection, which is opened when it is first needed."""

    def __init__(self, state_dir: Path) -> None:
        self.path = schema.journal_file(state_dir)
        self._db: sqlite3.Connection | None = None

    def orders(self, query: Query, offset: int = 0, limit: int = -1) -> list[Order]:
        return list(self._records(Order, "orders", query, offset, limit))

    def fills(self, query: Query, offset: int = 0, limit: int = -1) -> list[Fill]:
        return list(self._records(Fill, "fills", query, offset, limit))

    def standing_fills(self, filters: Mapping[str, str]) -> Iterator[Fill]:
        """The fills that have not been busted, oldest first."""
        return self._records(Fill, "fills", Query({**filters, "state": "filled"}, descending=False), 0, -1)

    def marks(self) -> dict[tuple[Pair, date], PairMarks]:
        """Each pair's last marks on each trading day."""
        rows = {}
        for pair, day, body in self._rows("SELECT pair, day, body FROM marks"):
            try:
                rows[Pair.parse(pair), date.fromisoformat(day)] = schema.decode(PairMarks, body)
            except ValueError:
                raise Refusal(f"{self.path} is damaged: one of its marks is unreadable.") from None
        return rows

    def venues(self) -> list[str]:
        """The venue of each order, without repeats. A sweep's venues are joined with +."""
        return [venue for (venue,) in self._rows("SELECT DISTINCT venue FROM orders")]

    def count(self, table: str, query: Query) -> int:
        source, values = query.sql(table)
        return sum(row[0] for row in self._rows(f"SELECT count(*) {source}", *values))

    def audit_trail(self, order_id: int | None, limit: int = 1000) -> list[AuditEvent]:
        """An order's audit events, oldest first. None gives those of no order: refusals, alarms, kill and resume."""
        sql = "SELECT time, order_id, kind, text, message FROM events WHERE order_id IS ? ORDER BY id DESC LIMIT ?"
        return [AuditEvent(*row) for row in self._rows(sql, order_id, limit)][::-1]

    def cl_ord_ids(self, order_id: int) -> set[str]:
        """Every ClOrdID that an order has had, with those of its cancels and amendments."""
        sql = "SELECT name FROM order_names WHERE order_id = ? AND purpose != 'venue'"
        return {name for (name,) in self._rows(sql, order_id)}

    def shortfall(self) -> str | None:
        """Why what is read here is not the whole truth, if the state folder shows that the journal lacks something."""
        folder = self.path.parent
        witnessed = witnessed_commits(folder)  # first, because a running desk writes it after each commit
        commits = sum(count for (count,) in self._rows("SELECT commits FROM continuity"))
        if commits == 0 and (witnessed or has_used_sessions(folder)):
            return f"{self.path} is empty or missing, but the folder has been used. Orders and fills may be missing."
        if commits < witnessed:
            cause = "It could not be written, or it is an older copy"
            return f"{self.path} lacks its latest changes. {cause}. Orders and fills may be missing."
        return None

    def require_whole(self) -> None:
        if shortfall := self.shortfall():
            raise Refusal(shortfall)

    def close(self) -> None:
        if self._db:
            self._db.close()
            self._db = None

    def _records(self, kind: type[T], table: str, query: Query, offset: int, limit: int) -> Iterator[T]:
        source, values = query.sql(table)
        decode = schema.decode if limit < 0 else _decode_for_a_page
        for (body,) in self._rows(f"SELECT body {source} LIMIT ? OFFSET ?", *values, limit, offset):
            try:
                yield decode(kind, body)
            except ValueError:
                raise Refusal(f"{self.path} is damaged: one of its {table} is unreadable.") from None

    def _rows(self, sql: str, *values: object) -> Iterator[Any]:
        try:
            if self._db is None:
                if not self.path.exists():
                    return
                db = schema.open_read_only(self.path)
                version = schema.version_of(db, self.path)
                if version == 0:
                    db.close()
                    return
                migrations.add_compatibility_views(db, version)
                self._db = db
            yield from self._db.execute(sql, values)
        except sqlite3.Error as error:
            raise Refusal(f"{self.path} is damaged or cannot be read: {error}.") from None
