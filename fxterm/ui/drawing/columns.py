"""Table columns that grow to fit their cells, and are dropped on a narrow screen."""

from collections.abc import Sequence
from typing import NamedTuple

from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span

Cell = Span | Row
BLANK: Row = ()


class Column(NamedTuple):
    """One column of a table."""

    title: str
    width: int  # the least that it takes; it grows to fit what is in view, so a number is never cut
    right: bool = False
    spare: int = 0  # the higher, the sooner it is dropped on a narrow screen
    rest: bool = False  # takes what is left, and is cut if need be


def as_row(cell: Cell) -> Row:
    if cell and isinstance(cell[0], str):
        return [cell]  # type: ignore[list-item]
    return cell  # type: ignore[return-value]


class Grid:
    """The widths of the columns that fit, for the rows in view."""

    def __init__(self, columns: Sequence[Column], body: Sequence[Sequence[Row]], width: int) -> None:
        self._columns = columns
        self._widths = {n: column.width for n, column in enumerate(columns)}
        for n, column in enumerate(columns):
            if not column.rest:
                self._widths[n] = max([column.width, *(rows.width_of(cells[n]) for cells in body)])
        for spare in sorted({column.spare for column in columns if column.spare}, reverse=True):
            if self._total() > width:  # a bid's column and its offer's go together
                self._widths = {n: size for n, size in self._widths.items() if columns[n].spare != spare}
        left_over = width - self._total()
        for n in self._widths:
            if columns[n].rest:
                self._widths[n] = max(0, self._widths[n] + left_over)

    def titles(self) -> Row:
        return self.line([[(column.title, "dim")] for column in self._columns], " ")

    def line(self, cells: Sequence[Row], marker: str) -> Row:
        line: list[Span] = []
        gap = marker
        for n, size in self._widths.items():
            line.append((gap, ""))
            gap = " "
            if self._columns[n].right:
                line += [(" " * (size - rows.width_of(cells[n])), ""), *cells[n]]
            else:
                line += rows.fit(cells[n], size)
        return line

    def _total(self) -> int:
        return sum(self._widths.values()) + len(self._widths)
