"""A breach of a risk limit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from fxterm.domain import words
from fxterm.domain.numbers import short

# The rules that code outside their own check refers to. A TWAP stores the rules that the trader has accepted.
DUPLICATE = "duplicate"
UNCERTAIN = "uncertain"


@dataclass(frozen=True, slots=True)
class Breach:
    """A risk limit that an order would break. A hard limit refuses the order, and a soft one needs a confirmation."""

    rule: str  # names the limit; accepting a soft breach accepts its rule, whatever the text says by then
    text: str
    hard: bool = False
    order_id: int | None = None  # the order whose doubtful state makes a position uncertain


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
