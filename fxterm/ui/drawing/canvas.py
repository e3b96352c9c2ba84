"""Rows on the screen, through Textual's Line API. Only the rows that change are refreshed."""

from functools import partial

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from fxterm.domain.text import harmless
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import Area
from fxterm.ui.drawing.rows import Row
from fxterm.ui.drawing.theme import Theme

_segment = partial(tuple.__new__, Segment)  # a third of the cost of calling the class


class Canvas(Widget):
    """The widget that shows one pane."""

    DEFAULT_CSS = "Canvas { position: absolute; }"
    ALLOW_SELECT = False

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self._area: Area | None = None
        self._lines: list[Row] = []
        self._strips: list[Strip] = []
        self.display = False

    def place(self, area: Area | None) -> None:
        """None hides it."""
        if area == self._area:
            return
        self._area = area
        self._lines = []
        self._strips = []
        self.display = area is not None
        if area:
            self.styles.offset = (area.x, area.y)
            self.styles.width = area.width
            self.styles.height = area.height

    def show(self, lines: list[Row], theme: Theme) -> bool:
        """Takes a row for each line of its area. True if any differs from what it showed."""
        assert self._area is not None
        width = self._area.width
        before = self._lines
        self._lines = lines
        if theme is not self._theme or len(before) != len(lines):
            self._theme = theme
            self._strips = [self._strip(row, width) for row in lines]
            self.refresh()
            return True
        changed = [y for y, row in enumerate(lines) if row != before[y]]
        for y in changed:
            self._strips[y] = self._strip(lines[y], width)
        if changed:
            self.refresh(*(Region(0, run.start, width, len(run)) for run in _runs(changed)))
        return bool(changed)

    def render_line(self, y: int) -> Strip:
        if y < len(self._strips):
            return self._strips[y]
        return Strip.blank(self.size.width, self._theme[""])

    def render_lines(self, crop: Region) -> list[Strip]:
        """The strips are final, with no border, padding or filter, so Textual's styling pass is skipped."""
        lines = [self.render_line(y) for y in crop.line_range]
        if self._area and crop.x == 0 and crop.width == self._area.width and self._strips:
            return lines
        return [line.crop_extend(crop.x, crop.right, self._theme[""]) for line in lines]

    def _strip(self, row: Row, width: int) -> Strip:
        theme = self._theme
        whole = "".join([text for text, _ in row])
        if not (whole.isprintable() and rows.is_narrow(whole) and len(whole) <= width):
            row = rows.fit([(harmless(text, 2000), look) for text, look in row], width)
        elif len(whole) < width:
            row = [*row, (" " * (width - len(whole)), "")]
        return Strip([_segment((text, theme[look], None)) for text, look in row if text], width)


def _runs(numbers: list[int]) -> list[range]:
    """Each run of consecutive numbers."""
    runs: list[range] = []
    for number in numbers:
        if runs and runs[-1].stop == number:
            runs[-1] = range(runs[-1].start, number + 1)
        else:
            runs.append(range(number, number + 1))
    return runs
