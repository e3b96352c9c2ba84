"""How a pane or a screen verb gets something done. The dealer is the one that does it."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from fxterm.commands.verb import Verb
from fxterm.desk.commands import Command
from fxterm.domain.book import Book
from fxterm.ui.attachment import Leaving


class Runner(Protocol):
    """The dealer, as those see it whom it calls or who are built before it."""

    @property
    def verbs(self) -> Mapping[str, Verb]:
        """Every verb that can be typed."""

    def run(self, text: str, *, one_key: bool = False, books: Sequence[Book] | None = None) -> None:
        """A command from a key or a click. With `one_key`, it goes unasked while armed."""

    def send(self, command: Command[object]) -> None:
        """Straight to the desk. A refusal is shown, and the screen is drawn again when it is done."""

    def leave(self, leaving: Leaving = Leaving.STOP) -> None:
        """Close the screen."""
