"""The preview: what a command would do, as lines for the command line, the ticket and the confirmation."""

from collections.abc import Mapping

from fxterm.commands import grammar
from fxterm.commands.verb import Action, DeskVerb, Verb
from fxterm.ui.drawing.rows import Span
from fxterm.ui.state.market_views import PreviewView
from fxterm.ui.state.screen import ScreenState

_SIDE_LOOKS = {"BUY ": "buy bold", "SELL": "sell bold"}


def action_lines(action: Action, *, with_mids: bool = True) -> list[Span]:
    """An action's words, each line with its look. The word BUY or SELL leads a line; its colour only helps."""
    lines = []
    for line in action.words:
        first = line.removeprefix("Near:").removeprefix("Far:").lstrip()[:4]
        lines.append((line, _SIDE_LOOKS.get(first, "")))
    if action.plan is None:
        return lines
    if with_mids:
        lines += [(mid, "") for mid in action.plan.mids]
    lines += [(note, "warning") for note in action.plan.notes]
    lines += [(f"! {breach.text}", "warning bold") for breach in action.plan.warnings]
    return lines


def preview(state: ScreenState, verbs: Mapping[str, Verb], text: str, *, will_confirm: bool = True) -> list[Span]:
    """What the command would do. Its prices are recorded as being on the screen. Raises Refusal."""
    line = grammar.parse(text, verbs)
    if isinstance(line.verb, DeskVerb):
        return action_lines(line.verb.prepare(line, state.api, PreviewView(state, will_confirm=will_confirm)))
    return [(line.verb.help, "")]
