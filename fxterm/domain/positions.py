"""Positions at average cost. The journal stores these classes by field name."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair

_CHECKPOINT_EVERY = 100  # entries
_CHECKPOINTS_KEPT = 5
_NEGLIGIBLE = Decimal("1e-18")  # the share of today's cost below which earlier entries cannot show in any digit


class PositionKey(NamedTuple):
    """What identifies a position: deals net only if they have the same account, pair and value date."""

    account: str
    pair: Pair
    value_date: date | None = None  # None is spot, with all that settles sooner

    @property
    def spot(self) -> "PositionKey":
        return PositionKey(self.account, self.pair)


class PositionEntry(NamedTuple):
    """One movement of a position: a leg of a fill, or a forward position that has matured. Amounts are signed."""

    place: str  # a sort key: entries apply in this order, whenever they were reported
    base: Decimal
    term: Decimal
    cost: Decimal  # of that base amount. It is less than -term by any profit that a matured forward brings.


@dataclass(frozen=True, slots=True)
class Position:
    """A net position at average cost, which is the sum of its entries. Amounts are signed."""

    account: str
    pair: Pair
    value_date: date | None = None
    base: Decimal = ZERO
    term: Decimal = ZERO
    cost: Decimal = ZERO  # what the open base amount cost, in the term currency

    @property
    def key(self) -> PositionKey:
        return PositionKey(self.account, self.pair, self.value_date)

    @property
    def average(self) -> Decimal | None:
        return self.cost / self.base if self.base else None

    @property
    def realised(self) -> Decimal:
        return self.term + self.cost

    def unrealised(self, mark: Decimal) -> Decimal:
        return self.base * mark - self.cost

    def after(self, entry: PositionEntry) -> "Position":
        base = self.base + entry.base
        if self.base * entry.base >= 0:
            cost = self.cost + entry.cost
        elif self.base * base >= 0:
            cost = self.cost * base / self.base
        else:
            cost = entry.cost * base / entry.base
        return Position(self.account, self.pair, self.value_date, base, self.term + entry.term, cost)

    def matured(self) -> PositionEntry:
        """A forward position as one entry of the spot one, ahead of the spot deals for its date."""
        return PositionEntry(f"{self.value_date} ", self.base, self.term, self.cost)


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """A position's cost just after one entry, from which later entries can be replayed."""

    place: str
    cost: Decimal


@dataclass(frozen=True, slots=True)
class RunningPosition:
    """A position, with checkpoints that let a late fill or a bust be applied without replaying every entry."""

    position: Position
    last_place: str = ""
    since_checkpoint: int = 0
    checkpoints: tuple[Checkpoint, ...] = ()
    grown_since: str = ""  # no entry after this place has made the position smaller

    def after(self, entry: PositionEntry) -> "RunningPosition":
        """The position after an entry, which must be the newest."""
        position = self.position.after(entry)
        grown_since = self.grown_since
        if self.position.base * entry.base < 0:
            grown_since = max(grown_since, entry.place)
        if self.since_checkpoint < _CHECKPOINT_EVERY:
            return RunningPosition(position, entry.place, self.since_checkpoint + 1, self.checkpoints, grown_since)
        checkpoints = (*self.checkpoints, Checkpoint(entry.place, position.cost))
        return RunningPosition(position, entry.place, 0, checkpoints[-_CHECKPOINTS_KEPT:], grown_since)

    def adjusted(self, old: PositionEntry | None, new: PositionEntry | None) -> "RunningPosition | None":
        """The position with `new` in the place of `old`, or None if that needs `restated`.

        This short cut works if the position has only grown since that entry, because costs then simply add up.
        """
        position = self.position
        if new and new.base * position.base < 0:
            return None
        place = ""
        for sign, entry in ((-1, old), (1, new)):
            if entry:
                place = entry.place
                position = replace(
                    position,
                    base=position.base + sign * entry.base,
                    term=position.term + sign * entry.term,
                    cost=position.cost + sign * entry.cost,
                )
        if place <= self.grown_since or position.base * self.position.base <= 0:
            return None
        extra = position.cost - self.position.cost
        checkpoints = tuple(
            replace(each, cost=each.cost + extra) if each.place >= place else each for each in self.checkpoints
        )
        return replace(self, position=position, last_place=max(self.last_place, place), checkpoints=checkpoints)

    def restated(
        self, place: str, base: Decimal, term: Decimal, newest_first: Iterable[PositionEntry]
    ) -> "RunningPosition":
        """Replay the position after a change at `place` that has added `base` and `term`.

        Only the cost depends on the order of entries, and only on those since a checkpoint, or since the position was
        last flat, or since it has all but turned over. So the walk back stops at the first of these.
        """
        checkpoints = tuple(each for each in self.checkpoints if each.place < place)
        base += self.position.base
        term += self.position.term
        cost = ZERO
        share = Decimal(1)
        walked = []
        for entry in newest_first:
            if checkpoints and entry.place <= checkpoints[-1].place:
                cost = checkpoints[-1].cost
                break
            walked.append(entry)
            base_after = base
            base -= entry.base
            term -= entry.term
            if base * base_after <= 0:
                break
            share *= min(Decimal(1), base_after / base)
            if share < _NEGLIGIBLE:
                cost = base * entry.cost / entry.base
                break
        start = replace(self.position, base=base, term=term, cost=cost)
        grown_since = self.grown_since
        if walked:  # what the change has done to the entries before these is not known
            grown_since = max(grown_since, walked[-1].place)
        tally = RunningPosition(start, checkpoints=checkpoints, grown_since=grown_since)
        for entry in reversed(walked):
            tally = tally.after(entry)
        return replace(tally, last_place=max(self.last_place, place))
