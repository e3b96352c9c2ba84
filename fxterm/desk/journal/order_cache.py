"""Orders and fills: the live and recent ones in memory, all of them in the journal. Call under the desk's lock."""

import json
from collections.abc import Collection, Iterator
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple, TypeVar

from fxterm.desk.journal import schema
from fxterm.desk.journal.writer import Journal
from fxterm.domain.dates import trade_date
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill
from fxterm.domain.orders import Order
from fxterm.venues.execution_reports import by_order_id

K = TypeVar("K")
V = TypeVar("V")
_LOADED = 200  # recent orders, and fills, at the start
_KEPT = 2_000


class IdPurpose(StrEnum):
    """What an id on the wire was used for."""

    ORDER = "order"
    CANCEL = "cancel"
    AMEND = "amend"
    VENUE = "venue"  # the venue's own OrderID


class OrderMatch(NamedTuple):
    """The order that an id belongs to, and what that id was for."""

    order: Order
    purpose: IdPurpose


class OrderCache:
    """Finds orders and fills by any of their ids, and writes them to the journal."""

    def __init__(self, journal: Journal, set_aside: Collection[str] = ()) -> None:
        """The orders and fills of the venues that are set aside stay in the journal as they are, out of reach."""
        self._journal = journal
        self._set_aside = frozenset(set_aside)
        live = journal.load(Order, "SELECT body FROM orders WHERE live ORDER BY id")
        orders = journal.load(Order, "SELECT body FROM orders ORDER BY id DESC LIMIT ?", _LOADED)
        fills = journal.load(Fill, "SELECT body FROM fills ORDER BY id DESC LIMIT ?", _LOADED)
        self._last_order = max((order.id for order in (*live, *orders)), default=0)
        self.last_fill = max((fill.id for fill in fills), default=0)
        # `live` is replaced, never changed in place: the screen reads it.
        self.outstanding = {order.id: order for order in live if not self._is_set_aside(order)}
        self.recent = {order.id: order for order in reversed(orders) if not self._is_set_aside(order)}
        self.fills = {fill.id: fill for fill in reversed(fills) if fill.venue not in set_aside}
        self._names = {(o.request.venue, o.cl_ord_id): (o.id, IdPurpose.ORDER) for o in self.outstanding.values()}

    def next_id(self) -> int:
        self._journal.assert_lock_held()
        self._last_order += 1
        return self._last_order

    def get(self, order_id: int) -> Order | None:
        if order := self.outstanding.get(order_id) or self.recent.get(order_id):
            return order
        return next(iter(self._journal.load(Order, "SELECT body FROM orders WHERE id = ?", order_id)), None)

    def current(self, order_id: int) -> Order:
        """The order with that number, or the one that an amendment has put in its place."""
        order = self.get(order_id)
        if order is None:
            raise Refusal(f"There is no order #{order_id}.")
        if self._is_set_aside(order):
            raise Refusal(f"#{order_id} is a simulated order, which cannot be touched beside a real venue.")
        return self.current(order.replaced_by) if order.replaced_by else order

    def with_successors(self, order_id: int | None) -> list[Order]:
        """An order, and those that amendments have put in its place."""
        chain = []
        while order_id and (order := self.get(order_id)):
            chain.append(order)
            order_id = order.replaced_by
        return chain

    def in_memory(self) -> Collection[Order]:
        """The live and the recent orders, copied, so that it needs no lock."""
        return (self.recent | self.outstanding).values()

    def siblings(self, order: Order) -> list[Order]:
        """The other orders on its side that share its amount, ended or not."""
        linked = (
            each for each in self.in_memory() if each.contingency_key == order.contingency_key and each.id != order.id
        )
        return [each for each in linked if each.request.base_side is order.request.base_side]

    def open_at_venues(self) -> list[Order]:
        """The open orders, without the parents, which no venue knows."""
        return [order for order in self.outstanding.values() if order.state.is_open and not order.is_parent]

    def save(self, order: Order) -> Order:
        self._journal.assert_lock_held()
        if order.is_outstanding:
            self.outstanding = {**self.outstanding, order.id: order}
        elif order.id in self.outstanding:
            self.outstanding = {key: other for key, other in self.outstanding.items() if key != order.id}
        self._remember(self.recent, order.id, order)
        request = order.request
        day = str(trade_date(request.pair, order.created))
        self._journal.write(
            "INSERT OR REPLACE INTO orders VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(order.id, self.root(order), order.is_outstanding, day, request.venue, str(request.pair)),
            *(request.side, order.state, order.lp, float(request.amount), schema.encode(order)),
        )
        return order

    def register_id(self, order: Order, name: str, purpose: IdPurpose) -> None:
        self._journal.assert_lock_held()
        if name:
            key = (order.request.venue, _key(name, purpose))
            self._remember(self._names, key, (order.id, purpose))
            self._journal.write("INSERT OR REPLACE INTO order_names VALUES (?, ?, ?, ?)", *key, order.id, purpose)

    def find(self, venue: str, name: str, kind: IdPurpose = IdPurpose.ORDER) -> OrderMatch | None:
        if not name:
            return None
        key = (venue, _key(name, kind))
        sql = "SELECT order_id, purpose FROM order_names WHERE venue = ? AND name = ?"
        rows = [self._names[key]] if key in self._names else self._journal.query(sql, *key)
        for order_id, purpose in rows:
            if order := self.get(order_id):
                return OrderMatch(order, IdPurpose(purpose))
        return None

    def predecessors(self, order: Order) -> Iterator[Order]:
        """The orders that amendments have replaced with this one, newest first."""
        sql = "SELECT body FROM orders WHERE id < ? AND state = 'cancelled' AND body LIKE ? ORDER BY id DESC LIMIT 1"
        while found := self._journal.load(Order, sql, order.id, f'%"replaced_by":{order.id},%'):
            order = found[0]
            yield order

    def save_fill(self, fill: Fill) -> Fill:
        self._journal.assert_lock_held()
        if not fill.id:
            fill = replace(fill, id=self.last_fill + 1)
        self._remember(self.fills, fill.id, fill)
        self.last_fill = max(self.last_fill, fill.id)  # last, so that a reader who sees it finds its fill
        self._journal.write(
            "INSERT OR REPLACE INTO fills VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(fill.id, fill.order_id, fill.exec_id, str(fill.day), fill.venue, str(fill.pair), fill.side),
            *("busted" if fill.busted else "filled", fill.lp, float(fill.near.base_amount), schema.encode(fill)),
        )
        return fill

    def fills_with_exec_id(self, venue: str, exec_id: str) -> list[Fill]:
        """Oldest first. There can be several: a venue may use an ExecID again on another day."""
        sql = "SELECT body FROM fills WHERE venue = ? AND exec_id = ? ORDER BY id"
        found = {fill.id: fill for fill in self._journal.load(Fill, sql, venue, exec_id)}
        if self._journal.problem:
            found |= {f.id: f for f in self.fills.values() if f.exec_id == exec_id and f.venue == venue}
        return list(found.values())

    def fills_of(self, order: Order) -> list[Fill]:
        """It may read every fill, so it is no use for routine work."""
        sql = "SELECT body FROM fills WHERE order_id = ? ORDER BY id"
        stored = self._journal.load(Fill, sql, order.id) if order.seen_base else []
        found = {fill.id: fill for fill in stored}
        found |= {fill.id: fill for fill in self.fills.values() if fill.order_id == order.id}
        return list(found.values())

    def account_of_fills(self, order_ids: Collection[int]) -> str:
        """That of the first fill of any of those orders. It reads every fill, so it is no use for routine work."""
        sql = "SELECT body FROM fills WHERE order_id IN (SELECT value FROM json_each(?)) ORDER BY id LIMIT 1"
        return next((fill.account for fill in self._journal.load(Fill, sql, json.dumps(list(order_ids)))), "")

    def root(self, order: Order) -> int:
        """The id of its oldest ancestor. A parent is always older than its child, so this ends."""
        while order.parent and (parent := self.get(order.parent)):
            order = parent
        return order.id

    def _is_set_aside(self, order: Order) -> bool:
        return not self._set_aside.isdisjoint(order.request.venue.split("+"))

    def _remember(self, cache: dict[K, V], key: K, value: V) -> None:
        cache[key] = value
        if len(cache) > _KEPT and not self._journal.problem:  # what the journal lacks must stay in memory
            del cache[next(iter(cache))]


def _key(name: str, purpose: IdPurpose) -> str:
    """The venue's ids and ours share a table, and must not be taken for each other."""
    return by_order_id(name) if purpose is IdPurpose.VENUE else name
