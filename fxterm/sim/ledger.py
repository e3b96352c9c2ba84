"""The venue's own record of orders and fills, against which a client's journal can be checked."""

from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from fxterm.domain.pairs import Pair
from fxterm.sim.store import Row, Store
from fxterm.sim.wire import text

_MINOR_DIGITS = {"JPY": 0, "XAU": 3, "XAG": 3, "XPT": 3, "XPD": 3}
_WORKING = ("new", "partially_filled")
_UNSEEN: Row = {
    "times_received": 0,
    "status": "new",
    "order_id": None,
    "total": None,
    "filled": "0",
    "cum_qty": "0",
    "replaces": None,
    "replaced_by": None,
}


def round_money(amount: Decimal, currency: str) -> Decimal:
    return amount.quantize(Decimal(1).scaleb(-_MINOR_DIGITS.get(currency, 2)), ROUND_HALF_UP)


def running_id(order_id: str, filled: Decimal) -> str:
    """A name for an order's latest fill, at a venue whose reports give it no reliable one."""
    return f"{order_id}-{text(filled.normalize())}"


@dataclass(frozen=True)
class Leg:
    base_amount: Decimal
    term_amount: Decimal
    price: Decimal
    value_date: date | None  # a margin trade has none

    @classmethod
    def dealt(cls, pair: Pair, currency: str, amount: Decimal, price: Decimal, value_date: date | None) -> "Leg":
        """`amount` of `currency` changes hands; the other amount is rounded half-up to its minor unit."""
        if currency == pair.base:
            return cls(amount, round_money(amount * price, pair.term), price, value_date)
        return cls(round_money(amount / price, pair.base), amount, price, value_date)

    def row(self, prefix: str = "") -> Row:
        return {
            f"{prefix}base_amount": text(self.base_amount),
            f"{prefix}term_amount": text(self.term_amount),
            f"{prefix}price": text(self.price),
            f"{prefix}value_date": self.value_date and self.value_date.isoformat(),
        }


class Ledger:
    def __init__(self, store: Store) -> None:
        self.orders = store.table("ledger.orders")
        self.fills = store.table("ledger.fills")
        self._working = {key: None for key, row in self.orders.items() if row["status"] in _WORKING}

    def __contains__(self, cl_ord_id: str) -> bool:
        return cl_ord_id in self.orders

    def receive(self, cl_ord_id: str) -> bool:
        """Count an order's arrival, and say whether it is the first under this id."""
        row = self._order(cl_ord_id)
        self._put(row | {"times_received": row["times_received"] + 1})
        return bool(row["times_received"] == 0)

    def mark(self, cl_ord_id: str, status: str) -> None:
        """Say what became of a request that is not an order: it is rejected, or pending_replace."""
        self._put(self._order(cl_ord_id) | {"status": status})

    def note(self, cl_ord_id: str, facts: Row) -> None:
        """Put facts on a row, which may be of a kind that only one venue keeps."""
        self._put(self._order(cl_ord_id) | facts)

    def update(
        self,
        cl_ord_id: str,
        status: str,
        order_id: str,
        total: Decimal,
        filled: Decimal,
        cum_qty: Decimal | None = None,
    ) -> None:
        """`status` is new, partially_filled, filled, canceled, expired or rejected.

        `total` and `filled` are in the dealt currency and cover the chain. Give `cum_qty` if reports count another.
        """
        facts = {
            "status": status,
            "order_id": order_id,
            "total": text(total),
            "filled": text(filled),
            "cum_qty": text(filled if cum_qty is None else cum_qty),
        }
        self._put(self._order(cl_ord_id) | facts)

    def replace(self, previous_id: str, cl_ord_id: str) -> None:
        """Add a link to a chain. The old link keeps the amounts that it had."""
        self._put(self._order(previous_id) | {"status": "replaced", "replaced_by": cl_ord_id})
        self._put(self._order(cl_ord_id) | {"replaces": previous_id})

    def working(self) -> list[Row]:
        return [self._order(key) for key in self._working]

    def fill(
        self,
        exec_id: str,
        cl_ord_id: str | None,
        pair: Pair,
        buys_base: bool,
        lp: str,
        near: Leg,
        far: Leg | None = None,
        *,
        order_id: str | None = None,
    ) -> None:
        """Record a trade. For a swap, `buys_base` is about the far leg."""
        row: Row = {
            "exec_id": exec_id,
            "cl_ord_id": cl_ord_id,
            "pair": f"{pair.base}/{pair.term}",
            "side": "buy" if buys_base else "sell",
            "lp": lp,
            "busted": False,
            "corrected": False,  # none of the specifications has a trade correction
        }
        if order_id is not None:
            row["order_id"] = order_id
        self.fills.put(exec_id, row | near.row() | (far.row("far_") if far else {}))

    def bust(self, exec_id: str) -> None:
        self.fills.put(exec_id, self.fills[exec_id] | {"busted": True})

    def export(self) -> dict[str, Any]:
        return {"fills": list(self.fills.values()), "orders": list(self.orders.values())}

    def _order(self, cl_ord_id: str) -> Row:
        return {"cl_ord_id": cl_ord_id} | _UNSEEN | self.orders.get(cl_ord_id, {})

    def _put(self, row: Row) -> None:
        self.orders.put(row["cl_ord_id"], row)
        if row["status"] in _WORKING:
            self._working[row["cl_ord_id"]] = None
        else:
            self._working.pop(row["cl_ord_id"], None)
