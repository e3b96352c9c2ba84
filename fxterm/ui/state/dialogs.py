"""The three things that a dialog can hold. panes/dialog.py draws them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.state.editor import Editor


@dataclass
class Confirmation:
    """A dialog that needs a yes. Only `y` gives one, because a held Enter must never answer it."""

    title: str
    lines: Sequence[Span]
    yes: str  # the label of its button
    accept: Callable[[], object]
    current: Callable[[], Sequence[Span]] | None = None  # lines that follow the market
    again: Callable[[], object] | None = None  # asks anew, on a new price
    other: tuple[str, Callable[[], object]] | None = None  # a second answer, on x: its label and its action
    shown_at: float | None = None  # on the monotonic clock


@dataclass
class Page:
    """A dialog to read."""

    title: str
    rows: Callable[[int], Sequence[Row]]  # for a width
    top: int = 0


class MenuItem(NamedTuple):
    """One choice in a menu."""

    name: str
    help: str
    choose: Callable[[], object]


@dataclass
class Menu:
    """A dialog to choose from, which typing narrows."""

    items: Sequence[MenuItem]
    search: Editor = field(default_factory=Editor)
    cursor: int = 0

    def matching(self) -> list[MenuItem]:
        """Items whose name starts with the first word come first."""
        words = self.search.text.lower().split()
        if not words:
            return list(self.items)
        found = [item for item in self.items if all(word in f"{item.name} {item.help}".lower() for word in words)]
        return sorted(found, key=lambda item: not item.name.lower().startswith(words[0]))

    def move(self, step: int) -> None:
        """The cursor ends on an item, if there is any."""
        self.cursor = max(0, min(self.cursor + step, len(self.matching()) - 1))
