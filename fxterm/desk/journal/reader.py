"""Reading the journal, a page at a time, without touching the desk. It works from another process too."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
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
from fxterm.domain.text import require_printable
from fxterm.domain.typed_dates import parse_date
from fxterm.domain.words import DEFAULT_ACCOUNT, STATES
from fxterm.fix.file_store import has_used_sessions
from fxterm.fix.wire import SOH

T = TypeVar("T")
FILTERS = ("pair", "venue", "side", "lp", "account", "state", "day", "from", "to")
SORTS = ("time", "pair", "venue", "side", "amount", "lp", "state")
_BY_DAY = {"day": "day = ?", "from": "day >= ?", "to": "day <= ?"}
_DEALT_SIDE = "dealt_side"
_EXPRESSIONS = {("fills", _DEALT_SIDE): "coalesce((SELECT side FROM orders WHERE id = fills.order_id), side)"}
_IN_ACCOUNT = {  # as Order.accounts and words.account_name have it
    "orders": f"""? IN (
        SELECT coalesce(nullif(value, ''), '{DEFAULT_ACCOUNT}') FROM json_each(body, '$.child_accounts')
        UNION ALL SELECT coalesce(
            nullif(json_extract(body, '$.booked_to'), ''),
            nullif(json_extract(body, '$.request.account'), ''),
            '{DEFAULT_ACCOUNT}'
        ) WHERE json_extract(body, '$.child_accounts[0]') IS NULL
    )""",
    "fills": f"? = coalesce(nullif(json_extract(body, '$.account'), ''), '{DEFAULT_ACCOUNT}')",
}
# The audit events of an order and of its children. It takes the order's id twice.
OF_ORDER = "order_id IN (SELECT ? UNION SELECT id FROM orders WHERE root = ?)"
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


class Family(NamedTuple):
    """What lies under a parent in the blotter."""

    children: int
    filled_exit: int | None  # a take-profit or a stop-loss that the venue made from it, and that has filled


@dataclass(frozen=True)
class Query:
    """A selection of orders or fills to read, and their sort order."""

    filters: Mapping[str, str] = field(default_factory=dict)
    sort: str = "time"
    descending: bool = True
    unfolded: frozenset[int] | None = None  # the only parents whose ended children are listed; None lists them all

    def by_dealt_side(self) -> "Query":
        """The same query for fills, with a side meaning the dealt currency's, as an order's does."""
        filters = {_DEALT_SIDE if name == "side" else name: value for name, value in self.filters.items()}
        return replace(self, filters=filters, sort=_DEALT_SIDE if self.sort == "side" else self.sort)

    def source(self, table: str) -> tuple[str, list[str]]:
        """The FROM and WHERE of its SQL, and their values."""
        matches, values = self._conditions(table)
        if table != "orders" or self.unfolded is None:
            return f"FROM {table} WHERE {matches}", values
        listed = f"id = root OR id IN (SELECT id FROM orders WHERE live) OR root IN ({_numbers(self.unfolded)})"
        if self.filters:  # a child cannot be folded under a parent that the filter leaves out
            listed += f" OR NOT EXISTS (SELECT 1 FROM orders parent WHERE id = orders.root AND {matches})"
        return f"FROM orders WHERE ({listed}) AND {matches}", values * 2

    def ordering(self, table: str) -> str:
        direction = "DESC" if self.descending else "ASC"
        if self.sort != "time":
            return f"{_EXPRESSIONS.get((table, self.sort), self.sort)} {direction}, id DESC"
        return f"root {direction}, id" if table == "orders" else f"id {direction}"

    def _conditions(self, table: str) -> tuple[str, list[str]]:
        clauses = ["1"]
        values = []
        for name, value in self.filters.items():
            if (name, value) == ("state", "open"):
                clauses.append("live" if table == "orders" else "0")
            elif name == "state":
                clauses.append("state = ?")
                values.append(_STORED_STATES.get(value, value))
            elif name == "account":
                clauses += ["instr(body, ?)", _IN_ACCOUNT[table]]  # the first saves parsing most of the others' JSON
                values += ["" if value == DEFAULT_ACCOUNT else json.dumps(value, ensure_ascii=False), value]
            else:
                clauses.append(_BY_DAY.get(name, f"{_EXPRESSIONS.get((table, name), name)} = ? COLLATE NOCASE"))
                values.append(value)
        return " AND ".join(clauses), values


def _numbers(ids: Iterable[int]) -> str:
    return ", ".join(f"{number:d}" for number in ids)


def read_filters(given: Mapping[str, str], today: date) -> dict[str, str]:
    filters = {}
    for name, text in given.items():
        word = text.lower()
        if name not in FILTERS:
            raise Refusal(f"There is no {name}= filter.{suggest(name, FILTERS)} Use: {', '.join(FILTERS)}.")
        if name == "pair":
            word = str(Pair.parse(text))
        elif name == "account":
            word = require_printable(text, "account=")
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

    def count(self, table: str, query: Query, most: int = -1) -> int:
        """How many rows the query selects. It stops counting at `most`, so a long journal need cost no more."""
        source, values = query.source(table)
        sql = f"SELECT count(*) FROM (SELECT 1 {source} ORDER BY {Query().ordering(table)} LIMIT ?)"
        return sum(row[0] for row in self._rows(sql, *values, most))

    def families(self, order_ids: Iterable[int]) -> dict[int, Family]:
        """The families of those of the orders that have children."""
        sql = f"""
        SELECT parent.id, count(*),
            max(CASE WHEN child.side != parent.side AND child.state = 'filled' THEN child.id END)
        FROM orders parent JOIN orders child ON child.root = parent.id AND child.id != parent.id
        WHERE parent.id IN ({_numbers(order_ids)}) GROUP BY parent.id"""
        return {parent: Family(*rest) for parent, *rest in self._rows(sql)}

    def dealt_currency(self, order_id: int) -> str | None:
        sql = "SELECT json_extract(body, '$.request.ccy') FROM orders WHERE id = ?"
        return next((ccy for (ccy,) in list(self._rows(sql, order_id))), None)

    def audit_trail(self, order_id: int | None, limit: int = -1) -> list[AuditEvent]:
        """The last audit events of an order and its children, oldest first.

        None gives those of no order: refusals, alarms, kill and resume.
        """
        which, values = ("order_id IS NULL", []) if order_id is None else (OF_ORDER, [order_id, order_id])
        sql = f"SELECT time, order_id, kind, text, message FROM events WHERE {which} ORDER BY id DESC LIMIT ?"
        return [AuditEvent(*row) for row in self._rows(sql, *values, limit)][::-1]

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
        source, values = query.source(table)
        sql = f"SELECT body {source} ORDER BY {query.ordering(table)} LIMIT ? OFFSET ?"
        decode = schema.decode if limit < 0 else _decode_for_a_page
        for (body,) in self._rows(sql, *values, limit, offset):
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
