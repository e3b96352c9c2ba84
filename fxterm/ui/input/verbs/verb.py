"""The declaration of a screen verb."""

from collections.abc import Callable
from dataclasses import dataclass

from fxterm.commands.verb import Line, Verb
from fxterm.ui.input.runner import Runner
from fxterm.ui.state import ScreenState


@dataclass(frozen=True, kw_only=True)
class ScreenVerb(Verb):
    """A verb that changes what the screen shows. Its `run` may raise Refusal."""

    run: Callable[[ScreenState, Runner, Line], None]
