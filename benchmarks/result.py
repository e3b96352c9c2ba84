"""What a measure yields."""

from collections.abc import Sequence
from typing import NamedTuple


class Result(NamedTuple):
    measure: str
    figures: str
    target: str
    met: bool


def p99(values: Sequence[float]) -> float:
    return sorted(values)[int(0.99 * (len(values) - 1) + 0.5)]
