"""python -m benchmarks [NAME…]: print the results as a Markdown table."""

import argparse
import compileall
import os
import platform
from pathlib import Path

import fxterm
from benchmarks import attaching, first_deals, measures

MEASURES = {
    measure.__name__: measure
    for measure in (
        measures.intake,
        measures.frame_cost,
        measures.latency,
        measures.order,
        measures.burst,
        measures.idle,
        measures.start_up,
        measures.pairs,
        measures.journal,
        attaching.attach,
        attaching.cycles,
        first_deals.first_deals,
        measures.memory,
    )
}
NAMES = tuple(MEASURES)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(NAMES)}")
    parser.add_argument("--minutes", type=float, default=20, help="how long memory is watched")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"there is no measure {min(unknown)}")
    compileall.compile_dir(Path(fxterm.__file__).parent, quiet=1)  # as an install does
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Result | Target | |\n|---|---|---|---|")
    for name in options.names or NAMES:
        for result in measures.memory(options.minutes) if name == "memory" else MEASURES[name]():
            print(
                f"| {result.measure} | {result.figures} | {result.target} | {'met' if result.met else 'MISSED'} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
