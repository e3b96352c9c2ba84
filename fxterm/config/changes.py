"""The changes that `reload` can make to a running config, and which of them are tighter or looser."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from typing import Any

from fxterm.config.models import Config, RiskConfig, UiConfig
from fxterm.domain.distances import Distance
from fxterm.domain.numbers import ZERO, plain, short, tidy

_NO_LIMIT = Decimal("Infinity")
_PERCENTAGES = ("collar", "warn_collar")


class Direction(StrEnum):
    """What a change does to the trader's protection."""

    TIGHTER = "tighter"
    LOOSER = "looser"  # or it may be, which is why it needs a confirmation
    NEITHER = "neither"


@dataclass(frozen=True)
class Change:
    """One setting's running value and its value in the file. None is a setting that is off, or left out."""

    table: str  # risk or ui, and empty for the top level
    key: str
    old: Any
    new: Any
    direction: Direction
    entry: object = None  # the pair, currency or key id, if the setting is itself a table

    @property
    def name(self) -> str:
        return ".".join(str(part) for part in (self.table, self.key, self.entry) if part)

    def __str__(self) -> str:
        return f"{self.name}: {self._shown(self.old)} -> {self._shown(self.new)}"

    def applied_to(self, config: Config) -> Config:
        if not self.table:
            return replace(config, **{self.key: self.new})
        table = getattr(config, self.table)
        value = self.new
        if self.entry is not None:
            entries = getattr(table, self.key) | {self.entry: self.new}
            value = {entry: each for entry, each in entries.items() if each is not None}
        return replace(config, **{self.table: table.model_copy(update={self.key: value})})

    def holds_in(self, config: Config) -> bool:
        return not changes_between(config, self.applied_to(config))

    def _shown(self, value: Any) -> str:
        if value is None and self.key == "positions":
            return "as max_position"
        if self.key in _PERCENTAGES:
            return f"{plain(tidy(value * 100))}%" if value else "off"
        if value and self.key == "usd_rates":
            return plain(value)
        return _written(value)


def changes_between(old: Config, new: Config) -> list[Change]:
    """Every change that needs no restart.

    The pairs' own limits come first. So if only the first few changes are made, a higher max_position never reaches a
    pair to which the new config gives a lower limit of its own.
    """
    changes = [*_positions(old.risk, new.risk), *_risk(old.risk, new.risk), *_ui(old.ui, new.ui)]
    if old.on_hangup != new.on_hangup:  # one value leaves orders unwatched, and the other takes the stops away
        changes.append(Change("", "on_hangup", old.on_hangup, new.on_hangup, Direction.LOOSER))
    return changes


def with_changes(config: Config, changes: Iterable[Change]) -> Config:
    for change in changes:
        config = change.applied_to(config)
    return config


def _positions(old: RiskConfig, new: RiskConfig) -> Iterator[Change]:
    """A pair with no limit of its own has max_position, so that is what an added or removed entry is compared with."""
    for pair, before, after in _differing(old.positions, new.positions):
        direction = _as_ceiling(before or old.max_position, after or new.max_position)
        yield Change("risk", "positions", before, after, direction, pair)


def _risk(old: RiskConfig, new: RiskConfig) -> Iterator[Change]:
    for key, before, after in _differing(old.by_key(), new.by_key()):
        if key == "usd_rates":  # a rate that makes one order look larger makes a loss or a hedge look smaller
            yield from _entries("risk", key, before, after, Direction.LOOSER)
        elif key == "duplicate_seconds":
            yield Change("risk", key, before, after, _looser_if(after < before))
        elif key != "positions":
            yield Change("risk", key, before, after, _as_ceiling(before, after))


def _ui(old: UiConfig, new: UiConfig) -> Iterator[Change]:
    for key, before, after in _differing(old.by_key(), new.by_key()):
        if key == "keys":
            yield from _entries("ui", key, before, after, Direction.NEITHER)
        elif key in _GUARDS:
            yield Change("ui", key, before, after, _GUARDS[key](before, after))
        else:
            yield Change("ui", key, before, after, Direction.NEITHER)


def _entries(table: str, key: str, old: dict[Any, Any], new: dict[Any, Any], direction: Direction) -> Iterator[Change]:
    for entry, before, after in _differing(old, new):
        yield Change(table, key, before, after, direction, entry)


def _differing(old: dict[Any, Any], new: dict[Any, Any]) -> Iterator[tuple[Any, Any, Any]]:
    for key in old | new:
        if old.get(key) != new.get(key):
            yield key, old.get(key), new.get(key)


def _looser_if(is_looser: bool) -> Direction:
    return Direction.LOOSER if is_looser else Direction.TIGHTER


def _as_ceiling(old: Decimal | None, new: Decimal | None) -> Direction:
    if old == new:
        return Direction.NEITHER
    return _looser_if((new or _NO_LIMIT) > (old or _NO_LIMIT))


def _as_slippage(old: Distance | None, new: Distance | None) -> Direction:
    """No max slippage allows none. Whether pips or basis points are wider depends on the pair, so either may be."""
    old = old or Distance(ZERO)
    new = new or Distance(ZERO)
    if not new.size:
        return Direction.TIGHTER
    return _looser_if(new.size > old.size or new.in_basis_points != old.in_basis_points)


# The keys of [ui] that guard against a bad deal.
_GUARDS: dict[str, Callable[[Any, Any], Direction]] = {
    "confirm": lambda old, new: _looser_if(not new),
    "within": _as_slippage,
    "disarm_after": _as_ceiling,
}


def _written(value: object) -> str:
    match value:
        case None:
            return "none"
        case bool():
            return str(value).lower()
        case Decimal():
            return short(value)
        case float():
            return f"{value:g}"
        case tuple():
            return " ".join(map(_written, value))
    return str(value)
