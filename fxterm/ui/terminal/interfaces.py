"""What the painter, the frame scheduler and the key router need of the panes.

panes/pane.py and workspace.py implement these protocols.
"""

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import ClassVar, Protocol

from fxterm.ui.drawing.layout import Area
from fxterm.ui.drawing.rows import Row
from fxterm.ui.state.keys import Binding
from fxterm.ui.state.screen import ScreenState


class Redraw(IntEnum):
    """How closely a pane follows the market. Every pane is drawn after input or a desk event, and once a second."""

    EACH_SECOND = auto()
    WITH_PRICES = auto()  # less often in a busy market
    EVERY_FRAME = auto()


class PaneInterface(Protocol):
    """The interface of a pane: a rectangle that can be painted, and that takes keys and clicks."""

    redraw: ClassVar[Redraw]
    framed: ClassVar[bool]
    is_overlay: ClassVar[bool]
    area: Area | None
    lines: list[Row]

    @property
    def in_focus(self) -> bool: ...
    def __hash__(self) -> int: ...
    def fit_to(self, width: int, height: int) -> None: ...
    def paint(self) -> list[Row]: ...
    def take_focus(self) -> None: ...
    def press(self, key: str, char: str) -> bool: ...
    def paste(self, text: str) -> None: ...
    def click_at(self, screen_x: int, screen_y: int) -> None: ...


class WorkspaceInterface(Protocol):
    """The interface of a screen's set of panes: their order, their places, the focus and the keys' actions."""

    state: ScreenState

    @property
    def bottom_to_top(self) -> Sequence[PaneInterface]: ...
    @property
    def focused(self) -> PaneInterface: ...
    @property
    def dialog(self) -> PaneInterface: ...
    def arrange(self, width: int, height: int) -> None: ...
    def catch_up(self) -> None: ...
    def pane_at(self, x: int, y: int) -> PaneInterface | None: ...
    def perform(self, binding: Binding) -> None: ...
    def next_pane(self, direction: int) -> None: ...
    def next_tab(self, direction: int) -> None: ...
    def completions(self, text: str) -> Sequence[str]: ...
