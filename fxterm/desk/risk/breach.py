"""A limit that an order would break."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from fxterm.domain import words
from fxterm.domain.numbers import short


@dataclass(frozen=True, slots=True)
class Breach:
    """A hard limit refuses the order; a soft one asks the trader."""

    rule: str
    text: str
    hard: bool = False


def over(
    rule: str, value: Decimal, hard: Decimal | None, soft: Decimal | None, text: str, show: Callable[[Decimal], str]
) -> Iterator[Breach]:
    """The breach, if any, of a rule's two limits. `show` writes a limit in its unit."""
    if hard is not None and value > hard:
        yield Breach(rule, f"{text}: over the {words.limit_name(rule)} of {show(hard)}.", hard=True)
    elif soft is not None and value > soft:
        yield Breach(rule, f"{text}: over the {words.limit_name(f'warn_{rule}')} of {show(soft)}.")


def in_dollars(limit: Decimal) -> str:
    return f"{short(limit)} USD"
