"""From Enter, or from a price that fires a held stop, to an order on the wire."""

import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from benchmarks.ceilings import load
from benchmarks.feeder import Feeder
from benchmarks.result import Result, median, p99
from benchmarks.station import add_trade, launch, open_books, scratch
from benchmarks.terminal import Terminal
from fxterm.desk.journal.reader import JournalReader, Query
from fxterm.desk.journal.writer import Journal
from fxterm.domain.clock import Clock

_FIRST_AMOUNT = 500_000
_HELD = 100
_TRIGGERS = 60
_PLACINGS = 5
_WORKING = Query({"state": "working"})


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


def _hold_stops(feeder: Feeder, terminal: Terminal) -> None:
    """All the stops but one. They are 200 pips away, in every pair."""
    for number in range(_HELD - 1):
        pair = feeder.pairs[number % len(feeder.pairs)]
        terminal.type(f":sell {_FIRST_AMOUNT + number} {pair} mkt stop=1.0650 within=20p\r")
        time.sleep(0.08)


def _trigger_to_wire(feeder: Feeder, terminal: Terminal, folder: Path) -> list[float]:
    """The last stop is fired, and placed again. One that was refused, or did not fire in time, takes for ever."""
    delays = []
    with closing(JournalReader(folder)) as history:
        for number in range(_TRIGGERS):
            for _ in range(_PLACINGS):
                if len(history.orders(_WORKING, limit=2 * _HELD)) >= _HELD:
                    break
                terminal.type(f":sell {_FIRST_AMOUNT + _HELD + number} eurusd mkt stop=1.0840 within=20p\r")
                time.sleep(0.2 + number % 17 / 200)
            delays.append(feeder.call("dip"))
            time.sleep(0.15)
    return delays


def _sync() -> float:
    with scratch() as folder:
        journal = Journal(folder, Clock())
        cache, position_book = open_books(journal)
        syncs = []
        for _ in range(100):
            add_trade(journal, cache, position_book)
            time.sleep(0.01)
            start = time.monotonic()
            journal.commit()
            syncs.append(time.monotonic() - start)
    return median(syncs)


def order() -> Iterator[Result]:
    rate = load()
    with scratch() as folder, Feeder(30) as feeder, launch([feeder], folder) as terminal:
        feeder.call("open", True)
        time.sleep(3)
        idle = enter_to_wire(feeder, terminal).delays
        feeder.call("set_rate", rate)
        time.sleep(2)
        typed = enter_to_wire(feeder, terminal)
        feeder.call("set_rate", 0)
        _hold_stops(feeder, terminal)
        feeder.call("set_rate", rate)
        stops = _trigger_to_wire(feeder, terminal, folder)
    loaded = typed.delays
    figures = f"{len(loaded)} of {typed.count}, at {rate:,} snapshots a second"
    yield Result("Orders sent under load", figures, "all", len(loaded) == typed.count, len(loaded))
    ratio = p99(loaded) / p99(idle)
    figures = (
        f"p99 {p99(loaded) * 1000:.1f} ms loaded, {p99(idle) * 1000:.1f} ms idle: {ratio:.2f}x. "
        f"Medians {median(loaded) * 1000:.1f} and {median(idle) * 1000:.1f} ms, "
        f"of which a synced commit takes {_sync() * 1000:.1f} ms"
    )
    yield Result("Enter to order on the wire", figures, "2x idle", ratio <= 2, ratio)
    ratio = p99(stops) / p99(idle)
    figures = f"p99 {p99(stops) * 1000:.1f} ms: {ratio:.2f}x idle Enter to wire; median {median(stops) * 1000:.1f} ms"
    yield Result(f"Price to stop on the wire, {_HELD} held", figures, "2x", ratio <= 2, ratio)
