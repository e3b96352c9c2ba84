"""The base of the panes that list things."""

from collections.abc import Hashable, Sequence
from typing import ClassVar, Generic, TypeVar

from fxterm.domain.errors import Refusal
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column, Grid, as_row
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.pane import Pane
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

T = TypeVar("T")
_MARGIN = 30  # rows fetched beyond the view, within which a selected item is followed when it moves
_ALL_THE_WAY = 10**9


class Table(Pane, Generic[T]):
    """A pane that lists items in columns.

    Only the rows in view are fetched. The cursor stays on its item when the item moves in the list.
    """

    empty: ClassVar[str] = ""  # what it says when it has no rows

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._top = 0
        self._selected_identity: Hashable = None  # the identity of the selected item
        self._index = -1  # where that item last was
        self._room = 1
        self._first_row = 1
        self._identities: list[Hashable] = []
        self.in_view: Sequence[T] = ()  # the items that are being drawn

    def columns(self) -> Sequence[Column]:
        raise NotImplementedError

    def items(self) -> Sequence[T]:
        """All the items. A long list overrides `fetch` and `total` instead."""
        raise NotImplementedError

    def cells(self, item: T) -> Sequence[Cell]:
        raise NotImplementedError

    def fetch(self, offset: int, limit: int) -> Sequence[T]:
        return self.items()[offset : offset + limit]

    def total(self) -> int:
        return len(self.items())

    def identity(self, item: T) -> Hashable:
        """The key by which an item is recognised after it has changed."""
        return item

    @property
    def selected(self) -> T | None:
        if self._selected_identity is None:
            return None
        nearby = self.fetch(max(0, self._index - _MARGIN), 2 * _MARGIN)
        return next((item for item in nearby if self.identity(item) == self._selected_identity), None)

    @property
    def position(self) -> int:
        """The index of the selected item, or -1."""
        return self._index

    def chosen(self) -> T:
        """The selected item, for a key that needs one."""
        item = self.selected
        if item is None:
            raise Refusal("Select a row first, with the arrows or the mouse.")
        return item

    def select(self, index: int) -> None:
        """Select the item at that index. An index beyond the end selects the last item."""
        found = self.fetch(index, 1)
        if index > 0 and not found:
            index = max(0, self.total() - 1)
            found = self.fetch(index, 1)
        if not found:
            self.select_nothing()
            return
        self._selected_identity = self.identity(found[0])
        self._scroll_to(index)

    def select_nothing(self) -> None:
        self._selected_identity = None
        self._index = -1
        self._top = 0

    def press(self, key: str, char: str) -> bool:
        steps = {
            "up": -1,
            "down": 1,
            "pageup": -self._room,
            "pagedown": self._room,
            "home": -_ALL_THE_WAY,
            "end": _ALL_THE_WAY,
        }
        if key in steps:
            self.select(max(0, self._index + steps[key]))
        elif key == "escape" and self._selected_identity is not None:
            self.select_nothing()
        else:
            return False
        return True

    def clicked(self, x: int, y: int) -> None:
        row = y - self._first_row
        if 0 <= row < len(self._identities):
            self._index = self._top + row
            self._selected_identity = self._identities[row]

    def draw(self, width: int, height: int) -> list[Row]:
        return self.table(width, height)

    def why_empty(self) -> str:
        return self.empty

    def table(self, width: int, height: int, above: int = 0) -> list[Row]:
        """The titles and the rows. `above` is how many lines the pane draws before them."""
        self._room = max(1, height - 1)
        self._first_row = above + 1
        try:
            shown = self._fetch_view()
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "alarm")
        self.in_view = shown
        self._identities = [self.identity(item) for item in shown]
        body = [[as_row(cell) for cell in self.cells(item)] for item in shown]
        grid = Grid(self.columns(), body, width)
        lines = [grid.titles()]
        for identity, cells in zip(self._identities, body, strict=True):
            is_selected = identity == self._selected_identity
            line = grid.line(cells, rows.marker(is_selected))
            if is_selected and self.in_focus:
                line = rows.on(line, "cursor", width)
            lines.append(line)
        if not shown:
            lines += rows.wrapped(self.why_empty(), width, "dim")
        return lines

    def _scroll_to(self, index: int) -> None:
        self._index = index
        self._top = max(min(self._top, index), index - self._room + 1)

    def _fetch_view(self) -> Sequence[T]:
        start = max(0, self._top - _MARGIN)
        window = self.fetch(start, self._room + 2 * _MARGIN)
        identities = [self.identity(item) for item in window]
        if self._selected_identity in identities:
            self._scroll_to(start + identities.index(self._selected_identity))
        elif self._selected_identity is not None or self._top >= start + len(window):
            self.select_nothing()
            return self.fetch(0, self._room)
        first = self._top - start
        return window[first : first + self._room]
