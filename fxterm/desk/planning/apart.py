"""Positions that a venue keeps apart, each of which must be closed by name."""

from collections.abc import Sequence
from dataclasses import replace

from fxterm.desk.planning.plan import FlattenRequest
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO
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


def down_to_the_net(apart: Sequence[tuple[str, OpenPosition]]) -> Apart:
    """As much of them as leaves each venue flat, with its longs and its shorts offsetting each other."""
    kept = []
    for name in dict.fromkeys(name for name, _ in apart):
        positions = [position for at, position in apart if at == name]
        left = sum((position.amount for position in positions), ZERO)
        for position in positions:
            if position.amount * left > 0:
                amount = min(position.amount, left, key=abs)
                kept.append((name, replace(position, amount=amount)))
                left -= amount
    return tuple(kept)
