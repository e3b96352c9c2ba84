"""Every verb that the command line takes, in the order of help."""

from fxterm.commands.verb import by_name
from fxterm.commands.verbs import DESK_VERBS
from fxterm.ui.actions.verbs import dealing, general, listing

VERBS = DESK_VERBS | by_name(*dealing.VERBS, *listing.VERBS, *general.VERBS)
