"""A started desk: what attaching costs, what it leaves behind, and what the desk costs with nobody there."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.feeder import Feeder
from benchmarks.orders import enter_to_wire
from benchmarks.result import Result, median
from benchmarks.station import configure, scratch, station
from benchmarks.terminal import Terminal
from fxterm.cli.control.client import ControlClient
from fxterm.cli.control.wire import RequestType

CYCLES = 1000
_WARM_UP = 100  # cycles in which Textual's and our own caches fill


@contextmanager
def _started() -> Iterator[tuple[Feeder, Terminal, Path]]:
    with scratch() as folder, Feeder(30) as feeder:
        flags = configure([feeder], folder)
        with Terminal("-m", "fxterm", "start", "--foreground", *flags) as desk:
            feeder.call("open", True)
            desk.first_showing("running")
            yield feeder, desk, folder


def _attach(folder: Path) -> Terminal:
    return Terminal("-m", "fxterm", "attach", "--state-dir", str(folder))


def attach() -> Iterator[Result]:
    with station(30) as (feeder, terminal):
        time.sleep(3)
        plain = median(enter_to_wire(feeder, terminal, 60).delays)
    with _started() as (feeder, desk, folder):
        time.sleep(3)
        start = time.monotonic()
        before = desk.cpu()
        time.sleep(10)
        share = (desk.cpu() - before) / (time.monotonic() - start)
        firsts = []
        for _ in range(5):
            with _attach(folder) as terminal:
                firsts.append(terminal.first_showing("Orders"))
        with _attach(folder) as terminal:
            time.sleep(3)
            attached = median(enter_to_wire(feeder, terminal, 60).delays)
    yield Result("Detached, with quiet prices", f"{share:.2%} of a core", "1%", share < 0.01, share)
    yield Result("Attach to first frame", f"{median(firsts):.2f} s", "1 s", median(firsts) <= 1, median(firsts))
    figures = f"median {attached * 1000:.1f} ms, against {plain * 1000:.1f} ms in a plain run"
    yield Result("Enter to wire, attached", figures, "2 ms more", attached - plain <= 0.002, attached - plain)


def cycles(count: int = CYCLES) -> Iterator[Result]:
    with _started() as (_, desk, folder):
        warm_up = min(_WARM_UP, count // 2)
        for number in range(count):
            if number == warm_up:
                early = _held(desk)
            _cycle(folder, is_dropped=bool(number % 2))
        late = _held(desk)
    names = ("MB", "threads", "descriptors")
    figures = "; ".join(f"{then:g} and {now:g} {name}" for then, now, name in zip(early, late, names, strict=True))
    is_flat = late[0] <= early[0] * 1.02 and late[1:] == early[1:]
    yield Result(f"After {warm_up} attaches, and after {count:,}", figures, "flat (2%)", is_flat, late[0] / early[0])


def _cycle(folder: Path, *, is_dropped: bool) -> None:
    """Wait for a whole screen, and then detach or drop the link."""
    details = {"columns": 160, "rows": 48, "depth": 24, "low_bandwidth": False, "folder": str(folder)}
    with ControlClient(folder) as call:
        call.ask(RequestType.ATTACH, details, 10)
        with socket.socket(fileno=call.descriptors[0]) as stream:
            stream.settimeout(10)
            shown = b""
            while b"Orders" not in shown:
                shown += stream.recv(65_536)
            if not is_dropped:
                stream.sendall(b":detach\r")
                while stream.recv(65_536):
                    continue
        call.next_answer(10)


def _held(desk: Terminal) -> tuple[float, int, int]:
    time.sleep(1)
    threads, descriptors = (len(os.listdir(f"/proc/{desk.pid}/{name}")) for name in ("task", "fd"))
    return round(desk.megabytes(), 1), threads, descriptors
