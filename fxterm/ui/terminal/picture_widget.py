"""The app's only Textual widget."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from fxterm.ui.drawing.theme import Theme
from fxterm.ui.terminal.cells import Cells, look_of


class PictureWidget(Widget):
    """The widget that shows the picture through Textual's Line API, for screenshots and runs with no terminal."""

    DEFAULT_CSS = "PictureWidget { width: 100%; height: 100%; }"
    ALLOW_SELECT = False

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self._lines: Sequence[Cells] = ()

    def show(self, lines: Sequence[Cells], theme: Theme) -> None:
        self._lines = lines
        self._theme = theme

    def render_line(self, y: int) -> Strip:
        line = self._lines[y].runs() if y < len(self._lines) else ()
        return Strip([Segment(text, self._theme[look_of(look_id)]) for text, look_id in line])

    def render_lines(self, crop: Region) -> list[Strip]:
        """The strips are final, with no border, padding or filter, so Textual's styling pass is skipped."""
        return [self.render_line(y).crop_extend(crop.x, crop.right, self._theme[""]) for y in crop.line_range]
