"""What a command would do, as lines to read."""

from fxterm.commands import grammar
from fxterm.commands.verb import Action, DeskVerb
from fxterm.ui.state import ScreenState


def spoken(action: Action, *, with_mids: bool = True) -> list[tuple[str, str]]:
    """An action's words, each line with its look. The word BUY or SELL leads a line; its colour only helps."""
    lines = []
    for line in action.words:
        first = line.removeprefix("Near:").removeprefix("Far:").lstrip()[:4]
        lines.append((line, {"BUY ": "buy bold", "SELL": "sell bold"}.get(first, "")))
    if action.plan:
        lines += [(mid, "") for mid in action.plan.mids if with_mids]
        lines += [(note, "warning") for note in action.plan.notes]
        lines += [(f"! {breach.text}", "warning bold") for breach in action.plan.warnings]
    return lines


def preview(context: ScreenState, text: str) -> list[tuple[str, str]]:
    """Raises Refusal. The prices that it shows count as being on the screen."""
    line = grammar.parse(text, context.verbs)
    if isinstance(line.verb, DeskVerb):
        return spoken(line.verb.prepare(line, context.door, context))
    return [(line.verb.help, "")]
