"""Cash flows: what the fills exchange, and when. Unlike an average cost, they simply add up."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from datetime import UTC, date, timedelta
from decimal import Decimal
from typing import NamedTuple, TypeVar

from fxterm.domain.dates import Calendar, trading_day
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair
from fxterm.domain.positions import PositionEntry, PositionKey

K = TypeVar("K", bound=Hashable)
LONG_AGO = date.min
_KEPT = timedelta(days=7)  # a value date matters no more once it is this far behind


class FlowKey(NamedTuple):
    """The account, venue, pair and dates that flows are added up by. A date that no longer matters is LONG_AGO."""

    account: str
    venue: str
    pair: Pair
    day: date  # the trading day of the deal
    value_date: date  # LONG_AGO too for a position that rolls
    is_forward: bool  # it was dealt for a date beyond spot

    def position(self, spot_date: date) -> PositionKey:
        """The position that the flow is part of, given the current spot date."""
        if self.is_forward and self.value_date > spot_date:
            return PositionKey(self.account, self.pair, self.value_date)
        return PositionKey(self.account, self.pair)

    def aged(self, today: date) -> "FlowKey":
        """The key with its past dates set to LONG_AGO, so that old flows merge and do not grow with the journal."""
        key = self
        if key.day < today:
            key = key._replace(day=LONG_AGO)
        if key.value_date < today - _KEPT:
            key = key._replace(value_date=LONG_AGO, is_forward=False)
        return key


class Flow(NamedTuple):
    """The amounts that we receive in the two currencies of a pair. An amount that we pay is negative."""

    base: Decimal = ZERO
    term: Decimal = ZERO

    def plus(self, other: "Flow") -> "Flow":
        return Flow(self.base + other.base, self.term + other.term)

    def reversed(self) -> "Flow":
        return Flow(-self.base, -self.term)


Flows = Mapping[FlowKey, Flow]


class Movement(NamedTuple):
    """One leg of a fill, as a flow and as an entry of a position."""

    key: FlowKey
    flow: Flow
    place: str  # its sort key among the position's entries

    @property
    def entry(self) -> PositionEntry:
        return PositionEntry(self.place, self.flow.base, self.flow.term, -self.flow.term)

    @property
    def position(self) -> PositionKey:
        """The position that the leg joined when it was dealt."""
        return self.key.position(LONG_AGO)


def movements(fill: Fill, calendar: Calendar) -> Iterator[Movement]:
    dealt = fill.dealt_at.astimezone(UTC)
    spot_date = calendar.spot_at(fill.pair, dealt)
    day = trading_day(dealt)
    for number, (side, leg) in enumerate(fill.legs()):
        value_date = LONG_AGO if fill.rolls else leg.value_date or spot_date
        is_forward = not fill.is_spot and value_date > spot_date
        key = FlowKey(fill.account, fill.venue, fill.pair, day, value_date, is_forward)
        flow = Flow(leg.base_amount * side.sign, -leg.term_amount * side.sign)
        place = f"{spot_date} {dealt:%Y%m%d%H%M%S%f} {fill.first_id or fill.id:012}.{number}"
        yield Movement(key, flow, place)


def summed(flows: Iterable[tuple[FlowKey, Flow]], by: Callable[[FlowKey], K]) -> dict[K, Flow]:
    """Add up flows by the key that `by` gives. Totals of zero are left out."""
    totals: dict[K, Flow] = defaultdict(Flow)
    for key, flow in flows:
        group = by(key)
        totals[group] = totals[group].plus(flow)
    return {group: flow for group, flow in totals.items() if flow.base or flow.term}


def by_currency(flows: Flows) -> dict[str, Decimal]:
    """Each currency's net, whenever it settles."""
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for key, flow in flows.items():
        totals[key.pair.base] += flow.base
        totals[key.pair.term] += flow.term
    return {ccy: total for ccy, total in sorted(totals.items()) if total}


def settlements(flows: Flows, since: date) -> dict[tuple[date, str], Decimal]:
    """What we receive, net, by value date and currency."""
    totals: dict[tuple[date, str], Decimal] = defaultdict(Decimal)
    for key, flow in flows.items():
        if key.value_date >= since:
            totals[key.value_date, key.pair.base] += flow.base
            totals[key.value_date, key.pair.term] += flow.term
    return {when: total for when, total in sorted(totals.items()) if total}
