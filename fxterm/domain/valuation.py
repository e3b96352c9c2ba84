"""What positions are worth at a set of marks, and how far that can be trusted."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple

from fxterm.domain import words
from fxterm.domain.bounds import MOST_DRIFT, most_drift, most_points
from fxterm.domain.dates import Calendar
from fxterm.domain.flows import Flow, FlowKey, Flows, summed
from fxterm.domain.marks import Mark, Marks
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair
from fxterm.domain.positions import Position, PositionKey

USD = "USD"
_SAME_POINTS = Decimal("0.9")


class Trust(IntEnum):
    """How far a figure can be trusted, from best to worst. A sum is as good as its worst part."""

    LIVE = 0
    ESTIMATE = 1  # old forward points, or an old rate for the conversion
    NOT_LIVE = 2  # an open position at an old spot rate
    UNKNOWN = 3


class Figure(NamedTuple):
    """A price or an amount of money, with how far it can be trusted. An unknown one has the value zero."""

    value: Decimal = ZERO
    trust: Trust = Trust.LIVE
    doubts: tuple[str, ...] = ()  # why it is not live
    margin: Decimal = ZERO  # how far from this the true value could plausibly be

    @property
    def known(self) -> Decimal | None:
        return None if self.trust is Trust.UNKNOWN else self.value

    @property
    def why(self) -> str:
        return "; ".join(self.doubts)

    def plus(self, other: "Figure") -> "Figure":
        return self._joined(self.value + other.value, self.margin + other.margin, other)

    def times(self, other: "Figure") -> "Figure":
        margin = self.margin * abs(other.value) + other.margin * abs(self.value)
        return self._joined(self.value * other.value, margin, other)

    def _joined(self, value: Decimal, margin: Decimal, other: "Figure") -> "Figure":
        doubts = self.doubts + tuple(doubt for doubt in other.doubts if doubt not in self.doubts)
        return Figure(value, max(self.trust, other.trust), doubts, margin)


@dataclass(frozen=True, slots=True)
class MarkedPosition:
    """A position with its mark, and its P&L since it began in the chosen currency."""

    position: Position
    mark: Figure | None  # None when it is flat
    realised: Figure
    unrealised: Figure

    @property
    def total(self) -> Figure:
        return self.realised.plus(self.unrealised)


class Valuation:
    """Values positions at one set of marks, each at the price that would close it."""

    def __init__(self, marks: Marks, calendar: Calendar, usd_rates: Mapping[str, Decimal]) -> None:
        """`usd_rates` convert a currency of which no price has ever been seen."""
        self._marks = marks
        self._calendar = calendar
        self._usd_rates = usd_rates
        self._rates: dict[tuple[str, str], Figure] = {}

    def marked(self, positions: Iterable[Position], ccy: str) -> list[MarkedPosition]:
        """Mark the positions, sorted by pair, account and date.

        Those with no amount in either currency are left out.
        """
        shown = [position for position in positions if position.base or position.term]
        shown.sort(key=lambda position: (position.pair, position.account, position.value_date or date.min))
        marks = self._marks_for({position.key: position.base for position in shown})
        rows = []
        for position in shown:
            term = position.pair.term
            mark = marks.get(position.key)
            unrealised = Figure()
            if mark is not None:
                unrealised = self.converted(mark._replace(value=_gain(position, mark), margin=ZERO), term, ccy)
            rows.append(
                MarkedPosition(position, mark, self.converted(Figure(position.realised), term, ccy), unrealised)
            )
        return rows

    def spot_average(self, positions: Iterable[Position]) -> Decimal | None:
        """The spot rate at which one pair's open positions would break even, with forward points as they are now.

        There is none if they net to zero, or if some points are not known.
        """
        net = ZERO
        cost = ZERO
        for position in positions:
            if not position.base:
                continue
            points = self._points(position.key, position.base, ZERO).known
            if points is None:
                return None
            net += position.base
            cost += position.cost - position.base * points
        return cost / net if net else None

    def worth(self, flows: Iterable[tuple[FlowKey, Flow]], ccy: str = USD) -> dict[Pair, Figure]:
        """Each pair's P&L since the first of those flows: its term currency, and its base currency at the mark."""
        net_flows = summed(flows, self._position_of)
        marks = self._marks_for({key: flow.base for key, flow in net_flows.items()}, needs_points=False)
        totals: dict[Pair, Figure] = defaultdict(Figure)
        for key, flow in net_flows.items():
            figure = Figure(flow.term)
            if key in marks:
                figure = figure.plus(marks[key].times(Figure(flow.base)))
            totals[key.pair] = totals[key.pair].plus(figure)
        worth = {pair: self.converted(total, pair.term, ccy) for pair, total in sorted(totals.items())}
        for pair, figure in worth.items():
            if figure.trust is Trust.UNKNOWN:
                own = [flow for key, flow in net_flows.items() if key.pair == pair]
                worth[pair] = figure._replace(value=ZERO, margin=self._size_of(pair, own, ccy) * MOST_DRIFT)
        return worth

    def _size_of(self, pair: Pair, flows: list[Flow], ccy: str) -> Decimal:
        """The size of the flows in `ccy`, by whichever of the pair's currencies has a rate."""
        base = abs(sum((flow.base for flow in flows), ZERO)) * self.rate(pair.base, ccy).value
        term = abs(sum((flow.term for flow in flows), ZERO)) * self.rate(pair.term, ccy).value
        return base or term

    def converted(self, amount: Figure, source: str, target: str) -> Figure:
        if source == target or not (amount.value or amount.margin):
            return amount
        return amount.times(self.rate(source, target))

    def rate(self, source: str, target: str) -> Figure:
        if (source, target) not in self._rates:
            self._rates[source, target] = self._find_rate(source, target)
        return self._rates[source, target]

    def _find_rate(self, source: str, target: str) -> Figure:
        if source == target:
            return Figure(Decimal(1))
        mark = self._marks.rate(source, target)
        if mark and self._marks.is_live(mark):
            return Figure(mark.mid)
        if mark:
            doubt = f"stale {source}/{target} rate, {self._age(mark)} old"
            return Figure(mark.mid, Trust.ESTIMATE, (doubt,), self._drift(mark))
        stated = {USD: Decimal(1), **self._usd_rates}
        if source in stated and target in stated:
            rate = stated[source] / stated[target]
            return Figure(rate, Trust.ESTIMATE, (f"{source}/{target} from risk.usd_rates",), rate * MOST_DRIFT)
        return Figure(ZERO, Trust.UNKNOWN, (f"no {source}/{target} rate",))

    def _position_of(self, key: FlowKey) -> PositionKey:
        if not key.is_forward:
            return PositionKey(key.account, key.pair)
        return key.position(self._calendar.spot_at(key.pair, self._marks.moment))

    def _marks_for(
        self, amounts: Mapping[PositionKey, Decimal], *, needs_points: bool = True
    ) -> dict[PositionKey, Figure]:
        """Each position's mark. An account's dates in a pair share one spot rate, so a swap pays the spread once."""
        nets: dict[PositionKey, Decimal] = defaultdict(Decimal)
        gross: dict[PositionKey, Decimal] = defaultdict(Decimal)
        for key, amount in amounts.items():
            nets[key.spot] += amount
            gross[key.spot] += abs(amount)
        marks = {}
        for key, amount in amounts.items():
            if amount:
                spot = self._spot(key.pair, nets[key.spot])
                points = self._points(key, amount, spot.value)
                if points.trust is Trust.UNKNOWN and not needs_points:
                    points = points._replace(trust=Trust.ESTIMATE)
                # The dates share one spot rate, so they share its error.
                share = abs(nets[key.spot]) / gross[key.spot]
                marks[key] = _blanked(spot._replace(margin=spot.margin * share).plus(points))
        return marks

    def _spot(self, pair: Pair, net: Decimal) -> Figure:
        mark = self._marks.of(pair).spot
        if mark is None:
            return Figure(ZERO, Trust.UNKNOWN, (f"no {pair} price",))
        if self._marks.is_live(mark):
            return Figure(mark.closing(net))
        doubt = f"not live: {pair} is {self._age(mark)} old"
        return Figure(mark.closing(net), Trust.NOT_LIVE, (doubt,), self._drift(mark))

    def _points(self, key: PositionKey, amount: Decimal, spot: Decimal) -> Figure:
        if key.value_date is None:
            return Figure()
        days = (key.value_date - self._calendar.spot_at(key.pair, self._marks.moment)).days
        if days <= 0:
            return Figure()
        mark = self._marks.points(key.pair, days)
        if mark is None:
            return Figure(ZERO, Trust.UNKNOWN, (f"no {key.pair} forward points",), spot * most_points(key.pair, days))
        if self._marks.is_live(mark):
            return Figure(mark.closing(amount))
        return Figure(mark.closing(amount), Trust.ESTIMATE, (f"estimate: points {mark.source} {self._age(mark)} ago",))

    def _drift(self, mark: Mark) -> Decimal:
        return mark.mid * most_drift(self._marks.moment - mark.time)

    def _age(self, mark: Mark) -> str:
        return words.age(self._marks.moment - mark.time)


@dataclass(frozen=True, slots=True)
class DayPnl:
    """A trading day's P&L in dollars. The total leaves out the pairs that are unknown, and is then unknown itself."""

    day: date
    by_pair: Mapping[Pair, Figure]
    total: Figure


def day_pnl(day: date, flows: Flows, opening: Valuation, closing: Valuation) -> DayPnl:
    """What the flows are worth at the closing marks, less what those of earlier days were worth at the opening ones."""
    before = opening.worth((key, flow) for key, flow in flows.items() if key.day < day)
    after = closing.worth(flows.items())
    by_pair = {}
    total = Figure()
    for pair in sorted({*before, *after}):
        start = before.get(pair, Figure())
        end = after.get(pair, Figure())
        if start.trust is Trust.UNKNOWN:
            by_pair[pair] = _blanked(end.plus(start))
        else:
            # The day starts from the last marks that there were, however old. Points that were missing then were
            # nearly what they are now.
            missing_then = start.margin * _SAME_POINTS if set(start.doubts) & set(end.doubts) else ZERO
            by_pair[pair] = _blanked(
                end._replace(value=end.value - start.value, margin=max(ZERO, end.margin - missing_then))
            )
        total = total.plus(by_pair[pair])
    return DayPnl(day, by_pair, total)


def _gain(position: Position, mark: Figure) -> Decimal:
    return ZERO if mark.trust is Trust.UNKNOWN else position.unrealised(mark.value)


def _blanked(figure: Figure) -> Figure:
    """The figure, with a value of zero if it is unknown, so that a partial value is never added to a total."""
    return figure._replace(value=ZERO) if figure.trust is Trust.UNKNOWN else figure
