"""Recording in the audit trail who gave each command."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from fxterm.desk.commands import Command, Ping, RecordRefusal, Submit
from fxterm.desk.journal.signature import Signature
from fxterm.desk.journal.writer import Journal
from fxterm.domain import words
from fxterm.domain.actor import Actor
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair
from fxterm.domain.text import harmless

Result = TypeVar("Result")
_LONGEST_COMMAND = 1000
_CHANGING_NOTHING = (Ping, RecordRefusal)
_WORTH_NAMING = (str, int, Decimal, Path, Pair, Instrument)  # anything larger could hold a secret
_BETWEEN_WORDS = re.compile("(?<=[a-z])(?=[A-Z])")


class AuditedCommand:
    """One command from one actor. Its entry is a note, so the command's outcome never depends on the entry."""

    def __init__(
        self, journal: Journal, actor: Actor | None, command: Command[object], typed: str, *, runs_twice: bool
    ) -> None:
        self._journal = journal
        self._signature = actor and Signature(actor, harmless(typed.strip() or _describe(command), _LONGEST_COMMAND))
        self._runs_again = runs_twice
        self._needs_an_entry = not isinstance(command, _CHANGING_NOTHING)

    def run(self, execute: Callable[[], Result]) -> Result:
        """Execute the command in the actor's name. One that runs twice is audited once."""
        journal = self._journal
        signature = self._signature
        if signature is None:  # the desk's own command
            return execute()
        signature.runs_again = self._runs_again
        self._runs_again = False
        with journal.signed(signature):
            if self._needs_an_entry:
                self._needs_an_entry = False
                journal.note("command", signature.words)
            try:
                return execute()
            except Refusal as refusal:
                if not signature.has_signed_a_refusal:
                    journal.note("refused", f"{signature.words}: {refusal}")
                raise


def _describe(command: Command[object]) -> str:
    """Words for a command that was given by a key: 'export fills path=/tmp/fills.csv format=csv'."""
    if isinstance(command, Submit):
        return f"{words.headline(command.plan.whole)} at {words.price_of(command.plan.whole)}"
    parts = [_BETWEEN_WORDS.sub(" ", type(command).__name__).lower()]
    for name, value in vars(command).items():
        if isinstance(value, Mapping):
            parts += [f"{key}={each}" for key, each in value.items()]
        elif value and isinstance(value, _WORTH_NAMING):
            parts.append(f"{name}={value}")
    return " ".join(parts)
