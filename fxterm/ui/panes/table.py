"""A pane that lists things. Only the rows in view are fetched, and the cursor holds an item, not a position."""

from collections.abc import Hashable, Sequence
from typing import ClassVar, Generic, NamedTuple, TypeVar

from fxterm.domain.errors import Refusal
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import Pane
from fxterm.ui.state import ScreenState

T = TypeVar("T")
_MARGIN = 30  # rows fetched beyond the view, within which a selected item is followed when it moves


class Column(NamedTuple):
    title: str
    width: int  # the least that it takes; it grows to fit what is in view, so a number is never cut
    right: bool = False
    spare: int = 0  # the higher, the sooner it is dropped on a narrow screen
    rest: bool = False  # takes what is left, and is cut if need be


class Table(Pane, Generic[T]):
    empty: ClassVar[str] = ""

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self.top = 0
        self._held: Hashable = None
        self._index = -1
        self._room = 1
        self._first_row = 1
        self._keys: list[Hashable] = []

    def columns(self) -> Sequence[Column]:
        raise NotImplementedError

    def items(self) -> Sequence[T]:
        raise NotImplementedError

    def fetch(self, offset: int, limit: int) -> Sequence[T]:
        return self.items()[offset : offset + limit]

    def total(self) -> int:
        return len(self.items())

    def identity(self, item: T) -> Hashable:
        return item

    def cells(self, item: T) -> Sequence[Span | Row]:
        raise NotImplementedError

    @property
    def selected(self) -> T | None:
        if self._held is None:
            return None
        nearby = self.fetch(max(0, self._index - _MARGIN), 2 * _MARGIN)
        return next((item for item in nearby if self.identity(item) == self._held), None)

    def chosen(self) -> T:
        if (item := self.selected) is None:
            raise Refusal("Select a row first, with the arrows or the mouse.")
        return item

    def select(self, index: int) -> None:
        """A negative index selects nothing."""
        found = self.fetch(index, 1) if index >= 0 else ()
        if index > 0 and not found and (last := self.total() - 1) >= 0:
            index, found = last, self.fetch(last, 1)
        self._index, self._held = (index, self.identity(found[0])) if found else (-1, None)
        self.top = max(0, min(self.top, self._index), self._index - self._room + 1)

    def press(self, key: str, char: str) -> bool:
        steps = {"up": -1, "down": 1, "pageup": -self._room, "pagedown": self._room, "end": 10**9, "home": -(10**9)}
        if key in steps:
            self.select(max(0, self._index + steps[key]))
        elif key == "escape" and self._held is not None:
            self.select(-1)
        else:
            return False
        return True

    def clicked(self, x: int, y: int) -> None:
        if 0 <= (row := y - self._first_row) < len(self._keys):
            self._index, self._held = self.top + row, self._keys[row]

    def draw(self, width: int, height: int) -> list[Row]:
        return self.table(width, height)

    def table(self, width: int, height: int, above: int = 0) -> list[Row]:
        self._room, self._first_row = max(1, height - 1), above + 1
        try:
            shown = self._in_view()
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "alarm")
        self._keys = [self.identity(item) for item in shown]
        body = [[_as_row(cell) for cell in self.cells(item)] for item in shown]
        columns = self.columns()
        widths = _widths(columns, body, width)
        lines = [_line(columns, widths, [[(column.title, "dim")] for column in columns], " ")]
        for key, cells in zip(self._keys, body, strict=True):
            line = _line(columns, widths, cells, "▸" if key == self._held else " ")
            lines.append(rows.on(line, "cursor", width) if key == self._held and self.in_focus else line)
        return lines if shown else [*lines, *rows.wrapped(self.empty, width, "dim")]

    def _in_view(self) -> Sequence[T]:
        start = max(0, self.top - _MARGIN)
        window = self.fetch(start, self._room + 2 * _MARGIN)
        keys = [self.identity(item) for item in window]
        if self._held in keys:
            self._index = start + keys.index(self._held)
            self.top = max(min(self.top, self._index), self._index - self._room + 1)
        elif self._held is not None or self.top >= start + len(window):
            self._index, self._held, self.top = -1, None, 0
            return self.fetch(0, self._room)
        return window[self.top - start : self.top - start + self._room]


def _as_row(cell: Span | Row) -> Row:
    return [cell] if cell and isinstance(cell[0], str) else cell  # type: ignore[list-item,return-value]


def _widths(columns: Sequence[Column], body: list[list[Row]], width: int) -> dict[int, int]:
    widths = {
        n: column.width if column.rest else max([column.width, *(rows.width_of(cells[n]) for cells in body)])
        for n, column in enumerate(columns)
    }
    for spare in sorted({column.spare for column in columns if column.spare}, reverse=True):
        if sum(widths.values()) + len(widths) > width:  # a bid's column and its offer's go together
            widths = {n: size for n, size in widths.items() if columns[n].spare != spare}
    left = width - sum(widths.values()) - len(widths)
    return {n: size + (max(0, left) if columns[n].rest else 0) for n, size in widths.items()}


def _line(columns: Sequence[Column], widths: dict[int, int], cells: Sequence[Row], marker: str) -> Row:
    line: list[Span] = []
    for n, size in widths.items():
        line.append((" " if line else marker, ""))
        if columns[n].right:
            line += [(" " * (size - rows.width_of(cells[n])), ""), *cells[n]]
        else:
            line += rows.fit(cells[n], size)
    return line
