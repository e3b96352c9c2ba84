"""Screen verbs for the screen itself: its colours, its help, and leaving it."""

from functools import partial

from fxterm.commands.verb import ParsedLine
from fxterm.domain.errors import Refusal
from fxterm.ui.actions.help import help_page
from fxterm.ui.actions.verbs.verb import ScreenVerb
from fxterm.ui.drawing.theme import Theme, theme_files
from fxterm.ui.state.dialogs import Answer, Confirmation
from fxterm.ui.state.runner import Leaving, Runner
from fxterm.ui.state.screen import ScreenState


def _theme(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    state.theme = Theme(line.args[0].lower(), state.theme.depth)
    state.saved.theme = state.theme.name
    state.saved.config_theme = state.api.config.ui.theme


def _help(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    state.dialog = help_page(state, runner.verbs)


def _quit(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    if state.is_attached or state.api.orders.left_behind():
        confirm_quit(state, runner)
    else:
        runner.leave()


def _detach(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    if not state.is_attached:
        raise Refusal("This desk runs in this terminal. To have one that stays up, quit and use fxterm start.")
    runner.leave(Leaving.DETACH)


def confirm_quit(state: ScreenState, runner: Runner) -> None:
    fates = state.api.orders.left_behind()
    lines = [("No order is open.", "")]
    if fates:
        verb = "stop" if state.is_attached else "quit"
        lines = [(f"{len(fates)} order(s) are open. If you {verb} now:", "warning bold")]
        lines += [(fate, "") for fate in fates]
        lines.append(("To cancel them first, go back and type: cancel all", "dim"))
    if not state.is_attached:
        state.dialog = Confirmation("Quit", lines, "quit", runner.leave)
        return
    choices = [("Detach leaves the desk logged on and working your orders.", "strong")]
    choices.append(("Stop logs out and ends it.", "strong"))
    detach = partial(runner.leave, Leaving.DETACH)
    stop = Answer("x", "stop", runner.leave)
    state.dialog = Confirmation("Detach or stop?", [*choices, *lines], "detach", detach, others=[stop])


VERBS = (
    ScreenVerb(
        name="theme",
        usage="NAME",
        help="Change the colours",
        min_args=1,
        max_args=1,
        suggestions=(lambda api: theme_files(),),
        run=_theme,
    ),
    ScreenVerb(name="help", help="Show keys and commands", run=_help),
    ScreenVerb(name="detach", help="Close the screen, and leave a started desk running", run=_detach),
    ScreenVerb(name="quit", help="Log out and leave", run=_quit),
)
