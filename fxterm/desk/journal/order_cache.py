"""The order cache: outstanding and recent orders and fills in memory, backed by the journal, which has them all."""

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
    """What an id on the wire was used for: the ClOrdID of an order, a cancel or an amendment, or an OrderID."""

    ORDER = "order"
    CANCEL = "cancel"
    AMEND = "amend"
    VENUE = "venue"  # the venue's own OrderID


class OrderMatch(NamedTuple):
    """The order that an id on the wire belongs to, and what that id was used for."""

    order: Order
    purpose: IdPurpose


class OrderCache:
    """Finds orders and fills by any of their ids, and writes them to the journal."""

    def __init__(self, journal: Journal, excluded_venues: Collection[str] = ()) -> None:
        """The orders and fills of `excluded_venues` stay in the journal, but are not loaded and cannot be changed."""
        self._journal = journal
        self.excluded_venues = frozenset(excluded_venues)
        outstanding = journal.load(Order, "SELECT body FROM orders WHERE live ORDER BY id")
        orders = journal.load(Order, "SELECT body FROM orders ORDER BY id DESC LIMIT ?", _LOADED)
        fills = journal.load(Fill, "SELECT body FROM fills ORDER BY id DESC LIMIT ?", _LOADED)
        self.last_order = max((order.id for order in (*outstanding, *orders)), default=0)
        self.last_fill = max((fill.id for fill in fills), default=0)
        # `outstanding` is replaced, never changed in place, because other threads read it.
        self.outstanding = {order.id: order for order in outstanding if not self._is_excluded(order)}
        self.recent = {order.id: order for order in reversed(orders) if not self._is_excluded(order)}
        self.fills = {fill.id: fill for fill in reversed(fills) if fill.venue not in excluded_venues}
        self._by_wire_id = {(o.request.venue, o.cl_ord_id): (o.id, IdPurpose.ORDER) for o in self.outstanding.values()}
        # Those that have been dealt in or named. It is replaced too, never changed.
        self.accounts = frozenset(fill.account for fill in self.fills.values())
        self.accounts |= {name for order in self.in_memory() for name in order.accounts if name}

    def next_id(self) -> int:
        self._journal.assert_lock_held()
        self.last_order += 1
        return self.last_order

    def require_readable(self) -> None:
        """Refuse if the journal is damaged, when finding nothing does not mean that there is nothing."""
        if self._journal.damaged:
            raise Refusal(f"That is not known: {self._journal.problem}.")

    def get_in_memory(self, order_id: int) -> Order | None:
        """The order, if it is outstanding or recent. This reads no journal, so any thread may call it."""
        return self.outstanding.get(order_id) or self.recent.get(order_id)

    def get(self, order_id: int) -> Order | None:
        if order := self.get_in_memory(order_id):
            return order
        return next(iter(self._journal.load(Order, "SELECT body FROM orders WHERE id = ?", order_id)), None)

    def current(self, order_id: int) -> Order:
        """The order with that number, or the one that an amendment has put in its place."""
        order = self.get(order_id)
        if order is None:
            self.require_readable()
            raise Refusal(f"There is no order #{order_id}.")
        if self._is_excluded(order):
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
        """The outstanding and the recent orders. It is a copy, so any thread may iterate over it."""
        return (self.recent | self.outstanding).values()

    def siblings(self, order: Order) -> list[Order]:
        """The other orders in its contingency group that are on the same side, whether or not they have ended."""
        linked = (
            each for each in self.in_memory() if each.contingency_key == order.contingency_key and each.id != order.id
        )
        return [each for each in linked if each.request.base_side is order.request.base_side]

    def open_at_venues(self) -> list[Order]:
        """The open orders that venues work, which leaves out parent orders."""
        return [order for order in self.outstanding.values() if order.state.is_open and not order.is_parent]

    def save(self, order: Order) -> Order:
        self._trim()
        if order.is_outstanding:
            self.outstanding = {**self.outstanding, order.id: order}
        elif order.id in self.outstanding:
            self.outstanding = {key: other for key, other in self.outstanding.items() if key != order.id}
        self.recent[order.id] = order
        request = order.request
        if request.account:
            self.accounts |= {request.account}
        day = str(trade_date(request.pair, order.created))
        self._journal.write(
            "INSERT OR REPLACE INTO orders VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(order.id, self.root(order), order.is_outstanding, day, request.venue, str(request.pair)),
            *(request.side, order.state, order.lp, float(request.amount), schema.encode(order)),
        )
        return order

    def register_id(self, order: Order, wire_id: str, purpose: IdPurpose) -> None:
        """Record that a ClOrdID or an OrderID belongs to an order."""
        self._trim()
        if wire_id:
            key = (order.request.venue, _key(wire_id, purpose))
            self._by_wire_id[key] = (order.id, purpose)
            self._journal.write("INSERT OR REPLACE INTO order_names VALUES (?, ?, ?, ?)", *key, order.id, purpose)

    def find(self, venue: str, wire_id: str, purpose: IdPurpose = IdPurpose.ORDER) -> OrderMatch | None:
        """The order that a ClOrdID belongs to. With the purpose VENUE, the id is an OrderID."""
        if not wire_id:
            return None
        key = (venue, _key(wire_id, purpose))
        sql = "SELECT order_id, purpose FROM order_names WHERE venue = ? AND name = ?"
        rows = [self._by_wire_id[key]] if key in self._by_wire_id else self._journal.query(sql, *key)
        for order_id, purpose in rows:
            if order := self.get(order_id):
                return OrderMatch(order, IdPurpose(purpose))
        return None

    def find_by_order_id(self, venue: str, venue_order_id: str) -> Order | None:
        """The order to which the venue gave that OrderID."""
        found = self.find(venue, venue_order_id, IdPurpose.VENUE)
        return found.order if found else None

    def predecessors(self, order: Order) -> Iterator[Order]:
        """The orders that amendments have replaced with this one, newest first."""
        sql = "SELECT body FROM orders WHERE id < ? AND state = 'cancelled' AND body LIKE ? ORDER BY id DESC LIMIT 1"
        while found := self._journal.load(Order, sql, order.id, f'%"replaced_by":{order.id},%'):
            order = found[0]
            yield order

    def save_fill(self, fill: Fill) -> Fill:
        self._trim()
        if not fill.id:
            fill = replace(fill, id=self.last_fill + 1)
        self.fills[fill.id] = fill
        self.accounts |= {fill.account}
        self.last_fill = max(self.last_fill, fill.id)  # last, so that a reader who sees it finds its fill
        self._journal.write(
            "INSERT OR REPLACE INTO fills VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(fill.id, fill.order_id, fill.exec_id, str(fill.day), fill.venue, str(fill.pair), fill.side),
            *("busted" if fill.busted else "filled", fill.lp, float(fill.near.base_amount), schema.encode(fill)),
        )
        return fill

    def fills_with_exec_id(self, venue: str, exec_id: str) -> list[Fill]:
        """The fills with that ExecID, oldest first. A venue may use an ExecID again on another day."""
        sql = "SELECT body FROM fills WHERE venue = ? AND exec_id = ? ORDER BY id"
        is_caught_up = self._journal.is_caught_up  # asked first, because a commit may end during the query
        found = {fill.id: fill for fill in self._journal.load(Fill, sql, venue, exec_id)}
        if not is_caught_up:
            found |= {f.id: f for f in self.fills.values() if f.exec_id == exec_id and f.venue == venue}
        return list(found.values())

    def standing_fills_at(self, venue: str) -> list[Fill]:
        """Every fill of that venue that has not been busted. It is for a venue that has few."""
        found = {fill.id: fill for fill in self._journal.load(Fill, "SELECT body FROM fills WHERE venue = ?", venue)}
        found |= {fill.id: fill for fill in self.fills.values() if fill.venue == venue}
        return [fill for fill in found.values() if not fill.busted]

    def fills_of(self, order: Order) -> list[Fill]:
        """An order's fills, oldest first, including any that the journal has yet to commit. It is slow."""
        stored = self._stored_fills_of([order.id]) if order.seen_base else []
        found = {fill.id: fill for fill in stored}
        found |= {fill.id: fill for fill in self.fills.values() if fill.order_id == order.id}
        return list(found.values())

    def account_of_fills(self, order_ids: Collection[int]) -> str:
        """The account of the first stored fill of any of those orders, or "" if there is none. It is slow."""
        fills = self._stored_fills_of(order_ids, limit=1)
        return fills[0].account if fills else ""

    def root(self, order: Order) -> int:
        """The id of an order's oldest ancestor. A parent is always older than its child, so the loop ends."""
        while order.parent and (parent := self.get(order.parent)):
            order = parent
        return order.id

    def _stored_fills_of(self, order_ids: Collection[int], limit: int = -1) -> list[Fill]:
        """Oldest first. Fills have no index by order, so this scans them all, and is too slow for routine work."""
        sql = "SELECT body FROM fills WHERE order_id IN (SELECT value FROM json_each(?)) ORDER BY id LIMIT ?"
        return self._journal.load(Fill, sql, json.dumps(list(order_ids)), limit)

    def _is_excluded(self, order: Order) -> bool:
        return not self.excluded_venues.isdisjoint(order.request.venue.split("+"))

    def _trim(self) -> None:
        """Forget the oldest orders, fills and ids. While the journal lacks any, all must stay in memory."""
        self._journal.assert_lock_held()
        if self._journal.is_caught_up:
            _keep_newest(self.recent)
            _keep_newest(self.fills)
            _keep_newest(self._by_wire_id)


def _keep_newest(cache: dict[K, V]) -> None:
    while len(cache) > _KEPT:
        del cache[next(iter(cache))]


def _key(wire_id: str, purpose: IdPurpose) -> str:
    """An id's key in the table of ids, where an OrderID must not be taken for a ClOrdID."""
    return by_order_id(wire_id) if purpose is IdPurpose.VENUE else wire_id
