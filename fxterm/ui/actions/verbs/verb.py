"""The declaration of a screen verb."""

from collections.abc import Callable
from dataclasses import dataclass

from fxterm.commands.verb import ParsedLine, Verb
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState


@dataclass(frozen=True, kw_only=True)
class ScreenVerb(Verb):
    """A verb that changes what the screen shows. Its `run` may raise Refusal."""

    run: Callable[[ScreenState, Runner, ParsedLine], None]
