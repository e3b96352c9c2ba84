"""The verbs that need no screen. Each is declared once, beside the function that prepares it."""

from fxterm.commands.verb import by_name
from fxterm.commands.verbs import control, dealing, flatten, market, positions, reload

DESK_VERBS = by_name(*dealing.VERBS, *flatten.VERBS, *positions.VERBS, *control.VERBS, *market.VERBS, *reload.VERBS)
