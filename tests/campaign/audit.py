"""Comparing a journal with the venues' own ledgers."""

from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import dataclass
from decimal import Decimal

from fxterm.desk import schema
from fxterm.domain.fills import Fill
from fxterm.domain.orders import Order
from fxterm.domain.positions import Position
from fxterm.domain.states import State

KINDS = (
    "lost", "doubled", "invented", "wrong terms", "sent twice", "orders not in the journal", "wrong state",
    "wrong position", "internal errors",
)  # fmt: skip
_STATES = {
    "new": State.WORKING, "partially_filled": State.PARTIAL, "filled": State.FILLED, "canceled": State.CANCELLED,
    "expired": State.EXPIRED, "rejected": State.REJECTED,
}  # fmt: skip
_NUMBERS = ("base_amount", "term_amount", "price")


@dataclass
class Books:
    """What the journal holds. `names` gives the order of each venue and id."""

    orders: list
    fills: list
    positions: list
    names: dict
    errors: list

    @classmethod
    def read(cls, state_dir):
        with closing(schema.open_read_only(schema.journal_file(state_dir))) as db:
            db.execute("BEGIN")
            tables = {"orders": Order, "fills": Fill, "positions": Position}
            records = [
                [schema.decode(kind, body) for (body,) in db.execute(f"SELECT body FROM {table}")]
                for table, kind in tables.items()
            ]
            names = {(venue, name): order for venue, name, order, _ in db.execute("SELECT * FROM order_names")}
            errors = [text for (text,) in db.execute("SELECT text FROM events WHERE text LIKE 'Internal error%'")]
        return cls(*records, names, errors)


def compare(books, ledgers, on_the_wire):
    """Every difference, by kind. `on_the_wire` counts each venue and order id as the proxies saw them go by."""
    found = {kind: [] for kind in KINDS}
    for kind, detail in (*_fills(books, ledgers), *_orders(books, ledgers, on_the_wire), *_positions(books, ledgers)):
        found[kind].append(detail)
    found["internal errors"] += books.errors
    return found


def _fills(books, ledgers):
    theirs = {(venue, row["exec_id"]): row for venue, ledger in ledgers.items() for row in ledger["fills"]}
    ours = Counter((fill.venue, fill.exec_id) for fill in books.fills)
    yield from (("lost", key) for key in theirs if key not in ours)
    yield from (("doubled", key) for key, times in ours.items() if times > 1)
    for fill in books.fills:
        if (row := theirs.get((fill.venue, fill.exec_id))) is None:
            yield "invented", fill
            continue
        booked = [str(fill.pair), fill.side, fill.busted, fill.order_id]
        dealt = [row["pair"], row["side"], row["busted"], books.names.get((fill.venue, row["cl_ord_id"]))]
        for _, leg in fill.legs():
            booked += [*(getattr(leg, name) for name in _NUMBERS), str(leg.value_date)]
        for prefix in _legs(row):
            dealt += [*(Decimal(row[prefix + name]) for name in _NUMBERS), row[prefix + "value_date"]]
        if booked != dealt:
            yield "wrong terms", (fill.venue, fill.exec_id, booked, dealt)


def _orders(books, ledgers, on_the_wire):
    theirs = {(venue, row["cl_ord_id"]): row for venue, ledger in ledgers.items() for row in ledger["orders"]}
    for key in {*theirs, *on_the_wire}:
        if on_the_wire.get(key, 0) > 1 or theirs.get(key, {}).get("times_received", 0) > 1:
            yield "sent twice", key
        if key not in books.names:
            yield "orders not in the journal", key
    filled = defaultdict(Decimal)
    for venue, ledger in ledgers.items():
        for row in ledger["fills"]:
            filled[books.names.get((venue, row["cl_ord_id"]))] += 0 if row["busted"] else Decimal(row["base_amount"])
    for order in books.orders:
        if order.children:
            continue
        key = (order.request.venue, order.cl_ord_id)
        if row := theirs.get(key):
            fitting = [_STATES.get(row["status"])]
        elif key in on_the_wire:  # lost on the way, or turned away before the venue's ledger
            fitting = [State.UNKNOWN, State.REJECTED]
        else:
            fitting = [State.UNKNOWN, State.DENIED]
        if order.state not in fitting or order.missing or order.filled_base != filled[order.id]:
            yield "wrong state", (order.id, key, order.status, order.filled_base, order.note, row)


def _positions(books, ledgers):
    gaps = defaultdict(Decimal)
    for position in books.positions:
        gaps[str(position.pair), "base"] += position.base
        gaps[str(position.pair), "term"] += position.term
    for row in (row for ledger in ledgers.values() for row in ledger["fills"] if not row["busted"]):
        sign = 1 if row["side"] == "buy" else -1
        for prefix in reversed(_legs(row)):  # a swap's side is its far leg's
            gaps[row["pair"], "base"] -= sign * Decimal(row[prefix + "base_amount"])
            gaps[row["pair"], "term"] += sign * Decimal(row[prefix + "term_amount"])
            sign = -sign
    yield from (("wrong position", (key, gap)) for key, gap in gaps.items() if gap)


def _legs(row):
    return ("", "far_") if "far_price" in row else ("",)
