"""The simulator's command line."""

import argparse
import asyncio
import fcntl
import gc
import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fxterm.sim import control, registry
from fxterm.sim.errors import SimError
from fxterm.sim.ports import HOST, Ports
from fxterm.sim.server import Server

_VENUES_HELP = f"default: %(default)s; there are also {', '.join(registry.PROFILES)}"


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(argv)
    try:
        options.state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (options.state_dir / "sim.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise SimError(f"{options.state_dir} is in use by another simulator") from None
            asyncio.run(_serve(options))
    except (SimError, OSError) as error:
        print(f"fxterm sim: {error}", file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fxterm sim", description="Run simulated FX venues on loopback.")
    parser.add_argument("--state-dir", type=Path, required=True, metavar="DIR", help="where the venues keep state")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="seed for prices and mishaps")
    parser.add_argument("--venues", default=",".join(registry.PACKAGES), help=_VENUES_HELP)
    parser.add_argument("--free-ports", action="store_true", help="pick free ports, and remember them in DIR")
    parser.add_argument("--calm", action="store_true", help="still prices and no random mishaps")
    parser.add_argument("--awkward", action="store_true", help="do whatever the specifications allow")
    parser.add_argument("--schedule", default="{}", metavar="JSON", help="opening hours by dialect; null is always on")
    parser.add_argument("--control", action="store_true", help="take JSON commands on stdin, and exit when it ends")
    return parser


async def _serve(options: argparse.Namespace) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop.set)
    names = list(dict.fromkeys(name.strip() for name in options.venues.split(",")))
    schedules = _schedules(options.schedule)
    # A long history is millions of objects with no cycles, which the collector would walk again and again.
    gc.disable()
    server = Server(options.state_dir.resolve(), names, options.seed, options.calm, options.awkward, schedules)
    gc.freeze()
    gc.enable()
    venues = await server.listen(Ports(options.state_dir, options.free_ports))

    def obey(line: bytes) -> None:
        try:
            print(control.answer(server, line), flush=True)
        except BrokenPipeError:
            stop.set()

    if options.control:
        print(json.dumps({"venues": venues}), flush=True)
        threading.Thread(target=_read_commands, args=(loop, obey, stop.set), daemon=True).start()
    else:
        print(_table(venues), flush=True)
    clock = asyncio.create_task(server.run())
    clock.add_done_callback(lambda _: stop.set())
    await stop.wait()
    server.close()
    if clock.done():
        clock.result()


def _schedules(written: str) -> dict[str, Any]:
    try:
        schedules = json.loads(written)
    except ValueError:
        schedules = None
    if not isinstance(schedules, dict):
        raise SimError("--schedule takes a JSON object with a schedule for each dialect that it names")
    return schedules


def _read_commands(loop: asyncio.AbstractEventLoop, obey: Callable[[bytes], None], stop: Callable[[], None]) -> None:
    # Not sys.stdin: the interpreter aborts if a thread still holds its lock at exit.
    with suppress(RuntimeError), os.fdopen(os.dup(0), "rb") as commands:
        with suppress(OSError):
            for line in commands:
                loop.call_soon_threadsafe(obey, line)
        loop.call_soon_threadsafe(stop)


def _table(venues: dict[str, Any]) -> str:
    rows = [("VENUE", "CONNECTION", "ADDRESS", "SENDER", "TARGET", "")]
    for name, venue in venues.items():
        for role, each in venue["connections"].items():
            tls = f"TLS on {each['tls_port']}" if "tls_port" in each else ""
            rows.append((name, role, f"{HOST}:{each['port']}", each["sender_comp_id"], each["target_comp_id"], tls))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines += [f"CA file for {name}: {venue['ca_file']}" for name, venue in venues.items() if "ca_file" in venue]
    for name, venue in venues.items():
        if venue["schedule"]:
            lines.append(f"Schedule for {name}: {json.dumps(venue['schedule'])}")
    return "\n".join([*lines, "Simulated venues are running. Ctrl-C stops them."])
