"""Writing rows as a table, CSV or JSON. In each format, text from outside stays plain text."""

import csv
import json
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import TextIO

from fxterm.domain.numbers import plain
from fxterm.domain.text import harmless

Cell = str | Decimal | date | None
Row = Mapping[str, Cell]


def as_json(row: Row) -> dict[str, str | None]:
    """A row for JSON. Numbers are strings, so that no reader takes money through a float."""
    return {name: None if cell is None else _text(cell) for name, cell in row.items()}


def write_csv(columns: Sequence[str], rows: Iterable[Row], out: TextIO) -> int:
    """Returns the number of rows, as the other writers do."""
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    count = 0
    for row in rows:
        writer.writerow(_without_formula(row.get(name)) for name in columns)
        count += 1
    return count


def write_json(rows: Iterable[Row], out: TextIO) -> int:
    """Writes one record at a time, so that a long journal costs no memory."""
    out.write("[")
    count = 0
    for row in rows:
        out.write(",\n" if count else "\n")
        out.write(textwrap.indent(json.dumps(as_json(row), indent=2), "  "))
        count += 1
    out.write("\n]\n" if count else "]\n")
    return count


def write_table(columns: Sequence[str], rows: Iterable[Row], out: TextIO) -> int:
    kept = list(rows)
    return write_long_table(columns, lambda: kept, out)


def write_long_table(columns: Sequence[str], rows: Callable[[], Iterable[Row]], out: TextIO) -> int:
    """Goes through the rows twice, first for the widths, so that none has to be kept."""
    widths = {name: len(name) for name in columns}
    numeric: set[str] = set()
    for row in rows():
        widths = {name: max(width, len(harmless(_text(row[name])))) for name, width in widths.items()}
        numeric.update(name for name in columns if isinstance(row[name], Decimal))
    count = -1
    for row in chain([dict(zip(columns, columns, strict=True))], rows()):
        cells = ((name, harmless(_text(row[name]))) for name in columns)
        aligned = [text.rjust(widths[name]) if name in numeric else text.ljust(widths[name]) for name, text in cells]
        out.write("  ".join(aligned).rstrip() + "\n")
        count += 1
    return count


def _text(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return plain(cell)
    return "" if cell is None else str(cell)


def _without_formula(cell: Cell) -> str:
    """Quote text that a spreadsheet would run as a formula. A number is ours, so its minus sign is safe."""
    text = harmless(_text(cell))
    if isinstance(cell, str) and text.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{text}"
    return text
