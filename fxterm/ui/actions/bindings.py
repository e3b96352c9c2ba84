"""Every key, in the order of help and the key bar: the global ones, then each pane's own."""

from functools import partial

from fxterm.ui.actions.help import help_page
from fxterm.ui.actions.palette import palette
from fxterm.ui.actions.verbs.general import confirm_quit
from fxterm.ui.panes.cancelling import confirm_kill
from fxterm.ui.panes.catalogue import PANES
from fxterm.ui.panes.pane import PaneGroup
from fxterm.ui.state.keys import GLOBAL, Binding, Key
from fxterm.ui.workspace import Workspace


def _help(workspace: Workspace) -> None:
    pane = workspace.focused
    workspace.state.dialog = help_page(workspace.state, workspace.runner.verbs, pane.about, pane.title)


def _palette(workspace: Workspace) -> None:
    workspace.state.dialog = palette(workspace)


def _kill(workspace: Workspace) -> None:
    confirm_kill(workspace.state, workspace.runner)


def _quit(workspace: Workspace) -> None:
    confirm_quit(workspace.state, workspace.runner)


def _group_key(group: PaneGroup) -> Key:
    """The global key for a group of panes. Its help names the panes that it steps through."""
    text, *others = [pane.summary for pane in PANES if pane.group is group]
    if len(others) == 1:
        text += f"; again for {others[0]}"
    elif others:
        text += f"; again for {', '.join(others[:-1])} and {others[-1]}"
    return Key(group.action, group.key, group.label, text, partial(Workspace.show_group, group=group))


_GROUPS = dict.fromkeys(pane.group for pane in PANES if pane.group)
_GLOBAL_KEYS = (
    Key("help", "f1", "help", "Help for the focused pane", _help),
    *(_group_key(group) for group in _GROUPS),
    Key("palette", "f10", "menu", "Command palette", _palette),
    Key("kill", "k", "kill", "Cancel every order and block new ones, after a confirmation", _kill, gives_way=True),
    Key("quit", "q", None, "Quit", _quit),
)
BINDINGS = (
    *(Binding(GLOBAL, *key) for key in _GLOBAL_KEYS),
    *(Binding(pane.name, *key) for pane in PANES for key in pane.keys),
)
