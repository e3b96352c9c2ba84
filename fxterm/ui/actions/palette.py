"""The command palette: every verb, tab and key, to search and choose from."""

from functools import partial

from fxterm.ui.state.dialogs import Menu, MenuItem
from fxterm.ui.state.keys import GLOBAL
from fxterm.ui.workspace import Workspace


def palette(workspace: Workspace) -> Menu:
    state = workspace.state
    items = []
    for name, verb in workspace.runner.verbs.items():
        items.append(MenuItem(name, verb.help, partial(state.open_line, f"{name} ")))
    for tab in state.tabs:
        items.append(MenuItem(tab, f"Show the {tab} pane", partial(state.go, tab)))
    for binding in state.keymap.scope(state.focus) + state.keymap.scope(GLOBAL):
        items.append(MenuItem(f"key {binding.shown}", binding.help, partial(workspace.perform, binding)))
    return Menu(items)
