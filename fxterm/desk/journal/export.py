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
Row = dict[str, Cell]


def _leg(leg: Leg | None) -> tuple[Cell, ...]:
    if leg is None:
        return (None,) * len(_LEG)
    return leg.base_amount, leg.term_amount, leg.price, leg.value_date, leg.spot, leg.points, leg.uti


def _product(fill: Fill) -> str:
    if fill.far:
        return "swap"
    return "spot" if fill.is_spot else "forward"


def _cells(fill: Fill) -> Row:
    values = (
        fill.time.isoformat(timespec="milliseconds"), fill.venue, fill.exec_id, str(fill.order_id), str(fill.pair),
        _product(fill), str(fill.side), *_leg(fill.near), fill.lp, *_leg(fill.far), fill.trade_date, fill.account,
        fill.trader, fill.venue_order_id, fill.bid, fill.offer, "yes" if fill.manual else "no",
    )  # fmt: skip
    return dict(zip(COLUMNS, values, strict=True))


def _text(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return plain(cell)
    return "" if cell is None else str(cell)


def _inert(cell: Cell) -> str:
    """A spreadsheet runs text that starts like a formula. Numbers are ours, so a minus there is safe."""
    text = harmless(_text(cell))
    return f"'{text}" if isinstance(cell, str) and text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_fills(fills: Iterable[Fill], format: str, out: TextIO) -> int:
    """Returns how many there were."""
    writers = {"csv": _write_csv, "json": _write_json, "table": _write_table}
    return writers[format](map(_cells, fills), out)


def _write_csv(rows: Iterable[Row], out: TextIO) -> int:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(COLUMNS)
    count = 0
    for row in rows:
        writer.writerow(map(_inert, row.values()))
        count += 1
    return count


def _write_json(rows: Iterable[Row], out: TextIO) -> int:
    """A record at a time, so that a long journal costs no memory."""
    out.write("[")
    count = 0
    for row in rows:
        record = {name: None if cell is None else _text(cell) for name, cell in row.items()}
        out.write(",\n" if count else "\n")
        out.write(textwrap.indent(json.dumps(record, indent=2), "  "))
        count += 1
    out.write("\n]\n" if count else "]\n")
    return count


def _write_table(rows: Iterable[Row], out: TextIO) -> int:
    body = [[harmless(_text(row[name])) for name in _TABLE] for row in rows]
    lines = [list(_TABLE), *body]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        aligned = [_aligned(*cell) for cell in zip(_TABLE, line, widths, strict=True)]
        out.write("  ".join(aligned).rstrip() + "\n")
    return len(body)


def _aligned(column: str, text: str, width: int) -> str:
    is_number = column.endswith(("amount", "price"))
    return text.rjust(width) if is_number else text.ljust(width)
