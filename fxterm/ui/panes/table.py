"""The base of the panes that list things."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import ClassVar, Generic, TypeVar

from fxterm.domain.errors import Refusal
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column, Grid, as_row
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import Pane
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

T = TypeVar("T")
_MARGIN = 30  # rows fetched beyond the view, within which a selected item is followed when it moves
_ALL_THE_WAY = 10**9
_MOST_COUNTED = 1000
_COUNT_STEP = 100  # so that scrolling seldom needs a new count


class Table(Pane, Generic[T]):
    """A pane that lists items in columns.

    Only the rows in view are fetched. The cursor stays on its item when the item moves in the list. If some
    rows are out of view, the last line says how many.
    """

    empty: ClassVar[str] = ""  # what it says when it has no rows
    has_buttons: ClassVar[bool] = False  # then the last line is never a row's, so no double click can hit a button

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._top = 0
        self._selected_identity: Hashable = None  # the identity of the selected item
        self._index = -1  # where that item last was
        self._room = 1
        self._grid: Grid | None = None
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

    def total_up_to(self, most: int) -> int:
        """The total, or `most` if that is less. A list that is slow to count overrides this."""
        return min(self.total(), most)

    def most_counted(self) -> int:
        """How many of the rows below the view are worth counting."""
        return _MOST_COUNTED

    def left_out(self) -> str:
        """What the list lacks, if it has only some of the items that there are."""
        return ""

    def buttons(self) -> Mapping[str, Callable[[], object]]:
        """The actions to offer the mouse on the last line, by their labels."""
        return {}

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

    def is_selected(self, item: T) -> bool:
        return self.identity(item) == self._selected_identity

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
            start = self._top - 1 if self._selected_identity is None else self._index
            self.select(max(0, start + steps[key]))
        elif key == "escape" and self._selected_identity is not None:
            self.select_nothing()
        else:
            return False
        return True

    def clicked(self, x: int, y: int) -> None:
        self.select_row(y)

    def select_row(self, y: int) -> None:
        """Select the item on that line of the pane, if there is one."""
        row = y - self._first_row
        if 0 <= row < len(self._identities):
            self._index = self._top + row
            self._selected_identity = self._identities[row]

    def item_at(self, y: int) -> T | None:
        """The item on that line of the pane, as it was last drawn."""
        row = y - self._first_row
        return self.in_view[row] if 0 <= row < len(self.in_view) else None

    def is_in_first_column(self, x: int) -> bool:
        return self._grid is not None and x in self._grid.span_of(0)

    def draw(self, width: int, height: int) -> list[Row]:
        return self.table(width, height)

    def why_empty(self) -> str:
        return self.empty

    def table(self, width: int, height: int, above: int = 0, detail: Sequence[Row] = ()) -> list[Row]:
        """The titles and the rows, with any `detail` under them. The pane draws `above` lines before them."""
        room = height - 1 - len(detail)
        self._first_row = above + 1
        try:
            has_last_line = self.has_buttons or bool(self.left_out()) or self.total_up_to(room + 1) > room
            self._room = max(1, room - has_last_line)
            shown = self._fetch_view()
            out_of_view = self._out_of_view(len(shown)) if has_last_line else {}
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "alarm")
        self.in_view = shown
        self._identities = [self.identity(item) for item in shown]
        body = [[as_row(cell) for cell in self.cells(item)] for item in shown]
        grid = Grid(self.columns(), body, width, self._grid)
        self._grid = grid
        lines = [grid.titles()]
        for identity, cells in zip(self._identities, body, strict=True):
            is_selected = identity == self._selected_identity
            line = grid.line(cells, rows.marker(is_selected))
            if is_selected and self.in_focus:
                line = rows.on(line, "cursor", width)
            lines.append(line)
        if not shown:
            lines += rows.wrapped(self.why_empty(), width, "dim")
        if not (has_last_line or detail):
            return lines
        lines = [*rows.filled(lines, self._room + 1), *detail]
        if has_last_line:
            lines.append(self._last_line(out_of_view, above + len(lines), width))
        return lines

    def _out_of_view(self, shown: int) -> dict[str, Callable[[], object]]:
        """How many rows are above and below the view, in words, each with the action that turns to them."""
        found: dict[str, Callable[[], object]] = {}
        if self._top:
            found[f"↑ {self._top:,} more"] = partial(self._turn_to, max(0, self._top - self._room))
        end = self._top + shown
        if shown == self._room:
            most = end - end % _COUNT_STEP + _COUNT_STEP + self.most_counted()
            total = self.total_up_to(most)
            below = f"over {self.most_counted():,}" if total == most else f"{total - end:,}"
            if total > end:
                found[f"↓ {below} more"] = partial(self._turn_to, min(end, total - self._room))
        return found

    def _last_line(self, out_of_view: Mapping[str, Callable[[], object]], y: int, width: int) -> Row:
        """The buttons on the left, and the rows that are out of view on the right."""
        right = {f"  {text}": turn for text, turn in out_of_view.items()}
        room = max(0, width - 1 - sum(map(len, right)))
        left: list[Span] = []
        for label, action in self.buttons().items():
            start = rows.width_of(left) + 1
            text = f"[{label}]"
            if start + len(text) <= room:
                left += [(" ", ""), (text, "accent")]
                self.on_click(y, start, start + len(text), action)
        line = rows.fit([*left, (f" {self.left_out()}", "warning")], room)
        for text, turn in right.items():
            self.on_click(y, room, room + len(text), turn)
            line.append((text, "dim"))
            room += len(text)
        return line

    def _turn_to(self, top: int) -> None:
        """Put that row at the top, and select nothing."""
        self.select_nothing()
        self._top = top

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
