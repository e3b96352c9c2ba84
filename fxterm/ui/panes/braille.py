"""Lines and bars drawn in braille dots. A cell is two dots wide and four high."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from fxterm.ui.drawing.rows import Span

_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))  # by column, then by row
_BRAILLE = 0x2800
_EMPTY = (" ", "")

Cell = tuple[int, int]  # its line and its column


class Scale(NamedTuple):
    """The values from `low` to `high`, spread over some lines of cells."""

    lines: int
    low: float
    high: float

    def dot_of(self, value: float) -> int:
        return round((self.high - value) / (self.high - self.low) * (4 * self.lines - 1))

    def line_of(self, value: float) -> int:
        return self.dot_of(value) // 4

    def value_at(self, line: int) -> float:
        """At the middle of that line."""
        return self.high - (4 * line + 1.5) / (4 * self.lines - 1) * (self.high - self.low)


class Plot:
    """A plot in braille dots. Whatever is drawn later lies over what was drawn before."""

    def __init__(self, columns: int, scale: Scale) -> None:
        self.scale = scale
        self._columns = columns
        self._bits: dict[Cell, int] = {}
        self._cells: dict[Cell, Span] = {}

    def line(self, values: Sequence[float], look: str) -> None:
        """A value for each dot across. NaN leaves a gap."""
        previous = None
        for x, value in enumerate(values):
            if math.isnan(value):
                previous = None
                continue
            y = self.scale.dot_of(value)
            if previous is None:
                previous = y
            self._stroke(x, min(y, previous), max(y, previous), look)
            previous = y

    def bars(self, ranges: Sequence[tuple[float, float]], look: str) -> None:
        """A low and a high for each dot across. A low above its high leaves a gap."""
        for x, (low, high) in enumerate(ranges):
            if low <= high:
                self._stroke(x, self.scale.dot_of(high), self.scale.dot_of(low), look)

    def level(self, value: float, look: str) -> None:
        """A dashed line across the plot, if the value is on the scale."""
        if self.scale.low <= value <= self.scale.high:
            line = self.scale.line_of(value)
            self.put({(line, column): ("╌", look) for column in range(self._columns)})

    def put(self, marks: Mapping[Cell, Span]) -> None:
        """Characters that each take a whole cell."""
        self._cells.update(marks)

    def row(self, line: int) -> list[Span]:
        cells = (self._cells.get((line, column), _EMPTY) for column in range(self._columns))
        return [("".join(char for char, _ in run), look) for look, run in groupby(cells, key=lambda cell: cell[1])]

    def _stroke(self, x: int, top: int, bottom: int, look: str) -> None:
        dots = _DOTS[x % 2]
        for line in range(top // 4, bottom // 4 + 1):
            cell = (line, x // 2)
            bits = self._bits.get(cell, 0) | sum(dots[max(0, top - 4 * line) : bottom - 4 * line + 1])
            self._bits[cell] = bits
            self._cells[cell] = (chr(_BRAILLE + bits), look)
