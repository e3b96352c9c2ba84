"""What reaches the terminal, how soon, and at what cost."""

import bisect
import math
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from benchmarks.ceilings import load
from benchmarks.feeder import Feeder
from benchmarks.result import Result, median, p99
from benchmarks.station import launch, scratch, station
from benchmarks.terminal import COLUMNS, LINES, Shown, Terminal, marks_shown, row_text
from fxterm.config.models import UiConfig

FRAME = 1 / UiConfig().frames_per_second
KIB = 1024
_LOADS = (0.4, 1, 2, 3, 5)  # of B; the last is more than fxterm takes
_SAMPLE = 0.002


class _Watched(NamedTuple):
    delays: list[float]
    kib_a_second: float
    frames_a_second: float

    def __str__(self) -> str:
        delays = f"p99 {p99(self.delays) * 1000:.0f} ms, median {median(self.delays) * 1000:.1f} ms"
        return f"{delays}, at {self.frames_a_second:.1f} frames/s"


def _per_frame(terminal: Terminal) -> float:
    time.sleep(2)
    start = time.monotonic()
    before = terminal.cpu(screen_thread=True)
    time.sleep(5)
    end = time.monotonic()
    used = terminal.cpu(screen_thread=True) - before
    return used / max(1, _frames(marks_shown(terminal), start, end))


def _frames(shown: Sequence[Shown], start: float, end: float) -> int:
    return len({each.serial for each in shown if start <= each.arrived < end})


def frame_cost() -> Iterator[Result]:
    with Terminal("-m", "benchmarks.baseline_table") as terminal:
        table = _per_frame(terminal)
    with station(4) as (feeder, terminal):
        feeder.call("set_rate", 400)
        ours = _per_frame(terminal)
    figures = f"{ours * 1000:.1f} ms: 1/{table / ours:.1f} of C ({table * 1000:.1f} ms)"
    yield Result("CPU per frame, four busy ladders", figures, "1/6 of C", ours <= table / 6, ours / table)


def _watch(pairs: int, rate: float, seconds: float, *flags: str) -> _Watched:
    """A delay is the time until a marked message, or a later one, was on the terminal."""
    with station(pairs, *flags) as (feeder, terminal):
        feeder.call("set_rate", rate)
        time.sleep(2)
        start = time.monotonic()
        end = start + seconds
        time.sleep(seconds + 2)
        sent = feeder.call("read", "marks")
    shown = marks_shown(terminal)
    serials = [each.serial for each in shown]
    arrivals = [*(each.arrived for each in shown), math.inf]
    delays = [arrivals[bisect.bisect_left(serials, n)] - at for n, at in enumerate(sent) if start <= at < end]
    return _Watched(delays, terminal.bytes_a_second(start, end) / KIB, _frames(shown, start, end) / seconds)


def latency() -> Iterator[Result]:
    usual = _watch(30, load(), 10)
    worst = p99(usual.delays)
    yield Result("Socket to terminal under load", str(usual), f"{2000 * FRAME:.0f} ms", worst <= 2 * FRAME, worst)
    output = usual.kib_a_second
    yield Result("Output under load", f"{output:.1f} KiB/s", "64 KiB/s", output <= 64, output)
    thin = _watch(30, load(), 10, "--low-bandwidth")
    output = thin.kib_a_second
    yield Result("Output with --low-bandwidth", f"{output:.1f} KiB/s; {thin}", "8 KiB/s", output <= 8, output)


def quiet() -> Iterator[Result]:
    watched = _watch(1, 5, 8)
    delay = median(watched.delays)
    target = f"median {250 * FRAME:.1f} ms"
    yield Result("Socket to terminal, five ticks a second", str(watched), target, delay <= FRAME / 4, delay)


def _live_ages(sent: Sequence[float], shown: Sequence[Shown], start: float, end: float) -> list[float]:
    """The age of the price on the screen, at each instant at which it was shown as live."""
    ages = []
    for frame, following in pairwise(shown):
        if following.arrived - frame.arrived < _SAMPLE:
            continue  # half of a frame: its title has come, and its prices have not
        at = max(start, frame.arrived)
        while frame.is_live and at < min(end, following.arrived):
            ages.append(at - sent[frame.serial])
            at += _SAMPLE
    return ages


def age() -> Iterator[Result]:
    rates = [load(share) for share in _LOADS]
    edges = []
    with station(30) as (feeder, terminal):
        feeder.call("set_rate", rates[0])
        time.sleep(2)
        for rate in rates:
            feeder.call("set_rate", rate)
            edges.append(time.monotonic())
            time.sleep(2.5)
        edges.append(time.monotonic())
        sent = feeder.call("read", "marks")
    shown = marks_shown(terminal)
    worst = []
    texts = []
    for share, (start, end) in zip(_LOADS, pairwise(edges), strict=True):
        ages = _live_ages(sent, shown, start, end)
        if ages:
            worst.append(p99(ages))
        texts.append(f"{share:g}x B: " + (f"{p99(ages) * 1000:.0f} ms" if ages else "never live"))
    oldest = max(worst, default=math.inf)
    yield Result("Age of a live price, p99", "; ".join(texts), "250 ms", oldest <= 0.25, oldest)


def burst() -> Iterator[Result]:
    usual = load(0.15)
    with station(30) as (feeder, terminal):
        feeder.call("set_rate", usual)
        time.sleep(2)
        start = time.monotonic()
        feeder.call("set_rate", load(1.5))
        time.sleep(1)
        feeder.call("set_rate", usual)
        end = time.monotonic()
        time.sleep(4)
        sent = feeder.call("read", "marks")
    shown = [each for each in marks_shown(terminal) if each.arrived > start]
    late = [each for each in shown if not each.is_live or each.arrived - sent[each.serial] > 2 * FRAME]
    recovery = max([end, *(each.arrived for each in late)]) - end
    oldest = max(_live_ages(sent, shown, start, math.inf), default=math.inf)
    figures = f"current {recovery:.2f} s after it; the oldest price shown as live was {oldest:.2f} s old"
    yield Result("A second at 1.5x B, amid 0.15x", figures, "2 s", recovery <= 2 and oldest < math.inf, recovery)


def idle() -> Iterator[Result]:
    with station(30) as (_, terminal):
        time.sleep(5)
        start = time.monotonic()
        before = terminal.cpu()
        time.sleep(8)
        share = (terminal.cpu() - before) / (time.monotonic() - start)
        pictures = {
            "".join(row_text(screen, y)[: COLUMNS - 13 if y == 0 else None] for y in range(LINES))
            for arrived, screen in terminal.screens()
            if arrived > start
        }
        output = terminal.bytes_a_second(start, start + 8)
    figures = f"{share:.1%} of a core; {output:.0f} bytes/s; {len(pictures) - 1} changes outside the clock"
    yield Result("Nothing changing", figures, "2%, and only the clock", share < 0.02 and len(pictures) == 1, share)


def start_up() -> Iterator[Result]:
    empty = []
    ours = []
    for _ in range(5):
        with Terminal("-m", "benchmarks.baseline_empty") as terminal:
            empty.append(terminal.first_showing("Ready"))
        with scratch() as folder, Feeder(30) as feeder, launch([feeder], folder) as terminal:
            ours.append(terminal.first_showing("Orders"))
    ratio = median(ours) / median(empty)
    figures = f"{median(ours):.2f} s: {ratio:.2f}x D ({median(empty):.2f} s)"
    yield Result("Start to first frame", figures, "2x D", ratio <= 2, ratio)
