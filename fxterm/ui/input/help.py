"""The help page."""

from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row
from fxterm.ui.input.keys import GLOBAL
from fxterm.ui.state import Page, ScreenState

_FIXED = (
    (":", "The command line"),
    ("Tab", "The next pane"),
    ("← →", "The next ladder, or the next tab of the lower pane"),
    ("1-9", "A preset amount"),
    ("Ctrl+L", "Redraw the screen"),
    ("Escape", "Back out, and disarm"),
)


def help_page(context: ScreenState, about: str) -> Page:
    """With `about`, the focused pane's part comes first."""
    scope = context.scope

    def keys(name: str, width: int) -> list[Row]:
        return [
            rows.spread_out(
                [(f" {binding.shown:<7}", "accent"), (binding.help, "")], [(f"{binding.id} ", "dim")], width
            )
            for binding in context.keymap.scope(name)
        ]

    def lines(width: int) -> list[Row]:
        found: list[Row] = [*rows.wrapped(about, width), *keys(scope, width), ()] if about else []
        found += [[(" Everywhere", "strong bold")], *([(f" {key:<7}", "accent"), (text, "")] for key, text in _FIXED)]
        found += [*keys(GLOBAL, width), (), [(" Commands", "strong bold")]]
        for name, verb in context.verbs.items():
            found += [*rows.wrapped(f"{name} {verb.usage}", width, "accent"), [(f"     {verb.help}", "")]]
        return found

    return Page(f"Help: {scope}" if about else "Help", lines)
