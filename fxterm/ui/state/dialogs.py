"""The three kinds of dialog, as data: a confirmation, a page and a menu. panes/dialog.py draws them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.state.editor import Editor


class Answer(NamedTuple):
    """A way to accept a confirmation, other than y."""

    key: str
    label: str
    accept: Callable[[], object]


@dataclass
class Confirmation:
    """The dialog that asks before a deal or another action. Enter never accepts it, since Enter may be held down."""

    title: str
    lines: Sequence[Span]  # the detail, which scrolls if it is long
    accept_label: str  # on the button for y
    accept: Callable[[], object]
    deals: Callable[[], Sequence[Span]] = tuple  # first, a line for each deal that y would do; they follow the market
    warnings: Sequence[Span] = ()  # last, and in sight however far the rest is scrolled
    reprice: Callable[[], object] | None = None  # on r: opens the confirmation again, at the current price
    others: Sequence[Answer] = ()
    shown_at: float | None = None  # on the monotonic clock
    top: int = 0
    height: int = 0  # of its body. It never shrinks, so that the buttons stay under the pointer.

    @property
    def keys(self) -> tuple[str, ...]:
        return "y", "n", "r", *(answer.key for answer in self.others)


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
