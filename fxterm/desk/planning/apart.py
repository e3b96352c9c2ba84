"""Positions that a venue keeps apart, each of which must be closed by name."""

from fxterm.desk.planning.plan import FlattenRequest
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.errors import Refusal
from fxterm.venues.events import OpenPosition

Apart = tuple[tuple[str, OpenPosition], ...]  # each with its venue


def is_closed_by_name(venue: Venue) -> bool:
    return venue.dialect.keeps_positions_apart and venue.positions.is_known


def held_apart(venues: Venues, request: FlattenRequest) -> Apart:
    """At each venue, those on the side of its net come first, so that the first deals reduce the risk."""
    found = []
    for venue in venues.chosen(request.venue):
        if venue.dialect.keeps_positions_apart and request.account in (None, venue.config.account):
            net = venue.positions.net(request.pair)
            held = venue.positions.of(request.pair)
            if not all(position.id for position in held):
                raise Refusal(f"{venue.name} has yet to name one of its {request.pair} positions. Try again shortly.")
            found += [(venue.name, position) for position in sorted(held, key=lambda each: each.amount * net < 0)]
    return tuple(found)
