"""From Enter to an order on the wire."""

import time
from typing import NamedTuple

from benchmarks.feeder import Feeder
from benchmarks.terminal import Terminal

_FIRST_AMOUNT = 500_000


class Typed(NamedTuple):
    """Of the orders that were typed, each that went out has a delay."""

    count: int
    delays: list[float]


def enter_to_wire(feeder: Feeder, terminal: Terminal, count: int = 300) -> Typed:
    """Seven a second. Each has an amount of its own, so that one that is refused does not shift the rest."""
    feeder.call("take_orders")
    pressed = {}
    for number in range(count):
        amount = _FIRST_AMOUNT + number
        terminal.type(f":buy {amount} eurusd quote")
        time.sleep(0.055 + number % 17 / 500)  # out of step with the frames
        pressed[amount] = terminal.type("\r")
        time.sleep(0.07)
    time.sleep(0.5)
    return Typed(
        count, [arrived - pressed[amount] for arrived, amount in feeder.call("take_orders") if amount in pressed]
    )
