"""Table columns, which keep their places as rows come and go, and are dropped on a narrow screen."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span

Cell = Span | Row
BLANK: Row = ()


class Column(NamedTuple):
    """One column of a table."""

    title: str
    width: int  # the least that it takes
    right: bool = False
    spare: int = 0  # the higher, the sooner it is dropped on a narrow screen
    rest: bool = False  # takes what is left, and is cut if need be
    fixed: bool = False  # it never grows, so its cells are written to fit

    @property
    def grows(self) -> bool:
        """Whether it widens to fit what is in view."""
        return not (self.rest or self.fixed)


def as_row(cell: Cell) -> Row:
    if cell and isinstance(cell[0], str):
        return [cell]  # type: ignore[list-item]
    return cell  # type: ignore[return-value]


class Grid:
    """The columns that fit, and their widths."""

    def __init__(
        self, columns: Sequence[Column], body: Sequence[Sequence[Row]], width: int, earlier: "Grid | None" = None
    ) -> None:
        """A column stays as wide as it was in the `earlier` grid of the same table, unless that would cost another."""
        self.columns = columns
        self.widths = {n: _needed(column, n, body) for n, column in enumerate(columns)}
        for spare in sorted({column.spare for column in columns if column.spare}, reverse=True):
            if _total(self.widths) > width:  # a bid's column and its offer's go together
                self.widths = {n: size for n, size in self.widths.items() if columns[n].spare != spare}
        if earlier and [column.title for column in earlier.columns] == [column.title for column in columns]:
            self._keep_widths(earlier.widths, width)
        left_over = width - _total(self.widths)
        for n in self.widths:
            if columns[n].rest:
                self.widths[n] = max(0, self.widths[n] + left_over)

    def _keep_widths(self, earlier: Mapping[int, int], width: int) -> None:
        kept = dict(self.widths)
        for n, size in earlier.items():
            if n in kept and self.columns[n].grows:
                kept[n] = max(kept[n], size)
        if _total(kept) <= width:
            self.widths = kept

    def titles(self) -> Row:
        return self.line([[(column.title, "dim")] for column in self.columns], " ")

    def line(self, cells: Sequence[Row], marker: str) -> Row:
        line: list[Span] = []
        gap = marker
        for n, size in self.widths.items():
            line.append((gap, ""))
            gap = " "
            padding = size - rows.width_of(cells[n]) if self.columns[n].right else 0
            if padding > 0:
                line += [(" " * padding, ""), *cells[n]]
            else:
                line += rows.fit(cells[n], size)
        return line

    def span_of(self, n: int) -> range:
        """The cells of a line that a column takes. There are none if it has been dropped."""
        start = 1 + _total({other: size for other, size in self.widths.items() if other < n})
        return range(start, start + self.widths.get(n, 0))


def _needed(column: Column, n: int, body: Sequence[Sequence[Row]]) -> int:
    if not column.grows:
        return column.width
    return max([column.width, *(rows.width_of(cells[n]) for cells in body)])


def _total(widths: Mapping[int, int]) -> int:
    return sum(widths.values()) + len(widths)
