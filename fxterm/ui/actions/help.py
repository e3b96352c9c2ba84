"""The help page."""

from collections.abc import Mapping

from fxterm.commands.verb import Verb
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row
from fxterm.ui.state.dialogs import Page
from fxterm.ui.state.keys import GLOBAL, Keymap
from fxterm.ui.state.screen import ScreenState

_FIXED_KEYS = (
    (":", "The command line"),
    ("Tab", "The next pane"),
    ("← →", "The next ladder, or the next tab of the lower pane"),
    ("1-9", "A preset amount"),
    ("Ctrl+L", "Redraw the screen"),
    ("Escape", "Back out, and disarm"),
)


def help_page(state: ScreenState, verbs: Mapping[str, Verb], about: str | None = None, title: str = "") -> Page:
    """The help page. With `about`, the focused pane's text and keys come first."""
    pane = state.focus

    def lines(width: int) -> list[Row]:
        found: list[Row] = []
        if about:
            found += rows.wrapped(about, width)
            found += _keys(state.keymap, pane)
            found.append(())
        found.append([(" Everywhere", "strong bold")])
        found += [_key(key, text) for key, text in _FIXED_KEYS]
        found += _keys(state.keymap, GLOBAL)
        found.append(())
        found.append([(" Commands", "strong bold")])
        for name, verb in verbs.items():
            found += rows.wrapped(f"{name} {verb.usage}", width, "accent")
            found.append([(f"     {verb.help}", "")])
        found.append(())
        found.append([(" Key ids, for [ui.keys] in sessions.toml", "strong bold")])
        for scope in (pane, GLOBAL) if about else (GLOBAL,):
            found += [_key(binding.shown, binding.id) for binding in state.keymap.scope(scope)]
        return found

    return Page(f"Help: {title or pane}" if about else "Help", lines)


def _keys(keymap: Keymap, scope: str) -> list[Row]:
    return [_key(binding.shown, binding.help) for binding in keymap.scope(scope)]


def _key(key: str, text: str) -> Row:
    return [(f" {key:<7}", "accent"), (text, "")]
