"""The verb that takes the changes in sessions.toml, and the confirmation of its looser ones."""

from fxterm.commands.verb import Action, Confirm, DeskVerb, ParsedLine, TraderView
from fxterm.desk.api import DeskApi
from fxterm.desk.commands import Loosen, Reload
from fxterm.desk.views import Reloaded
from fxterm.domain.errors import Refusal

_MOST_CONFIRMED = 8  # at one time, so that the smallest screen shows them all


def _reload(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    """The words come from the desk's last look at the file. The command itself has the file read again."""
    if api.health.config_path is None:
        raise Refusal("There is no file to reload. The demo has none, and a pipe cannot be read twice.")
    return Action((line.verb.help, *api.health.config_difference().sentences), Reload())


def loosening(reloaded: Reloaded) -> Action:
    """The action that asks for a reload's looser changes, or for the first few of very many."""
    shown = reloaded.looser[:_MOST_CONFIRMED]
    lines = ["Take these changes? Each is looser, or may be.", *map(str, shown), *reloaded.cautions]
    if rest := reloaded.looser[len(shown) :]:
        lines.append(f"After these, fxterm asks about {len(rest)} more.")
    if reloaded.taken:
        lines.append("The changes that are not looser hold already.")
    return Action(tuple(lines), Loosen(reloaded, len(shown)), Confirm.ALWAYS)


VERBS = (DeskVerb(name="reload", help="Take new limits and screen settings from the config file", prepare=_reload),)
