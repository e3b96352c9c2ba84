"""A venue's health in a word, for the status bar and the LP status."""

from fxterm.desk.views import VenueView
from fxterm.ui.drawing.rows import Span

SKEW_WORTH_SHOWING = 2.0


def venue_problem(venue: VenueView) -> Span | None:
    """The venue's worst problem in a word, or None if it is well."""
    down = sum(not connection.ready for connection in venue.connections)
    if down and down == len(venue.connections):
        return "DOWN", "alarm bold"
    if venue.suspensions:
        return "SUSPENDED", "alarm bold"
    if down:
        return f"{down} DOWN", "warning bold"
    if venue.price_fault:
        return venue.price_fault.upper(), "warning bold"
    if any(abs(connection.skew) > SKEW_WORTH_SHOWING for connection in venue.connections):
        return "SKEW", "warning"
    return None
