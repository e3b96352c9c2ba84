"""The preview: what a command would do, as lines for the command line, the ticket and the confirmation."""

from collections.abc import Iterable, Mapping

from fxterm.commands import grammar
from fxterm.commands.verb import Action, DeskVerb, Verb
from fxterm.desk.views import Plan
from fxterm.ui.drawing.rows import Span
from fxterm.ui.state.market_views import PreviewView
from fxterm.ui.state.screen import ScreenState

_SIDE_LOOKS = {"BUY ": "buy bold", "SELL": "sell bold"}


def looks_of(lines: Iterable[str]) -> list[Span]:
    """Each line with its look. The word BUY or SELL leads a line; its colour only helps."""
    spans = []
    for line in lines:
        first = line.removeprefix("Near:").removeprefix("Far:").lstrip()[:4]
        spans.append((line, _SIDE_LOOKS.get(first, "")))
    return spans


def cautions(plan: Plan) -> list[Span]:
    """The plan's notes, and the soft limits that it breaks."""
    breaches = [(f"! {breach.text}", "warning bold") for breach in plan.warnings]
    return [*((note, "warning") for note in plan.notes), *breaches]


def _action_lines(action: Action) -> list[Span]:
    lines = looks_of(action.words)
    if action.plan is None:
        return lines
    return [*lines, *((mid, "") for mid in action.plan.mids), *cautions(action.plan)]


def preview(state: ScreenState, verbs: Mapping[str, Verb], text: str, *, will_confirm: bool = True) -> list[Span]:
    """What the command would do. Its prices are recorded as being on the screen. Raises Refusal."""
    line = grammar.parse(text, verbs)
    if isinstance(line.verb, DeskVerb):
        return _action_lines(line.verb.prepare(line, state.api, PreviewView(state, will_confirm=will_confirm)))
    return [(line.verb.help, "")]
