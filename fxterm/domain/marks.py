"""Marks: the last known spot rates and forward points. The journal stores these classes by field name."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum

from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair

_MOST_POINTS = 40  # in one pair's curve
_OUTRANKS_A_DEAL = timedelta(seconds=5)  # a streamed price this much older than a deal is still the better mark
_STOP_TOGETHER = timedelta(seconds=5)  # tenors that stop streaming within this of each other are still one curve


class MarkSource(StrEnum):
    """Where a mark came from. Only a streamed one can be live."""

    STREAMED = "streamed"
    QUOTED = "quoted"
    DEALT = "dealt"


@dataclass(frozen=True, slots=True)
class Mark:
    """A spot bid and offer; or, if it has `days`, the forward points for that many days after spot, in price units."""

    bid: Decimal
    offer: Decimal
    time: datetime
    source: MarkSource
    days: int = 0
    is_late: bool = False  # it is a deal that was done after the last price seen on its day

    @property
    def mid(self) -> Decimal:
        return (self.bid + self.offer) / 2

    def closing(self, amount: Decimal) -> Decimal:
        """The price at which a position of that signed base amount would be closed."""
        if amount > 0:
            return self.bid
        if amount < 0:
            return self.offer
        return self.mid

    def outranks(self, other: "Mark") -> bool:
        """Whether this mark should replace the other."""
        if other.source is MarkSource.STREAMED and self.source is not MarkSource.STREAMED and not self.is_late:
            return self.time > other.time + _OUTRANKS_A_DEAL
        return self.source is MarkSource.STREAMED or self.time >= other.time


@dataclass(frozen=True, slots=True)
class PairMarks:
    """One pair's spot mark and forward curve."""

    spot: Mark | None = None
    curve: tuple[Mark, ...] = ()  # by days

    def knowing(self, marks: Iterable[Mark]) -> "PairMarks":
        """These marks, updated with whichever of the given ones outrank them."""
        known = self
        for mark in marks:
            if mark.days:
                known = replace(known, curve=_with_point(known.curve, mark))
            elif known.spot is None or mark.outranks(known.spot):
                known = replace(known, spot=mark)
        return known

    def completed_by(self, other: "PairMarks") -> "PairMarks":
        return PairMarks(self.spot or other.spot, self.curve or other.curve)


@dataclass(frozen=True, slots=True)
class Marks:
    """Every pair's marks at a moment."""

    by_pair: Mapping[Pair, PairMarks]
    moment: datetime
    live_since: datetime  # a streamed mark that is no older than this is live

    def of(self, pair: Pair) -> PairMarks:
        return self.by_pair.get(pair) or PairMarks()

    def is_live(self, mark: Mark) -> bool:
        return mark.source is MarkSource.STREAMED and mark.time >= self.live_since

    def points(self, pair: Pair, days: int) -> Mark | None:
        """The forward points for that many days after spot, interpolated in a straight line.

        Live points are preferred, then the latest streamed ones, then any. Beyond the curve, its last point is scaled.
        """
        curve = self.of(pair).curve
        live = [point for point in curve if self.is_live(point)]
        for preferred in (live, _since_last_streamed(curve, 0), _since_last_streamed(curve, days)):
            if preferred and preferred[-1].days >= days:
                return _between(preferred, days)
        if not curve:
            return None
        last = curve[-1]
        if last.days >= days:
            return _between(curve, days)
        scale = Decimal(days) / last.days
        source = MarkSource.QUOTED if last.source is MarkSource.STREAMED else last.source  # no venue streams so far
        return Mark(last.bid * scale, last.offer * scale, last.time, source, days)

    def rate(self, source: str, target: str, *, hops: int = 2) -> Mark | None:
        """The mid that converts one currency to another. Live prices are preferred, and then the fewest pairs."""
        routes = list(self._routes(source, target, hops, frozenset()))
        if not routes:
            return None
        route = min(routes, key=lambda steps: (not all(map(self.is_live, steps)), len(steps)))
        rate = Decimal(1)
        for step in route:
            rate *= step.mid
        weakest = min(route, key=lambda step: (self.is_live(step), step.time))
        return Mark(rate, rate, weakest.time, weakest.source)

    def _routes(self, source: str, target: str, hops: int, seen: frozenset[str]) -> Iterable[tuple[Mark, ...]]:
        onward = []
        for pair, known in self.by_pair.items():
            if known.spot is None or source not in (pair.base, pair.term) or pair.other(source) in seen:
                continue
            mid = known.spot.mid if source == pair.base else 1 / known.spot.mid
            step = Mark(mid, mid, known.spot.time, known.spot.source)
            if pair.other(source) != target:
                onward.append((pair.other(source), step))
                continue
            yield (step,)
            if self.is_live(step):
                return
        if not hops:
            return
        for via, step in onward:
            for rest in self._routes(via, target, hops - 1, seen | {source}):
                yield (step, *rest)


def marks_of_deal(fill: Fill, spot_date: date, spot_then: Decimal | None) -> list[Mark]:
    """The marks that a fill implies. A fill entered by hand may be at an old rate, so it gives no spot mark."""
    near = fill.near
    days = 0
    if near.value_date and not fill.is_spot:
        days = (near.value_date - spot_date).days
    spot = near.price if days <= 0 else near.spot
    if fill.manual:
        spot_then = None
    prices = {}
    if spot and spot > 0 and not fill.manual:
        prices[0] = spot
    if fill.far and fill.far.value_date and near.value_date and fill.far.value_date > near.value_date:
        far_days = (fill.far.value_date - spot_date).days
        prices |= swap_points(days, far_days, near.price, fill.far.price, spot)
    elif days > 0 and (rate := spot or spot_then):
        prices[days] = near.price - rate
    return [Mark(price, price, fill.dealt_at, MarkSource.DEALT, days) for days, price in prices.items()]


def swap_points(near_days: int, far_days: int, near: Decimal, far: Decimal, spot: Decimal | None) -> dict[int, Decimal]:
    """The points, by days after spot, of a swap's forward legs. Every swap gives some, so both legs can be valued."""
    if far_days <= max(near_days, 0):
        return {}
    if near_days > 0 and spot:
        return {near_days: near - spot, far_days: far - spot}
    per_day = (far - near) / (far_days - near_days)
    if near_days == 0:
        return {far_days: far - near}
    return {days: per_day * days for days in (near_days, far_days) if days > 0}


def _with_point(curve: tuple[Mark, ...], new: Mark) -> tuple[Mark, ...]:
    """The curve with a new point, which displaces older ones for nearly the same date: they would make a kink.

    A displaced point takes with it the points that it had outdated, or they would count again.
    """
    near = [old for old in curve if abs(old.days - new.days) <= new.days // 10 and old.time != new.time]
    near += [old for old in curve if (old.days, old.time) == (new.days, new.time)]
    if any(not new.outranks(old) for old in near):
        return curve
    kept = [old for old in curve if old not in near and not any(_outdates(gone, old) for gone in near)]
    newest = sorted((*kept, new), key=lambda point: point.time)[-_MOST_POINTS:]
    return tuple(sorted(newest, key=lambda point: point.days))


def _outdates(point: Mark, other: Mark) -> bool:
    """Whether the curve streamed at `point`, past the other's date, well after the other was seen."""
    return point.source is MarkSource.STREAMED and point.days > other.days and point.time > other.time + _STOP_TOGETHER


def _since_last_streamed(curve: tuple[Mark, ...], days: int) -> list[Mark]:
    """The curve since it last streamed as far as `days`. Its tenors need not stop at the same moment.

    Older points did not count while it was live, and must not count once it stops.
    """
    times = [point.time for point in curve if point.source is MarkSource.STREAMED and point.days >= days]
    if not times:
        return []
    since = max(times) - _STOP_TOGETHER
    return [point for point in curve if point.time >= since]


def _between(curve: Iterable[Mark], days: int) -> Mark:
    """Interpolate the points for `days`. The curve starts from zero at spot, and must reach at least that far."""
    before = None
    for after in curve:
        if after.days >= days:
            break
        before = after
    if after.days == days:
        return after
    before = before or Mark(ZERO, ZERO, after.time, after.source)
    share = Decimal(days - before.days) / (after.days - before.days)
    bid = before.bid + (after.bid - before.bid) * share
    offer = before.offer + (after.offer - before.offer) * share
    weaker = min(before, after, key=lambda point: (point.source is MarkSource.STREAMED, point.time))
    return Mark(bid, offer, min(before.time, after.time), weaker.source, days)
