"""What grows with months of use: the journal, and memory."""

import time
from collections.abc import Iterator

from benchmarks import histories
from benchmarks.ceilings import load
from benchmarks.feeder import Feeder
from benchmarks.result import Result, median
from benchmarks.station import launch, scratch, station, write_journal
from benchmarks.terminal import Terminal
from fxterm.desk.journal.writer import Journal
from fxterm.domain.clock import Clock


def journal() -> Iterator[Result]:
    starts, scrolls, checks = [], [], []
    for fills in (10_000, 100_000):
        with scratch() as folder:
            write_journal(folder, fills)
            firsts = []
            for run in range(5):
                with Feeder(30) as feeder, launch([feeder], folder) as terminal:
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
    yield Result("100,000 fills against 10,000", figures, "1.5x", met, starts[1] / starts[0])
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
        yield Result(f"The same, {history.name}", figures, "1.5x", max(ratios.values()) <= 1.5, max(ratios.values()))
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
    rate = load()
    with station(30) as (feeder, terminal):
        feeder.call("set_rate", rate)
        sizes = []
        for _ in range(20):
            time.sleep(minutes * 3)
            sizes.append(terminal.megabytes())
            terminal.chunks.clear()
            feeder.call("forget_marks")
    figures = (
        f"{sizes[1]:.1f} MB after {minutes / 10:g} min, {sizes[-1]:.1f} MB after {minutes:g}; at most {max(sizes):.1f}"
    )
    growth = sizes[-1] / sizes[1]
    yield Result("Memory under load", figures, "400 MB, flat (2%)", max(sizes) < 400 and growth <= 1.02, growth)
