"""The interface through which panes, keys and screen verbs run commands."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import Protocol

from fxterm.commands.verb import Verb
from fxterm.desk.commands import Command
from fxterm.domain.book import Book


class Leaving(Enum):
    """How the trader has chosen to close the screen: leaving the desk running, or stopping it."""

    DETACH = auto()
    STOP = auto()


class Runner(Protocol):
    """The interface of the command runner (actions/command_runner.py), for the code that it imports."""

    @property
    def verbs(self) -> Mapping[str, Verb]:
        """Every verb that can be typed."""

    def run(
        self,
        text: str,
        *,
        one_key: bool = False,
        books: Sequence[Book] | None = None,
        typed: bool = False,
        caution: str = "",
    ) -> None:
        """Run a command line. With `one_key`, it is sent without a confirmation while the screen is armed."""

    def enter_line(self) -> None:
        """Close the command line, and run what was typed in it."""

    def send(self, command: Command[object]) -> None:
        """Send a command straight to the desk, and show any refusal."""

    def apply_results(self) -> None:
        """Show the results of the commands that the desk has finished."""

    def leave(self, leaving: Leaving = Leaving.STOP) -> None:
        """Close the screen."""
