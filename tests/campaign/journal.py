"""What the desk shows, read straight from its journal's tables and with none of the program's code."""

import json
import re
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from decimal import Decimal


@dataclass
class Books:
    """The whole journal. Records are the JSON of its bodies, and `names` gives the order of each venue and id."""

    orders: list
    fills: list
    positions: list
    names: dict
    alarms: list
    outstanding: set  # the orders of which the desk expects to hear more


class Journal:
    def __init__(self, state_dir):
        self._uri = f"{(state_dir / 'journal.sqlite3').as_uri()}?mode=ro"

    def books(self):
        with self._open() as db:
            db.execute("BEGIN")
            names = db.execute("SELECT venue, name, order_id FROM order_names")
            return Books(
                orders=_bodies(db, "orders"),
                fills=_bodies(db, "fills"),
                positions=[body.get("position", body) for body in _bodies(db, "positions")],  # bare in journal 1
                names={(venue, name): order_id for venue, name, order_id in names},
                alarms=_alarms(db, 0),
                outstanding={order_id for (order_id,) in db.execute("SELECT id FROM orders WHERE live")},
            )

    def outstanding_orders(self):
        with self._open() as db:
            return _bodies(db, "orders WHERE live")

    def order_named(self, venue, name):
        return self._value("SELECT order_id FROM order_names WHERE venue = ? AND name = ?", venue, name)

    def has_order_id(self, venue, order_id):
        sql = "SELECT id FROM orders WHERE venue = ? AND json_extract(body, '$.venue_order_id') = ?"
        return self._value(sql, venue, order_id) is not None

    def last_order(self):
        return self._value("SELECT max(id) FROM orders") or 0

    def first_of_family(self, number):
        """The order that this one was sent for or in the place of, and so on back to the first."""
        replaced = "venue = ? AND id < ? AND json_extract(body, '$.replaced_by') = ? ORDER BY id DESC LIMIT 1"
        with self._open() as db:
            while True:
                (order,) = _bodies(db, "orders WHERE id = (SELECT root FROM orders WHERE id = ?)", number)
                earlier = _bodies(db, f"orders WHERE {replaced}", order["request"]["venue"], order["id"], order["id"])
                if not earlier:
                    return order
                number = earlier[0]["id"]

    def last_trade(self, venue):
        return self._value("SELECT exec_id FROM fills WHERE +venue = ? ORDER BY id DESC LIMIT 1", venue)

    def last_price(self, pair, side):
        """The spot price for that side when the last order in the pair was sent."""
        path = "$.offer" if side == "buy" else "$.bid"
        prices = "SELECT json_extract(body, ?) AS price FROM orders WHERE +pair = ? AND price NOT NULL"
        newest = "AND json_extract(body, '$.request.type') != 'rfs' ORDER BY id DESC LIMIT 1"
        text = self._value(f"{prices} {newest}", path, pair)
        return text and Decimal(text)

    def last_event(self):
        return self._value("SELECT max(id) FROM events") or 0

    def alarms_after(self, event):
        with self._open() as db:
            return _alarms(db, event)

    def alarm_count(self):
        return self._value("SELECT count(*) FROM events WHERE kind = 'alarm'")

    def alarms_from(self, number):
        return self.alarms_after(0)[number:]

    def _value(self, sql, *values):
        with self._open() as db:
            row = db.execute(sql, values).fetchone()
        return row[0] if row else None

    def _open(self):
        return closing(sqlite3.connect(self._uri, uri=True, timeout=30))


def orders_named_in(alarms):
    return {int(number) for text in alarms for number in re.findall(r"#([0-9]+)", text)}


def _bodies(db, source, *values):
    return [json.loads(body) for (body,) in db.execute(f"SELECT body FROM {source}", values)]


def _alarms(db, after):
    return [text for (text,) in db.execute("SELECT text FROM events WHERE id > ? AND kind = 'alarm'", (after,))]
