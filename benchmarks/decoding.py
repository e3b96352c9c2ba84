"""How the time and the memory of `fxterm decode` grow with the log."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import market
from benchmarks.result import Result
from benchmarks.station import scratch

_ORDERS = 1_000  # in the smaller log, each with a snapshot and four other messages
# The process measures itself, because the peak that its parent is told includes the parent's own memory.
_MEASURED = """
import re, sys, time
from fxterm.cli.main import main
assert main(["decode", sys.argv[1]]) == 0
print(time.process_time(), re.search(r"VmHWM:\\s+([0-9]+)", open("/proc/self/status").read())[1], file=sys.stderr)
"""


def decode() -> Iterator[Result]:
    with scratch() as folder:
        (short, small), (long, large) = (_decoded(folder / "fix.log", _ORDERS * times) for times in (1, 10))
    ratio = long / short
    yield Result("`decode`, ten times the log: time", f"{long:.1f} s: {ratio:.1f}x", "11x", ratio <= 11, ratio)
    ratio = large / small
    yield Result("`decode`, ten times the log: memory", f"{large:.0f} MB: {ratio:.2f}x", "1.1x", ratio <= 1.1, ratio)


def _decoded(path: Path, orders: int) -> tuple[float, float]:
    """The seconds of CPU, and the most memory in MB."""
    with path.open("w") as file:
        file.writelines(f"09:00:00.000 : 8=FIX.4.4|9=0|{body}10=000|\n" for body in _bodies(orders))
    command = [sys.executable, "-c", _MEASURED, str(path)]
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    seconds, kilobytes = map(float, done.stderr.split())
    return seconds, kilobytes / 1024


def _bodies(orders: int) -> Iterator[str]:
    snapshots = market.snapshots("EUR/USD", "1", marked=False, textbook=True)
    for number in range(orders):
        order = f"11=C{number}|55=EUR/USD|54=1|38=2000|40=2|44=1.085|"
        yield "35=W|" + snapshots[number % len(snapshots)].decode().replace("\x01", "|")
        yield f"35=D|{order}"
        yield f"35=8|{order}37=O{number}|17=A{number}|150=0|39=0|14=0|"
        for part in (1, 2):
            yield f"35=8|{order}37=O{number}|17=F{number}-{part}|150=F|39={part}|32=1000|31=1.085|14={part}000|"
