"""The base of every pane: rows of plain data, drawn with Textual's Line API and refreshed only where they change."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from fxterm.domain.text import harmless
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import TABS, Area
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.state import ScreenState

_TAB_NAMES = {"rfs": "RFS", "fix": "FIX"}
_segment = partial(tuple.__new__, Segment)  # a third of the cost of calling the class


class Pane(Widget):
    """A subclass draws rows, and has a `do_<action>` method for each binding in its scope."""

    DEFAULT_CSS = "Pane { position: absolute; }"
    ALLOW_SELECT = False
    scope: ClassVar[str] = ""
    about: ClassVar[str] = ""
    framed: ClassVar[bool] = True
    priority: ClassVar[bool] = False  # drawn at every price frame, not only at some
    shows_prices: ClassVar[bool] = False

    def __init__(self, context: ScreenState, name: str = "") -> None:
        super().__init__(id=name or self.scope)
        self.ctx, self.door = context, context.door
        self.area: Area | None = None
        self.lines: list[Row] = []
        self._strips: list[Strip] = []
        self._spots: list[tuple[int, int, int, Callable[[], object]]] = []
        self.display = False

    @property
    def in_focus(self) -> bool:
        return self.ctx.focus == self.id

    @property
    def text(self) -> str:
        return "\n".join("".join(text for text, _ in row).rstrip() for row in self.lines)

    def heading(self) -> tuple[Row, Row]:
        """The left and the right of the title bar. It is asked for after `draw`."""
        return [(self.scope.capitalize(), "")], []

    def draw(self, width: int, height: int) -> list[Row]:
        raise NotImplementedError

    def catch_up(self) -> None:
        """Called before each draw and each input, for a pane with state that depends on the context."""

    def press(self, key: str, char: str) -> bool:
        """A key that no binding claims. True if it was used."""
        return False

    def paste(self, text: str) -> None:
        """Only a pane that is being typed in takes pasted text."""

    def clicked(self, x: int, y: int) -> None:
        """A click on the body that hit no spot."""

    def spot(self, y: int, start: int, end: int, action: Callable[[], object]) -> None:
        """Make part of a body row clickable, until the next draw."""
        self._spots.append((y, start, end, action))

    def click_at(self, x: int, y: int) -> None:
        assert self.area is not None
        x, y = x - (self.framed and self.area.x > 0), y - self.framed
        for row, start, end, action in self._spots:
            if row == y and start <= x < end:
                action()
                return
        if y >= 0:
            self.clicked(x, y)

    def place(self, area: Area | None) -> None:
        if area == self.area:
            return
        self.area, self.lines, self._strips, self._spots = area, [], [], []
        self.display = area is not None
        if area:
            self.styles.offset = (area.x, area.y)
            self.styles.width, self.styles.height = area.width, area.height

    def paint(self) -> bool:
        """Draw, and refresh the rows that differ. True if any did."""
        if self.area is None:
            return False
        self.catch_up()
        self._spots = []
        width, height = self.area.width, self.area.height
        lines = self._framed(width, height) if self.framed else self.draw(width, height)[:height]
        lines += [()] * (height - len(lines))
        if len(self.lines) != height:
            self.lines, self._strips = lines, [self._strip(row, width) for row in lines]
            self.refresh()
            return True
        changed = [y for y in range(height) if lines[y] != self.lines[y]]
        self.lines = lines
        for y in changed:
            self._strips[y] = self._strip(lines[y], width)
        if changed:
            self.refresh(*(Region(0, y, width, count) for y, count in _runs(changed)))
        return bool(changed)

    def render_line(self, y: int) -> Strip:
        return self._strips[y] if y < len(self._strips) else Strip.blank(self.size.width, self.ctx.theme[""])

    def render_lines(self, crop: Region) -> list[Strip]:
        """The strips are final, with no border, padding or filter, so Textual's styling pass is skipped."""
        lines = [self.render_line(y) for y in crop.line_range]
        if self.area and crop.x == 0 and crop.width == self.area.width and self._strips:
            return lines
        return [line.crop_extend(crop.x, crop.right, self.ctx.theme[""]) for line in lines]

    def _framed(self, width: int, height: int) -> list[Row]:
        assert self.area is not None
        edge: list[Span] = [("│", "rule")] if self.area.x else []
        inner = width - len(edge)
        body = self.draw(inner, height - 1)[: height - 1]
        left, right = self.heading()
        if self.id in TABS:
            title = self._tabs(inner)
        else:
            look = "accent bold" if self.in_focus else "dim"
            title = [("▸" if self.in_focus else " ", look), *((text, own or look) for text, own in left)]
        bar = rows.on(rows.spread_out(title, [*right, (" ", "")], inner), "surface", inner)
        body += [()] * (height - 1 - len(body))
        return [[*edge, *row] for row in (bar, *body)] if edge else [bar, *body]

    def _tabs(self, width: int) -> list[Span]:
        title: list[Span] = []
        for tab in TABS if width >= 78 else (self.scope,):
            mine = tab == self.id
            label = ("▸" if mine and self.in_focus else " ") + _TAB_NAMES.get(tab, tab.capitalize()) + " "
            start = rows.width_of(title)
            self.spot(-1, start, start + len(label), partial(self.ctx.go, tab))
            title.append((label, "dim" if not mine else "accent bold" if self.in_focus else "strong bold"))
        return title

    def _strip(self, row: Row, width: int) -> Strip:
        theme, whole = self.ctx.theme, "".join([text for text, _ in row])
        if not (whole.isprintable() and rows.is_narrow(whole) and len(whole) <= width):
            row = rows.fit([(harmless(text, 2000), look) for text, look in row], width)
        elif len(whole) < width:
            row = [*row, (" " * (width - len(whole)), "")]
        return Strip([_segment((text, theme[look], None)) for text, look in row if text], width)


def _runs(numbers: list[int]) -> list[list[int]]:
    """Each run of consecutive numbers, as its first and its length."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and sum(runs[-1]) == number:
            runs[-1][1] += 1
        else:
            runs.append([number, 1])
    return runs
