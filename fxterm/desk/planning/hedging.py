"""Positions that a venue keeps apart, each of which must be closed by name."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import accumulate

from fxterm.desk.planning.plan import FlattenRequest
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO
from fxterm.venues.events import OpenPosition

HedgedPositions = tuple[tuple[str, OpenPosition], ...]  # each with its venue


def is_closed_by_name(venue: Venue) -> bool:
    return venue.dialect.in_hedging_mode and venue.positions.is_known


def hedged_positions_to_close(venues: Venues, request: FlattenRequest) -> HedgedPositions:
    """At each venue, in the order in which a flatten closes them."""
    found = []
    for venue in venues.chosen(request.venue):
        if venue.dialect.in_hedging_mode and request.account in (None, venue.config.account):
            held = venue.positions.of(request.pair)
            if not all(position.id for position in held):
                raise Refusal(
                    f"{venue.name} has not yet sent the id of one of its {request.pair} positions. Try again shortly."
                )
            found += [(venue.name, position) for position in _in_turn(held)]
    return tuple(found)


def _in_turn(positions: Iterable[OpenPosition]) -> Iterator[OpenPosition]:
    """Each is the oldest on the side of the net that is left, so a flatten that stops half way leaves little risk."""
    left = list(positions)
    net = sum((each.amount for each in left), ZERO)
    side = net
    while left:
        side = net or side
        position = next((each for each in left if each.amount * side > 0), left[0])
        left.remove(position)
        net -= position.amount
        yield position


def largest_net_on_the_way(hedged: HedgedPositions) -> Decimal:
    """The furthest from flat that closing some of them, in that order, could leave the account."""
    return max(abs(net) for net in accumulate(position.amount for _, position in reversed(hedged)))
