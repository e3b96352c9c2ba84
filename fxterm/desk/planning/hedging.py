"""Flattening at a venue in hedging mode, where each position must be closed by its id."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import accumulate

from fxterm.desk.planning.plan import FlattenRequest
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO
from fxterm.venues.events import OpenPosition

HedgedPositions = tuple[tuple[str, OpenPosition], ...]  # each position with its venue's name


def is_closed_by_name(venue: Venue) -> bool:
    return venue.dialect.in_hedging_mode and venue.positions.is_known


def hedged_positions_to_close(venues: Venues, request: FlattenRequest) -> HedgedPositions:
    """The pair's positions at venues in hedging mode, in the sequence in which a flatten closes them."""
    found = []
    for venue in venues.chosen(request.venue):
        if venue.dialect.in_hedging_mode and request.account in (None, venue.config.account):
            positions = venue.positions.of(request.pair)
            if not all(position.id for position in positions):
                raise Refusal(
                    f"{venue.name} has not yet sent the id of one of its {request.pair} positions. Try again shortly."
                )
            found += [(venue.name, position) for position in _in_sequence(positions)]
    return tuple(found)


def _in_sequence(positions: Iterable[OpenPosition]) -> Iterator[OpenPosition]:
    """The positions in closing sequence: always the oldest on the side of the remaining net.

    A flatten that stops half way then leaves little risk.
    """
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
    """The furthest from flat that the account could be left, if only the first few positions are closed."""
    return max(abs(net) for net in accumulate(position.amount for _, position in reversed(hedged)))
