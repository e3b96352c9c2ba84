"""Checks and warnings for orders against a venue's own positions.

In hedging mode, an order closes only the one that it names.
"""

from collections.abc import Iterable, Iterator

from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import OrderRequest
from fxterm.venues.events import OpenPosition

_MOST_NAMED = 3


def require_named_position(venue: Venue, request: OrderRequest) -> None:
    named = venue.dialect.position_id_of(request)
    if named and venue.positions.is_known and all(each.id != named for each in venue.positions.of(request.pair)):
        positions = listed(venue.positions.of(request.pair)) or "none"
        raise Refusal(f"{venue.name} has no {request.pair} position {named}. It has: {positions}.")


def opening_another(venues: Venues, request: OrderRequest) -> Iterator[str]:
    """A line for the confirmation, if the order opens a position that the trader may believe it closes."""
    for venue in venues.of(request):
        reducible = _reducible(venue, request)
        if (
            venue.dialect.in_hedging_mode
            and reducible
            and not (request.reduce or venue.dialect.position_id_of(request))
        ):
            opens = f"On {venue.name} this opens another position."
            yield f"{opens} To reduce one, add position= and its number: {listed(reducible)}."


def venues_own_exits(venues: Venues, request: OrderRequest, *, has_exits: bool) -> Iterator[str]:
    """A line for the confirmation of an order that waits for a price, if the venue could close its position first."""
    is_waiting = request.stop is not None or not request.is_immediate
    for venue in venues.of(request):
        positions = _reducible(venue, request) if is_waiting else []
        if has_exits and not venue.dialect.in_hedging_mode:
            positions = list(venue.positions.of(request.pair))
        for position in positions[:_MOST_NAMED]:
            levels = {"stop-loss": position.stop_loss, "take-profit": position.take_profit}
            exits = [f"{kind} at {words.rate(position.pair, level)}" for kind, level in levels.items() if level]
            if exits:
                has = f"{venue.name} has its own {' and '.join(exits)} on position {listed([position])}."
                yield f"{has} If that and an order of yours both deal, you can be left with the opposite position."


def _reducible(venue: Venue, request: OrderRequest) -> list[OpenPosition]:
    return [each for each in venue.positions.of(request.pair) if each.amount * request.base_side.sign < 0]


def listed(positions: Iterable[OpenPosition]) -> str:
    names = [f"{each.id} ({words.position(each.amount, each.pair)})" for each in positions]
    more = f", and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
