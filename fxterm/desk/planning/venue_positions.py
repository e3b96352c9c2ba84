"""Orders against the positions that a venue holds. Where it keeps them apart, an order must name one to close it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal

from fxterm.desk.journal.records import Records
from fxterm.desk.planning.plan import Mandate
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.states import State
from fxterm.venues.events import OpenPosition

_MOST_NAMED = 3


class PositionClosed(Refusal):
    """There is nothing left for an exit to close."""


class ExitPositions:
    """At such a venue an exit never opens a position. Where they are kept apart, it closes its entry's, in turn."""

    def __init__(self, *, records: Records, venues: Venues) -> None:
        self._records = records
        self._venues = venues

    def aimed(self, order: Order, mandate: Mandate, amount: Decimal) -> tuple[Mandate, Decimal]:
        """What the next child of a held order may do, and its amount. Raises PositionClosed, or Refusal for now."""
        entries = order.custody.entries if order.custody else ()
        venue = self._venues.get(mandate.request.venue)
        if not (entries and venue and venue.positions.is_known):
            return mandate, amount
        is_apart = venue.dialect.keeps_positions_apart
        opened = {each.position_id for each in self._with_descendants(entries) if each.filled}
        reducible = _reducible(venue, mandate.request)
        if is_apart and "" not in opened:  # where a fill did not name its position, any of them will do
            reducible = [position for position in reducible if position.id in opened]
        if not reducible:
            raise PositionClosed(f"{venue.name} no longer holds the position that it was to close")
        for position in reducible:
            left = abs(position.amount) - self._being_closed(venue, position)
            if left < 1:
                continue
            if is_apart and position.id:
                mandate = replace(mandate, request=venue.dialect.closing(mandate.request, position.id))
            return mandate, min(amount, left)
        raise Refusal(f"Another order is closing its position at {venue.name}.")

    def _being_closed(self, venue: Venue, position: OpenPosition) -> Decimal:
        """By orders whose fills may be a moment away. One that rests at the venue must not hold a stop-loss back."""
        total = ZERO
        for order in self._records.live.values():
            request = order.request
            if order.is_parent or (request.venue, request.pair) != (venue.name, position.pair):
                continue
            if position.amount * request.base_side.sign > 0:
                continue
            if venue.dialect.keeps_positions_apart and venue.dialect.position_named(request) != position.id:
                continue
            total += order.at_risk if _is_about_to_deal(order) else ZERO
        return total

    def _with_descendants(self, numbers: Iterable[int]) -> Iterator[Order]:
        for number in numbers:
            order = self._records.get(number)
            if order is None:
                continue
            if not order.is_parent:
                yield order
            yield from self._with_descendants(order.children)
            if order.replaced_by:
                yield from self._with_descendants([order.replaced_by])


def require_named_position(venue: Venue, request: OrderRequest) -> None:
    named = venue.dialect.position_named(request)
    if named and venue.positions.is_known and all(each.id != named for each in venue.positions.of(request.pair)):
        held = _listed(venue.positions.of(request.pair)) or "none"
        raise Refusal(f"{venue.name} has no {request.pair} position {named}. It has: {held}.")


def opening_another(venues: Venues, request: OrderRequest) -> Iterator[str]:
    """A line for the question, wherever the trader may believe that the order closes something."""
    for venue in (venues[name] for name in request.venues if name in venues):
        reducible = _reducible(venue, request)
        if venue.dialect.keeps_positions_apart and reducible and not venue.dialect.position_named(request):
            opens = f"On {venue.name} this opens another position."
            yield f"{opens} To reduce one, add position= and its number: {_listed(reducible)}."


def _is_about_to_deal(order: Order) -> bool:
    if order.state is State.UNKNOWN:  # it may stay so for days, and the venue's lists show what came of it
        return False
    return order.state is State.SENT or order.request.is_immediate or order.request.type is OrderType.MARKET


def _reducible(venue: Venue, request: OrderRequest) -> list[OpenPosition]:
    return [each for each in venue.positions.of(request.pair) if each.amount * request.base_side.sign < 0]


def _listed(positions: Iterable[OpenPosition]) -> str:
    names = [f"{each.id} ({words.holding(each.amount, each.pair)})" for each in positions]
    more = f", and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
