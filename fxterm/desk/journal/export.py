"""Fills as a table, CSV or JSON. Scripts rely on these columns: add to the end, and never rename or remove."""

import csv
import json
import textwrap
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import TextIO

from fxterm.domain.fills import Fill, Leg
from fxterm.domain.numbers import plain
from fxterm.domain.text import harmless

_LEG = ("base_amount", "term_amount", "price", "value_date", "spot_rate", "points", "uti")
COLUMNS = (
    "time", "venue", "exec_id", "order", "pair", "product", "side", *_LEG, "lp", *(f"far_{name}" for name in _LEG),
    "trade_date", "account", "trader", "venue_order_id", "market_bid", "market_offer", "manual",
)  # fmt: skip
_TABLE = ("time", "venue", "exec_id", "pair", "side", *_LEG[:4], "lp", "far_price", "far_value_date")

Cell = str | Decimal | date | None


def _leg(leg: Leg | None) -> tuple[Cell, ...]:
    if leg is None:
        return (None,) * len(_LEG)
    return leg.base_amount, leg.term_amount, leg.price, leg.value_date, leg.spot, leg.points, leg.uti


def _cells(fill: Fill) -> dict[str, Cell]:
    product = "swap" if fill.far else "spot" if fill.is_spot else "forward"
    values = (
        fill.time.isoformat(timespec="milliseconds"), fill.venue, fill.exec_id, str(fill.order_id), str(fill.pair),
        product, str(fill.side), *_leg(fill.near), fill.lp, *_leg(fill.far), fill.trade_date, fill.account,
        fill.trader, fill.venue_order_id, fill.bid, fill.offer, "yes" if fill.manual else "no",
    )  # fmt: skip
    return dict(zip(COLUMNS, values, strict=True))


def _text(cell: Cell) -> str:
    return "" if cell is None else plain(cell) if isinstance(cell, Decimal) else str(cell)


def _inert(cell: Cell) -> str:
    """A spreadsheet runs text that starts like a formula. Numbers are ours, so a minus there is safe."""
    text = harmless(_text(cell))
    return f"'{text}" if isinstance(cell, str) and text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_fills(fills: Iterable[Fill], kind: str, out: TextIO) -> int:
    rows, count = map(_cells, fills), 0
    if kind == "csv":
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(COLUMNS)
        for count, row in enumerate(rows, 1):  # noqa: B007 - the count is returned
            writer.writerow(map(_inert, row.values()))
    elif kind == "json":
        out.write("[")
        for count, row in enumerate(rows, 1):
            record = {name: None if cell is None else _text(cell) for name, cell in row.items()}
            out.write(("\n" if count == 1 else ",\n") + textwrap.indent(json.dumps(record, indent=2), "  "))
        out.write("\n]\n" if count else "]\n")
    else:
        lines = [list(_TABLE), *([harmless(_text(row[name])) for name in _TABLE] for row in rows)]
        count = len(lines) - 1
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            cells = zip(_TABLE, line, widths, strict=True)
            aligned = (
                text.rjust(w) if name.endswith(("amount", "price")) else text.ljust(w) for name, text, w in cells
            )
            out.write("  ".join(aligned).rstrip() + "\n")
    return count
