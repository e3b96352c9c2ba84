"""Painting panes into the picture, and putting the picture on the terminal."""

from collections.abc import Callable, Iterable

from fxterm.domain.errors import Refusal
from fxterm.ui.panes.pane import Overlay, Pane
from fxterm.ui.terminal.picture import Picture
from fxterm.ui.terminal.picture_widget import Sheet
from fxterm.ui.terminal.textual_internals import TerminalApp
from fxterm.ui.workspace import Workspace


class Painter:
    """A frame is painted a pane at a time, so it can stop for a key. Nothing of it is shown until all of it is."""

    def __init__(self, app: TerminalApp, workspace: Workspace) -> None:
        self.sheet = Sheet(workspace.state.theme)
        self._app = app
        self._state = workspace.state
        self._panes = workspace.bottom_to_top
        self._picture = Picture(self._panes)
        self._wanted: set[Pane] = set()

    @property
    def has_work(self) -> bool:
        return bool(self._wanted)

    def want(self, panes: Iterable[Pane]) -> None:
        """Add them to the frame that is in hand."""
        self._wanted.update(panes)

    def paint(self, must_pause: Callable[[], bool] = lambda: False) -> bool:
        """False if it paused, and has to be called again."""
        for pane in self._panes:
            if pane in self._wanted:
                if must_pause():
                    return False
                self._wanted.remove(pane)
                self._paint(pane)
        self._show()
        return True

    def _paint(self, pane: Pane) -> None:
        self._state.api.give_way()
        if isinstance(pane, Overlay):
            pane.fit_to(*self._app.size)
        if pane.area is None:
            self._picture.clear(pane)
            return
        try:
            self._picture.draw(pane, pane.area, pane.paint())
        except Refusal as refusal:
            self._state.say(str(refusal))

    def _show(self) -> None:
        lines = self._picture.lines(*self._app.size)
        self._state.display_history.displayed()  # first, so that no answer to the frame can seem older than it
        self.sheet.show(lines, self._state.theme)
        terminal = self._app.terminal
        if terminal:
            terminal.show(lines, self._state.theme)
