"""A first sessions.toml for one venue, from questions or from the text that the venue gives its clients."""

import sys
import termios
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

import tomlkit

from fxterm.domain.errors import Refusal
from fxterm.venues.registry import DIALECTS, PROFILES, STANDARD, build_config, questions_for
from fxterm.venues.setup_wizard import SetupWizard

GUIDED = {name: dialect.setup_wizard for name, dialect in DIALECTS.items() if dialect.setup_wizard}
_ANSWERS = {"y": True, "yes": True, "n": False, "no": False, "": False}
_MOST_LINES = 200
_MAX_ORDER = "100k"
_SCREEN = {"amounts": ["1k", "10k", "50k"], "within": "1.5bp"}  # presets that max_order allows

Written = tuple[str, list[str]]  # the file's text, and what the trader must know about it


class Keyboard:
    """The prompts of `fxterm init`, answered on the terminal or from a pipe."""

    def say(self, text: str) -> None:
        print(text)

    def line(self, question: str) -> str:
        while not (answer := self._ask(f"{question}: ")):
            continue
        return answer

    def yes_or_no(self, question: str) -> bool:
        return _ANSWERS[self.one_of(f"{question} [y/N]", _ANSWERS)]

    def one_of(self, question: str, answers: Collection[str]) -> str:
        while (answer := self._ask(f"{question} ").lower()) not in answers:
            self.say("Answer y or n.")
        return answer

    def more_lines(self, first: str, until: Callable[[list[str]], bool]) -> list[str]:
        """Read lines until `until` accepts them, or two in a row are empty."""
        lines = [first]
        while not until(lines) and any(lines[-2:]) and len(lines) < _MOST_LINES and (line := sys.stdin.readline()):
            lines.append(line.strip())
        return lines

    def drop_the_rest(self) -> None:
        """Discard unread input. The rest of a paste may hold a password, and must not reach the shell."""
        with suppress(termios.error, OSError):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)

    def _ask(self, prompt: str) -> str:
        try:
            return input(prompt).strip()
        except EOFError:
            raise Refusal("The input ended before the last question, so nothing was written.") from None


def from_text(text: str) -> Written | None:
    """A config from the text of a venue's settings panel, or None if no venue gives out a text like it."""
    for dialect, steps in GUIDED.items():
        if table := steps.read(text):
            document, notes = _written(dialect, steps, table)
            return document, [*notes, steps.advice]
    return None


def from_questions(dialect: str | None, profile: str | None = None) -> Written | None:
    """A config from the trader's answers, or None if the trader wants none of the venues that have questions."""
    keyboard = Keyboard()
    try:
        chosen = profile or dialect or _choose_venue(keyboard)
        if not chosen:
            return None
        steps = GUIDED.get(chosen) or questions_for(chosen)
        return _written(chosen if chosen in GUIDED else STANDARD, steps, steps.ask(keyboard))
    finally:
        keyboard.drop_the_rest()


def _choose_venue(keyboard: Keyboard) -> str:
    """A dialect, a profile, or nothing. The venue that is easiest to get access to needs only a yes."""
    first, *others = GUIDED
    names = (*PROFILES, *others)
    keyboard.say(f"For another venue, answer with one of: {', '.join(names)}.")
    answers = {word: first if is_yes else "" for word, is_yes in _ANSWERS.items()} | {name: name for name in names}
    return answers[keyboard.one_of(f"Set up a {GUIDED[first].title} account? [y/N]", answers)]


def _written(dialect: str, steps: SetupWizard, table: dict[str, Any]) -> Written:
    venues = {steps.venue_name: {"dialect": dialect, **table}}
    settings = {"risk": {"max_order": _MAX_ORDER}, "ui": _SCREEN, "venues": venues}
    build_config(settings)
    heading = f"# docs/venues/{dialect}.md and docs/configuration.md list every key.\n\n"
    notes = [
        f"risk.max_order is set to a cautious {_MAX_ORDER}. Choose your own limit.",
        f"No password is in it. Put yours in the environment variable {steps.password_env}.",
    ]
    return heading + tomlkit.dumps(settings), notes
