"""Each measure yields its results. A ratio's two sides are taken in the same run."""

import bisect
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from statistics import median

from benchmarks import histories
from benchmarks.feeder import Feeder
from benchmarks.orders import enter_to_wire
from benchmarks.result import Result, p99
from benchmarks.station import add_trade, launch, open_books, scratch, station, write_journal
from benchmarks.terminal import COLUMNS, LINES, Terminal, marks_shown, row_text
from fxterm.config.models import UiConfig
from fxterm.desk.journal.writer import Journal
from fxterm.domain.clock import Clock

LOAD = 5000
FRAME = 1 / UiConfig().frames_per_second
KIB = 1024


def _floods(feeder: Feeder) -> dict[str, float]:
    return {kind: median(feeder.call("flood", kind, 3) for _ in range(3)) for kind in "WX"}


def intake() -> Iterator[Result]:
    rates = {}
    for which in "AB":
        with scratch() as folder, Feeder(30) as feeder:
            command = [sys.executable, "-m", "benchmarks.baseline_fix", which, str(feeder.price_port), str(folder)]
            with subprocess.Popen(command) as client:
                try:
                    feeder.call("open", False)
                    rates[which] = _floods(feeder)
                finally:
                    client.kill()
    with station(30) as (feeder, terminal):
        time.sleep(2)
        start, ours = time.monotonic(), _floods(feeder)
        status = [row_text(screen, 0) for arrived, screen in terminal.screens() if arrived > start]
    live = sum("BEHIND" not in line for line in status) / len(status)
    a, b = rates["A"], rates["B"]
    figures = {
        kind: f"{rate:,.0f}/s: {rate / a[kind]:.2f}x A ({a[kind]:,.0f}), {rate / b[kind]:.2f}x B ({b[kind]:,.0f})"
        for kind, rate in ours.items()
    }
    met = ours["W"] >= max(2 * a["W"], 0.7 * b["W"])
    yield Result("20-entry snapshots", f"{figures['W']}; live in {live:.0%} of frames", "2x A and 0.7x B", met)
    yield Result("2-entry increments", figures["X"], "0.6x A", ours["X"] >= 0.6 * a["X"])


def _per_frame(terminal: Terminal) -> float:
    time.sleep(3)
    start, before = time.monotonic(), terminal.cpu(screen_thread=True)
    time.sleep(15)
    end, used = time.monotonic(), terminal.cpu(screen_thread=True) - before
    return used / sum(start <= arrived < end for arrived, _ in marks_shown(terminal))


def frame_cost() -> Iterator[Result]:
    with Terminal("-m", "benchmarks.baseline_table") as terminal:
        table = _per_frame(terminal)
    with station(4) as (feeder, terminal):
        feeder.call("set_rate", 400)
        ours = _per_frame(terminal)
    figures = f"{ours * 1000:.1f} ms: 1/{table / ours:.1f} of C ({table * 1000:.1f} ms)"
    yield Result("CPU per frame, four busy ladders", figures, "1/6 of C", ours <= table / 6)


def _delays(sent: Sequence[float], shown: Sequence[tuple[float, int]], start: float, end: float) -> list[float]:
    """For each marked message, the time until it or a later one was on the terminal."""
    serials = [serial for _, serial in shown]
    return [shown[bisect.bisect_left(serials, n)][0] - at for n, at in enumerate(sent) if start <= at < end]


def latency() -> Iterator[Result]:
    output = []
    for flags in ((), ("--low-bandwidth",)):
        with station(30, *flags) as (feeder, terminal):
            feeder.call("set_rate", LOAD)
            time.sleep(3)
            start = time.monotonic()
            time.sleep(22)
            shown = marks_shown(terminal)
            delays = _delays(feeder.call("read", "marks"), shown, start, start + 20)
            output.append(terminal.bytes_a_second(start, start + 20) / KIB)
            frames = sum(start <= arrived < start + 20 for arrived, _ in shown) / 20
        figures = f"p99 {p99(delays) * 1000:.0f} ms, median {median(delays) * 1000:.0f} ms, at {frames:.1f} frames/s"
        if flags:
            yield Result(
                "Output with --low-bandwidth", f"{output[1]:.1f} KiB/s; {figures}", "12 KiB/s", output[1] <= 12
            )
        else:
            yield Result("Socket to terminal", figures, f"two frames, {2000 * FRAME:.0f} ms", p99(delays) <= 2 * FRAME)
            yield Result("Output under load", f"{output[0]:.1f} KiB/s", "64 KiB/s", output[0] <= 64)


def order() -> Iterator[Result]:
    with station(30) as (feeder, terminal):
        time.sleep(3)
        idle = enter_to_wire(feeder, terminal).delays
        feeder.call("set_rate", LOAD)
        time.sleep(2)
        loaded = enter_to_wire(feeder, terminal).delays
    with scratch() as folder:
        journal, syncs = Journal(folder, Clock()), []
        records, holdings = open_books(journal)
        for _ in range(300):
            add_trade(journal, records, holdings)
            time.sleep(0.01)
            start = time.monotonic()
            journal.commit()
            syncs.append(time.monotonic() - start)
    figures = (
        f"p99 {p99(loaded) * 1000:.1f} ms loaded, {p99(idle) * 1000:.1f} ms idle: {p99(loaded) / p99(idle):.2f}x. "
        f"Medians {median(loaded) * 1000:.1f} and {median(idle) * 1000:.1f} ms, "
        f"of which a synced commit takes {median(syncs) * 1000:.1f} ms"
    )
    yield Result("Enter to order on the wire", figures, "3x idle", p99(loaded) <= 3 * p99(idle))


def burst() -> Iterator[Result]:
    with station(30) as (feeder, terminal):
        feeder.call("set_rate", LOAD)
        time.sleep(4)
        start = time.monotonic()
        feeder.call("set_rate", 10 * LOAD)
        time.sleep(1)
        feeder.call("set_rate", LOAD)
        end = time.monotonic()
        time.sleep(8)
        sent, shown = feeder.call("read", "marks"), marks_shown(terminal)
        behind = [
            arrived for arrived, screen in terminal.screens() if "NOT LIVE" in row_text(screen, 6) and arrived > start
        ]
    late = [(arrived, arrived - sent[serial]) for arrived, serial in shown if arrived > start]
    recovery = max([end, *behind, *(arrived for arrived, age in late if age > 2 * FRAME)]) - end
    unmarked = max(age for arrived, age in late if not (behind and behind[0] - FRAME <= arrived <= behind[-1] + FRAME))
    figures = (
        f"current {recovery:.2f} s after it; at worst {max(age for _, age in late):.2f} s behind; marked not live for "
        f"{behind[-1] - behind[0] if behind else 0:.2f} s; the oldest price shown as live was {unmarked:.2f} s old"
    )
    yield Result("A second at 50,000/s", figures, "2 s, marked meanwhile", recovery <= 2 and unmarked <= 0.5 + FRAME)


def idle() -> Iterator[Result]:
    with station(30) as (_, terminal):
        time.sleep(6)
        start, before = time.monotonic(), terminal.cpu()
        time.sleep(20)
        share = (terminal.cpu() - before) / (time.monotonic() - start)
        pictures = {
            "".join(row_text(screen, y)[: COLUMNS - 13 if y == 0 else None] for y in range(LINES))
            for arrived, screen in terminal.screens()
            if arrived > start
        }
        output = terminal.bytes_a_second(start, start + 20)
    figures = f"{share:.1%} of a core; {output:.0f} bytes/s; {len(pictures) - 1} changes outside the clock"
    yield Result("Nothing changing", figures, "2%, and only the clock", share < 0.02 and len(pictures) == 1)


def start_up() -> Iterator[Result]:
    empty, ours = [], []
    for _ in range(9):
        with Terminal("-m", "benchmarks.baseline_empty") as terminal:
            empty.append(terminal.first_showing("Ready"))
        with scratch() as folder, Feeder(30) as feeder, launch(feeder, folder) as terminal:
            ours.append(terminal.first_showing("Orders"))
    ratio = median(ours) / median(empty)
    yield Result(
        "Start to first frame", f"{median(ours):.2f} s: {ratio:.2f}x D ({median(empty):.2f} s)", "2x D", ratio <= 2
    )


def pairs() -> Iterator[Result]:
    costs = {}
    for count in (30, 300):
        with station(count) as (feeder, terminal):
            feeder.call("set_rate", LOAD)
            time.sleep(3)
            start, before = time.monotonic(), terminal.cpu()
            time.sleep(15)
            costs[count] = (terminal.cpu() - before) / (time.monotonic() - start) / LOAD * 1e6
    figures = f"{costs[300]:.0f} against {costs[30]:.0f} µs a message: {costs[300] / costs[30]:.2f}x"
    yield Result("300 pairs against 30", figures, "1.5x", costs[300] <= 1.5 * costs[30])


def journal() -> Iterator[Result]:
    starts, scrolls, checks = [], [], []
    for fills in (10_000, 100_000):
        with scratch() as folder:
            write_journal(folder, fills)
            firsts = []
            for run in range(5):
                with Feeder(30) as feeder, launch(feeder, folder) as terminal:
                    firsts.append(terminal.first_showing("Orders"))
                    if run == 4:
                        scrolls.append(_scroll(terminal))
            starts.append(median(firsts))
            began = time.monotonic()
            Journal(folder, Clock()).find_damage()
            checks.append(time.monotonic() - began)
    figures = (
        f"first frame {starts[1]:.2f} against {starts[0]:.2f} s: {starts[1] / starts[0]:.2f}x; a page of the blotter "
        f"{scrolls[1] * 1000:.1f} against {scrolls[0] * 1000:.1f} ms: {scrolls[1] / scrolls[0]:.2f}x. The integrity "
        f"check before the first order takes {checks[1]:.2f} against {checks[0]:.2f} s"
    )
    met = starts[1] <= 1.5 * starts[0] and scrolls[1] <= 1.5 * scrolls[0]
    yield Result("100,000 fills against 10,000", figures, "1.5x", met)
    yield from _standing()


def _standing() -> Iterator[Result]:
    upgrades = []
    for history in histories.HISTORIES:
        small = histories.costs(history, 10_000)
        large = histories.costs(history, 100_000)
        ratios = {name: large.seconds[name] / small.seconds[name] for name in small.seconds}
        figures = "; ".join(
            f"{name} {large.seconds[name] * 1000:.1f} against {small.seconds[name] * 1000:.1f} ms: {ratio:.2f}x"
            for name, ratio in ratios.items()
        )
        yield Result(f"The same, {history.name}", figures, "1.5x", max(ratios.values()) <= 1.5)
        upgrades.append(f"{history.name}, {large.upgrade:.1f} against {small.upgrade:.1f} s")
    yield Result("The one upgrade from version 1", "; ".join(upgrades), "none", True)


def _scroll(terminal: Terminal) -> float:
    time.sleep(3)
    terminal.type("\x1b[15~")  # F5
    time.sleep(0.5)
    before = terminal.cpu(screen_thread=True)
    for _ in range(100):
        terminal.type("\x1b[6~")  # Page Down
        time.sleep(0.05)
    return (terminal.cpu(screen_thread=True) - before) / 100


def memory(minutes: float = 20) -> Iterator[Result]:
    with station(30) as (feeder, terminal):
        feeder.call("set_rate", LOAD)
        sizes = []
        for _ in range(20):
            time.sleep(minutes * 3)
            sizes.append(terminal.megabytes())
            terminal.chunks.clear()
    figures = (
        f"{sizes[1]:.1f} MB after {minutes / 10:g} min, {sizes[-1]:.1f} MB after {minutes:g}; at most {max(sizes):.1f}"
    )
    yield Result("Memory under load", figures, "400 MB, flat (2%)", max(sizes) < 400 and sizes[-1] <= sizes[1] * 1.02)
