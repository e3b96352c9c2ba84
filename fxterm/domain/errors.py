"""The one exception that is meant for the trader's eyes."""

from collections.abc import Iterable
from difflib import get_close_matches


class Refusal(ValueError):
    """Something was not done. The message says why, in words that a trader can act on."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a ' Did you mean …?' sentence for a misspelt word, or nothing."""
    close = get_close_matches(word.lower(), list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else ""
