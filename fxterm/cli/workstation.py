"""The shell commands `run`, `demo` and `sim`. Each imports what it needs when it runs, so that all start quickly."""

import gc
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fxterm.cli.streams import require_terminal
from fxterm.config import paths
from fxterm.domain.errors import Refusal

if TYPE_CHECKING:
    from fxterm.config.models import Config
    from fxterm.config.running import ConfigSource

DEMO_NAMES = {"fxspotstream": "fss", "forexster": "fxr", "fxaggregator": "agg"}
DEMO_MAX_LAG = 1  # seconds; the simulators compete with the desk for this host's processors
DEMO_WATCH = ("EUR/USD", "USD/JPY", "GBP/USD", "AUD/USD", "USD/CHF", "USD/CAD", "EUR/GBP", "EUR/JPY")
_DEMO_MARK = "demo"  # a file that says whose state folder it is


class DeskSetup(NamedTuple):
    """The config and state folder that a desk runs on."""

    config: "Config"
    state_dir: Path
    clean_up: Callable[[], None] = lambda: None  # for an exit that skips the usual way out
    source: "ConfigSource | None" = None


def run(options: Namespace) -> int:
    gc.disable()  # until the screen is built: importing makes no garbage, and a collection delays the first frame
    with configured(options) as setup:
        require_terminal()
        return _open(setup, options.low_bandwidth)


def demo(options: Namespace) -> int:
    require_terminal()
    with demonstration(options) as setup:
        return _open(setup, options.low_bandwidth)


@contextmanager
def configured(options: Namespace) -> Iterator[DeskSetup]:
    from fxterm.cli.check import checked_config
    from fxterm.config.running import ConfigSource

    path = paths.config_file(options.config)
    config = checked_config(path)
    state_dir = paths.state_dir(options.state_dir)
    if (state_dir / _DEMO_MARK).exists():
        raise Refusal(f"{state_dir} contains the demo's trades, which must not mix with yours. Choose another folder.")
    source = ConfigSource(path.absolute(), checked_config) if path.is_file() else None  # a pipe is read only once
    yield DeskSetup(config, state_dir, source=source)


@contextmanager
def demonstration(options: Namespace) -> Iterator[DeskSetup]:
    from fxterm.desk.journal.schema import journal_file
    from fxterm.desk.state_lock import StateLock
    from fxterm.sim.process import SimError, SimProcess

    state_dir = paths.state_dir(options.state_dir, demo=True)
    if journal_file(state_dir).exists() and not (state_dir / _DEMO_MARK).exists():
        raise Refusal(f"{state_dir} contains a real journal, which the demo must not touch. Choose another folder.")
    StateLock(state_dir).release()  # a second demo hears that one is running, and not that its simulator failed
    (state_dir / _DEMO_MARK).touch()
    try:
        with SimProcess(state_dir / "venues", venues=tuple(DEMO_NAMES), seed=options.seed, calm=options.calm) as venues:
            yield DeskSetup(demo_config(venues.venues), state_dir, venues.stop)
    except SimError as error:
        raise Refusal(f"The simulator failed: {error}") from None


def demo_config(ready: Mapping[str, Any]) -> "Config":
    """A config for simulated venues that have started. It uses TLS wherever they offer it."""
    from fxterm.config.models import ANY_VENUE
    from fxterm.venues.registry import build_config

    venues = {}
    for dialect, venue in ready.items():
        table: dict[str, Any] = {"dialect": dialect, "simulated": True, "watch": DEMO_WATCH}
        table["max_lag"] = DEMO_MAX_LAG
        for role, connection in venue["connections"].items():
            table[role] = {key: connection[key] for key in ("port", "sender_comp_id", "target_comp_id")}
            table[role] |= {"host": "127.0.0.1", "username": "demo"}
            if "tls_port" in connection:
                table[role] |= {"port": connection["tls_port"], "tls": True, "ca_file": venue["ca_file"]}
        venues[DEMO_NAMES.get(dialect, dialect)] = table
    risk = {"max_order": "50m", "warn_order": "25m", "max_position": "200m", "warn_collar": "0.1%"}
    return build_config({"risk": risk, "ui": {"within": "1.5bp", "default_venue": ANY_VENUE}, "venues": venues})


def sim(options: Namespace) -> int:
    from fxterm.sim.main import main

    state_dir = options.state_dir or paths.state_dir(demo=True).with_name(f"{paths.APP}-sim")
    arguments = ["--state-dir", str(state_dir), "--seed", str(options.seed)]
    if options.calm:
        arguments.append("--calm")
    if options.venues:
        arguments += ["--venues", options.venues]
    if options.awkward:
        arguments.append("--awkward")
    if options.schedule is not None:
        arguments += ["--schedule", options.schedule]
    return main(arguments)


def _open(setup: DeskSetup, low_bandwidth: bool) -> int:
    from fxterm.cli import lifecycle
    from fxterm.desk.desk import Desk

    desk = Desk(setup.config, setup.state_dir, source=setup.source)
    return lifecycle.run(desk, low_bandwidth=low_bandwidth, clean_up=setup.clean_up)
