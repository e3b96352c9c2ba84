"""How many prices fxterm takes in, with the screen live."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from benchmarks.ceilings import FLOOD_SECONDS, baseline, floods, load
from benchmarks.feeder import INCREMENTS_TO_A_SNAPSHOT, Feeder
from benchmarks.result import Result
from benchmarks.station import launch, scratch, station


def intake() -> Iterator[Result]:
    a = baseline("A")
    b = baseline("B")
    with station(30) as (feeder, _):
        time.sleep(2)
        ours = floods(feeder)
    figures = {
        kind: f"{rate:,.0f}/s: {rate / a[kind]:.2f}x A ({a[kind]:,.0f}), {rate / b[kind]:.2f}x B ({b[kind]:,.0f})"
        for kind, rate in ours.items()
    }
    of_b = ours["W"] / b["W"]
    yield Result("20-entry snapshots", figures["W"], "0.9x B, 2x A", of_b >= 0.9 and ours["W"] >= 2 * a["W"], of_b)
    of_a = ours["X"] / a["X"]
    yield Result("2-entry increments", figures["X"], "1x A", of_a >= 1, of_a)
    predicted = (1 + INCREMENTS_TO_A_SNAPSHOT) / (1 / ours["W"] + INCREMENTS_TO_A_SNAPSHOT / ours["X"])
    mixed = _mixed()
    share = mixed / predicted
    text = f"{mixed:,.0f}/s: {share:.2f}x the {predicted:,.0f} predicted"
    yield Result("Mixed, from three venues, one over TLS", text, "0.7x", share >= 0.7, share)


def standard() -> Iterator[Result]:
    rates = {}
    for dialect in ("fxspotstream", "standard"):
        with station(30, dialect=dialect) as (feeder, _):
            time.sleep(2)
            rates[dialect] = floods(feeder)
    for kind, name in (("W", "snapshots"), ("X", "increments")):
        ours = rates["standard"][kind]
        theirs = rates["fxspotstream"][kind]
        figures = f"{ours:,.0f}/s: {ours / theirs:.2f}x FXSpotStream's {theirs:,.0f}"
        yield Result(f"Standard dialect, {name}", figures, "0.8x", ours >= 0.8 * theirs, ours / theirs)


def _mixed() -> float:
    with ExitStack() as stack:
        folder = stack.enter_context(scratch())
        feeders = [stack.enter_context(Feeder(30, tls_folder)) for tls_folder in (None, None, folder / "tls")]
        stack.enter_context(launch(feeders, folder))
        for feeder in feeders:
            feeder.call("open", True)
        time.sleep(2)
        start = time.monotonic()
        with ThreadPoolExecutor(len(feeders)) as pool:
            list(pool.map(lambda feeder: feeder.call("flood", "mixed", FLOOD_SECONDS), feeders))
        seconds = time.monotonic() - start
        return sum(feeder.call("read", "flooded") for feeder in feeders) / seconds


def pairs() -> Iterator[Result]:
    costs = {}
    rate = load()
    for count in (30, 300):
        with station(count) as (feeder, terminal):
            feeder.call("set_rate", rate)
            time.sleep(2)
            start = time.monotonic()
            before = terminal.cpu()
            time.sleep(5)
            costs[count] = (terminal.cpu() - before) / (time.monotonic() - start) / rate * 1e6
    ratio = costs[300] / costs[30]
    figures = f"{costs[300]:.0f} against {costs[30]:.0f} µs a message: {ratio:.2f}x"
    yield Result("300 pairs against 30", figures, "1.5x", ratio <= 1.5, ratio)
