"""The painter, which draws panes into the picture and sends the picture to the terminal."""

from collections.abc import Callable, Iterable

from fxterm.domain.errors import Refusal
from fxterm.ui.terminal.interfaces import PaneInterface, WorkspaceInterface
from fxterm.ui.terminal.picture import Picture
from fxterm.ui.terminal.picture_widget import PictureWidget
from fxterm.ui.terminal.textual_internals import TerminalApp


class Painter:
    """The painter of frames. It draws one pane at a time, so it can pause for a key, and shows only whole frames."""

    def __init__(self, app: TerminalApp, workspace: WorkspaceInterface) -> None:
        self.widget = PictureWidget(workspace.state.theme)
        self._app = app
        self._state = workspace.state
        self._panes = workspace.bottom_to_top
        self._picture = Picture(self._panes)
        self._wanted: set[PaneInterface] = set()

    @property
    def has_work(self) -> bool:
        return bool(self._wanted)

    def want(self, panes: Iterable[PaneInterface]) -> None:
        """Add these panes to the frame that is being painted."""
        self._wanted.update(panes)

    def paint(self, must_pause: Callable[[], bool] = lambda: False) -> bool:
        """Paint the wanted panes and show the frame. Returns False if it paused, and has to be called again."""
        for pane in self._panes:
            if pane in self._wanted:
                if must_pause():
                    return False
                self._wanted.remove(pane)
                self._paint(pane)
        self._show()
        return True

    def _paint(self, pane: PaneInterface) -> None:
        self._state.api.give_way()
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
        self._state.display_history.displayed()  # first, so that no key can seem to precede its frame
        self.widget.show(lines, self._state.theme)
        terminal = self._app.terminal
        if terminal:
            terminal.show(lines, self._state.theme)
