"""The outcome of `fxterm do reload`."""

from fxterm.cli.control.wire import Outcome
from fxterm.config.models import Config
from fxterm.desk.commands import Reload
from fxterm.desk.views import Reloaded


def reload_outcome(command: Reload, reloaded: Reloaded, running: Config) -> tuple[Outcome, list[str]]:
    """The outcome, and the lines that list the looser changes which were not taken."""
    left = [f"Not taken: {change}" for change in reloaded.looser if not change.holds_in(running)]
    if not left:
        return Outcome.DONE, []
    if not command.accepts_looser:
        return Outcome.UNCONFIRMED, [*left, *reloaded.cautions, "Each is looser, or may be. To take them, add --yes."]
    if reloaded.taken:
        return Outcome.PARTIAL, left
    return Outcome.REFUSED, left
