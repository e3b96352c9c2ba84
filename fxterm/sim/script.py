"""What control commands dictate: the fate of the next orders, and pinned books."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

from fxterm.sim.errors import SimError

_ACTIONS = ("normal", "reject", "partial", "silence", "delay", "fill_on_cancel", "fill")


def number(value: object) -> Decimal:
    try:
        result = Decimal(str(value))
    except InvalidOperation:
        raise SimError(f"{value!r} is not a number") from None
    if not result.is_finite():
        raise SimError(f"{value!r} is not a finite number")
    return result


@dataclass(frozen=True)
class Outcome:
    """What becomes of a valid order. `fill` fills it whole wherever the market is; `normal` leaves it to the rules."""

    do: str = "normal"
    text: str = "Rejected on last look"
    amount: Decimal | None = None
    seconds: float = 0

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Outcome":
        if given.get("do") not in _ACTIONS:
            raise SimError(f'an outcome\'s "do" is one of {", ".join(_ACTIONS)}, not {given.get("do")!r}')
        amount = None if given.get("amount") is None else number(given["amount"])
        if (amount is None and given["do"] == "partial") or (amount is not None and amount <= 0):
            raise SimError(f"{given['do']} needs an amount above zero")
        return cls(given["do"], str(given.get("text", cls.text)), amount, float(number(given.get("seconds", 0))))


@dataclass(frozen=True)
class PinnedEntry:
    price: Decimal
    size: Decimal
    lp: str
    id: str | None
    flags: Mapping[str, Any]  # every other key, for the venue to interpret

    @classmethod
    def parse(cls, given: Mapping[str, Any], default_lp: str) -> "PinnedEntry":
        flags = dict(given)
        price, size = number(flags.pop("price", None)), number(flags.pop("size", None))
        return cls(price, size, flags.pop("lp", default_lp), flags.pop("id", None), flags)


@dataclass(frozen=True)
class PinnedBook:
    """Both sides, best price first."""

    bids: tuple[PinnedEntry, ...]
    offers: tuple[PinnedEntry, ...]

    @classmethod
    def parse(cls, bids: list[dict[str, Any]], offers: list[dict[str, Any]], default_lp: str) -> "PinnedBook":
        return cls(
            tuple(sorted((PinnedEntry.parse(each, default_lp) for each in bids), key=lambda each: -each.price)),
            tuple(sorted((PinnedEntry.parse(each, default_lp) for each in offers), key=lambda each: each.price)),
        )
