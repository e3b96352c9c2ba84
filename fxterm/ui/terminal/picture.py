"""The whole screen, put together from its panes' rows. Only the rows that change are worked out again."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from fxterm.ui.drawing.layout import Area
from fxterm.ui.drawing.rows import Row
from fxterm.ui.terminal import cells
from fxterm.ui.terminal.cells import Cells


@dataclass
class _Layer:
    """The rows that one pane last drew, and where they lie."""

    area: Area = field(default_factory=lambda: Area(0, 0, 0, 0))
    rows: list[Row] = field(default_factory=list)
    cells: list[Cells] = field(default_factory=list)


class Picture:
    """The whole screen as a stack of layers, one for each pane. Each layer lies over those before it."""

    def __init__(self, layers: Iterable[Hashable]) -> None:
        self._layers = {name: _Layer() for name in layers}
        self._size = (0, 0)
        self._lines: list[Cells] = []
        self._outdated: set[int] = set()

    def draw(self, name: Hashable, area: Area, rows: list[Row]) -> None:
        """Replace a layer's contents. `rows` has a row for each line of the area."""
        layer = self._layers[name]
        if area != layer.area:
            self.clear(name)
            self._layers[name] = _Layer(area, rows, [cells.of_row(row, area.width) for row in rows])
            self._outdated.update(range(area.y, area.y + len(rows)))
            return
        for y, row in enumerate(rows):
            if row != layer.rows[y]:
                layer.cells[y] = cells.of_row(row, area.width)
                self._outdated.add(area.y + y)
        layer.rows = rows

    def clear(self, name: Hashable) -> None:
        layer = self._layers[name]
        if layer.rows:
            self._outdated.update(range(layer.area.y, layer.area.y + len(layer.rows)))
            self._layers[name] = _Layer()

    def lines(self, width: int, height: int) -> list[Cells]:
        """The screen's lines. The same list is returned until something changes."""
        empty = cells.blank(width)
        if (width, height) != self._size:
            self._size = (width, height)
            self._lines = [empty] * height
            self._outdated = set(range(height))
        if self._outdated:
            layers = [layer for layer in self._layers.values() if layer.cells]
            self._lines = [
                _line(layers, y, empty) if y in self._outdated else line for y, line in enumerate(self._lines)
            ]
            self._outdated = set()
        return self._lines


def _line(layers: Iterable[_Layer], y: int, line: Cells) -> Cells:
    for layer in layers:
        row = y - layer.area.y
        if 0 <= row < len(layer.cells):
            line = cells.laid_over(line, layer.cells[row], layer.area.x)
    return line
