"""What a measure yields."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple


class Result(NamedTuple):
    measure: str
    figures: str
    target: str
    met: bool
    value: float = 0.0  # what is held against the target; of several runs, the one with the median is shown


def p99(values: Sequence[float]) -> float:
    """Of nothing it is infinite, as is `median`, so that a measure which saw nothing misses."""
    if not values:
        return math.inf
    return sorted(values)[int(0.99 * (len(values) - 1) + 0.5)]


def median(values: Sequence[float]) -> float:
    return statistics.median(values) if values else math.inf


def middle(runs: Sequence[Result]) -> Result:
    return sorted(runs, key=lambda result: result.value)[len(runs) // 2]
