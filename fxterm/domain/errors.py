"""The exceptions that are meant for the trader's eyes."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class Refusal(ValueError):
    """Raised when something is not done. The message says why, in words that a trader can act on."""


class NotStored(Refusal):
    """Raised for a command that has taken effect, but that a restart would forget."""


def not_stored(problem: str) -> NotStored:
    return NotStored(f"That has taken effect, but is NOT stored, so a restart could undo it: {problem}.")


class Breakdown(Exception):
    """Stands for the unexpected exception that caused it. The message is the alarm, and has no secret in it."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a ' Did you mean …?' sentence for a misspelt word, or nothing."""
    close = get_close_matches(word.lower(), list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else ""


def internal_error(error: BaseException) -> str:
    """Describe a bug of ours by its type and its place, without any value that could be secret."""
    if isinstance(error, Breakdown):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    place = f" at {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
    return f"Internal error: {type(error).__name__}{place}. Check your orders. The stack is in logs/errors.log."
