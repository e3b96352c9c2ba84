"""How `fxterm init` gets a venue's settings from someone who has no file to import."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Protocol


class Prompter(Protocol):
    """Asks questions of the person who is running `fxterm init`."""

    def say(self, text: str) -> None: ...
    def line(self, question: str) -> str: ...
    def yes_or_no(self, question: str) -> bool: ...
    def more_lines(self, first: str, until: Callable[[list[str]], bool]) -> list[str]: ...


class SetupWizard(ABC):
    """Builds a venue's [venues.NAME] table, from a pasted text or from questions.

    The table has no `dialect` key, and never a password.
    """

    title: ClassVar[str]
    venue_name: ClassVar[str]
    password_env: ClassVar[str]
    advice: ClassVar[str]  # on what a pasted text cannot say

    @abstractmethod
    def read(self, text: str) -> dict[str, Any] | None:
        """Build the table from the text that the venue gives its clients. None if `text` is something else."""

    @abstractmethod
    def ask(self, prompter: Prompter) -> dict[str, Any]:
        """Build the table from the answers to a few questions."""
