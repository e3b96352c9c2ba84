"""python -m benchmarks [NAME…]: print the results as a Markdown table."""

import argparse
import compileall
import math
import os
import platform
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import fxterm
from benchmarks import attaching, ceilings, decoding, first_deals, growth, intake, orders, screen
from benchmarks.result import Result, middle

Measure = Callable[[], Iterator[Result]]

MEASURES: dict[str, Measure] = {
    measure.__name__: measure
    for measure in (
        intake.intake,
        intake.standard,
        orders.order,
        screen.quiet,
        screen.age,
        screen.latency,
        screen.burst,
        screen.frame_cost,
        screen.idle,
        screen.start_up,
        intake.pairs,
        attaching.attach,
        attaching.cycles,
        first_deals.first_deals,
        decoding.decode,
        growth.journal,
        growth.memory,
    )
}
NAMES = tuple(MEASURES)


def _results(name: str, measure: Measure) -> Iterator[Result]:
    """A measure that cannot finish has missed, and the rest still run."""
    try:
        yield from measure()
    except Exception as error:
        yield Result(f"{name} did not finish", repr(error), "", False, math.inf)


def _row(result: Result, verdict: str = "") -> str:
    return f"| {result.measure} | {result.figures} | {result.target} | {'met' if result.met else 'MISSED'}{verdict} |"


def _stolen() -> float:
    """The seconds of CPU that a virtual machine's host has withheld from it."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(NAMES)}")
    parser.add_argument("--runs", type=int, default=3, help="of how many runs each figure is the median")
    parser.add_argument("--minutes", type=float, default=20, help="how long memory is watched")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"there is no measure {min(unknown)}")
    measures = MEASURES | {"memory": partial(growth.memory, options.minutes)}
    compileall.compile_dir(Path(fxterm.__file__).parent, quiet=1)  # as an install does
    runs: dict[str, list[Result]] = {}
    began = time.monotonic()
    stolen = _stolen()
    for number in range(1, options.runs + 1):
        ceilings.baseline.cache_clear()
        for name in options.names or NAMES:
            for result in _results(name, measures[name]):
                runs.setdefault(result.measure, []).append(result)
                print(f"run {number}: {_row(result)}", file=sys.stderr, flush=True)
    steal = (_stolen() - stolen) / (time.monotonic() - began)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(f"Its host withheld {steal:.0%} of a core.\n")
    print("| Measure | Result | Target | |\n|---|---|---|---|")
    for results in runs.values():
        print(_row(middle(results), f"; {sum(result.met for result in results)} of {len(results)} runs met it"))


if __name__ == "__main__":
    main()
