"""Lines drawn in braille dots. A cell is two dots wide and four high."""

import math
from collections.abc import Sequence
from itertools import groupby

from fxterm.ui.drawing.rows import Span

_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))  # by column, then by row
_BRAILLE = 0x2800
_EMPTY = (" ", "")


class Plot:
    """A line plot in braille dots, for values from `low` to `high`. Draw the lines first, and then the marks."""

    def __init__(self, columns: int, lines: int, low: float, high: float) -> None:
        self._columns = columns
        self._last_dot = 4 * lines - 1
        self._high = high
        self._range = high - low
        self._bits: dict[tuple[int, int], int] = {}
        self._cells: dict[tuple[int, int], Span] = {}

    def line(self, values: Sequence[float], look: str) -> None:
        """A value for each dot across. NaN leaves a gap."""
        previous = None
        for x, value in enumerate(values):
            if math.isnan(value):
                previous = None
                continue
            y = self._dot(value)
            if previous is None:
                previous = y
            for between in range(min(y, previous), max(y, previous) + 1):
                self._set(x, between, look)
            previous = y

    def mark(self, x: int, value: float, char: str, look: str) -> None:
        """`x` is in dots. The character takes the whole cell."""
        self._cells[self._dot(value) // 4, min(self._columns - 1, x // 2)] = (char, look)

    def row(self, line: int) -> list[Span]:
        cells = (self._cells.get((line, column), _EMPTY) for column in range(self._columns))
        return [("".join(char for char, _ in run), look) for look, run in groupby(cells, key=lambda cell: cell[1])]

    def value_at(self, line: int) -> float:
        """At the middle of that line."""
        return self._high - (4 * line + 1.5) / self._last_dot * self._range

    def _dot(self, value: float) -> int:
        return round((self._high - value) / self._range * self._last_dot)

    def _set(self, x: int, y: int, look: str) -> None:
        cell = (y // 4, x // 2)
        bits = self._bits.get(cell, 0) | _DOTS[x % 2][y % 4]
        self._bits[cell] = bits
        self._cells[cell] = (chr(_BRAILLE + bits), look)
