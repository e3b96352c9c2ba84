"""The three kinds of dialog, as data: a confirmation, a page and a menu. panes/dialog.py draws them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.state.editor import Editor


@dataclass
class Confirmation:
    """The dialog that asks before a deal or another action. Only `y` accepts it, so a repeating Enter cannot."""

    title: str
    lines: Sequence[Span]
    accept_label: str  # on the button for y
    accept: Callable[[], object]
    live_lines: Callable[[], Sequence[Span]] | None = None  # lines that follow the market
    reprice: Callable[[], object] | None = None  # on r: opens the confirmation again, at the current price
    other: tuple[str, Callable[[], object]] | None = None  # a second answer, on x: its label and its action
    shown_at: float | None = None  # on the monotonic clock


@dataclass
class Page:
    """A dialog with text to read and scroll."""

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
    """A dialog with a list to choose from, which typing narrows."""

    items: Sequence[MenuItem]
    search: Editor = field(default_factory=Editor)
    cursor: int = 0

    def matching(self) -> list[MenuItem]:
        """The items that match the search. Those whose name starts with its first word come first."""
        words = self.search.text.lower().split()
        if not words:
            return list(self.items)
        found = [item for item in self.items if all(word in f"{item.name} {item.help}".lower() for word in words)]
        return sorted(found, key=lambda item: not item.name.lower().startswith(words[0]))

    def move(self, step: int) -> None:
        """Move the cursor, and keep it on an item if there is any."""
        self.cursor = max(0, min(self.cursor + step, len(self.matching()) - 1))
