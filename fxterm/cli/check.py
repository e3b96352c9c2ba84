"""`check`: whether a config is good, and whether its venues can be logged on to."""

import shutil
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fxterm.cli.sample_messages import print_samples
from fxterm.config import paths
from fxterm.config.models import Config, VenueConfig
from fxterm.desk.api import DeskApi
from fxterm.desk.desk import Desk
from fxterm.desk.journal.file_system import network_warning
from fxterm.desk.views import VenueView
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.text import is_host
from fxterm.fix.dial import tls_context
from fxterm.fix.log import log_time
from fxterm.ui.actions.bindings import BINDINGS
from fxterm.ui.drawing.theme import read_colours
from fxterm.ui.state.keys import Keymap
from fxterm.venues.registry import DIALECTS, load_config

_CONNECT_SECONDS = 25
_PRICE_SECONDS = 3
_MOST_WATCHED = 5


def checked_config(path: Path) -> Config:
    """The config, once the parts that only a dialect or the screen understands have been checked too."""
    config = load_config(path)
    with _refusals_prefixed(f"{path}: "):
        Keymap(BINDINGS, config.ui.keys)
    with _refusals_prefixed(f"{path}: ui.theme: "):
        read_colours(config.ui.theme)
    for name, venue in config.venues.items():
        with _refusals_prefixed(f"{path}: venues.{name}.watch: "):
            for instrument in venue.watch:
                DIALECTS[venue.dialect](name, venue, Clock()).subscriptions(instrument, {})
    return config


@contextmanager
def _refusals_prefixed(place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal(f"{place}{refusal}") from None


def check(options: Namespace) -> int:
    path = paths.config_file(options.config)
    config = checked_config(path)
    _require_hosts(path, config)
    if options.report:
        if not options.connect:
            raise Refusal("--report goes with --connect.")
        _require_usable_certificates(path, config)
        return _report(config, paths.state_dir(options.state_dir))
    for warning in filter(None, (*warnings_for(config), network_warning(paths.state_dir(options.state_dir)))):
        print(f"warning: {warning}")
    _require_usable_certificates(path, config)
    print(f"{path} is good.")
    _print_venues(config)
    if options.messages:
        print_samples(config)
    if options.connect:
        return _connect(config, paths.state_dir(options.state_dir))
    return 0


def warnings_for(config: Config) -> Iterator[str]:
    for name, venue in config.venues.items():
        dialect = DIALECTS[venue.dialect](name, venue, Clock())
        for role, connection in venue.connections.items():
            try:
                connection.read_password()
                if connection.password_file and connection.password_file.stat().st_mode & 0o077:
                    yield f"other users can read {connection.password_file}. Run chmod 600 on it."
            except Refusal as refusal:  # the file is good; the shell that runs fxterm may have the password
                yield f"venues.{name}.{role}: {refusal}"
            if connection.reset_on_logon and not (role.carries_prices or dialect.capabilities.reconciles):
                yield f"venues.{name}.{role}: with reset_on_logon, missed fills cannot be fetched."
        yield from (f"venues.{name}: {warning}" for warning in dialect.config_warnings())
    if config.on_alarm and not shutil.which(config.on_alarm[0]):
        yield f"on_alarm: there is no program {config.on_alarm[0]} to run."


def _require_hosts(path: Path, config: Config) -> None:
    for name, venue in config.venues.items():
        for role, connection in venue.connections.items():
            for address in connection.addresses:
                if not is_host(address.host):
                    place = f"{path}: venues.{name}.{role}"
                    raise Refusal(f"{place}: host must be only a name or an IP address, and '{address.host}' is not.")


def _require_usable_certificates(path: Path, config: Config) -> None:
    problems = []
    for name, venue in config.venues.items():
        for role, connection in venue.connections.items():
            try:
                if connection.tls:
                    tls_context(connection)
            except Refusal as refusal:
                problems.append(f"{path}: venues.{name}.{role}: {refusal}")
    if problems:
        raise Refusal("\n".join(problems))


def _print_venues(config: Config) -> None:
    for name, venue in config.venues.items():
        line = f"{name}: {venue.dialect}; {', '.join(venue.connections) or 'no connections'}"
        if venue.has_one_connection:
            line += " on one connection"
        if venue.watch:
            line += f"; watching {', '.join(map(str, venue.watch))}"
        print(line)
    if config.left_out:
        print(f"warning: {config.why_left_out}")


@contextmanager
def _logged_on(
    config: Config, state_dir: Path, changes: Callable[[VenueConfig], dict[str, object]]
) -> Iterator[DeskApi]:
    """Run a desk until every logon has been tried, and yield its API.

    A logon uses sequence numbers and may bring fills, so a real desk makes it, on the real state. Every venue is
    read-only, or a synthetic stop could fire meanwhile.
    """
    venues = {
        name: venue.model_copy(update=changes(venue) | {"read_only": True}) for name, venue in config.venues.items()
    }
    with Desk(replace(config, venues=venues), state_dir) as desk:
        deadline = time.monotonic() + _CONNECT_SECONDS
        while not _all_logons_tried(desk.api) and time.monotonic() < deadline:
            time.sleep(0.05)
        yield desk.api


def _report(config: Config, state_dir: Path) -> int:
    # Imported here because `run` loads this module, and must not wait for that one.
    from fxterm.cli.connection_report import DeskSnapshot, report

    def with_some_prices(venue: VenueConfig) -> dict[str, object]:
        return {"watch": venue.watch[:_MOST_WATCHED] or (Instrument.parse("EUR/USD"),), "log_prices": True}

    since = log_time()
    with _logged_on(config, state_dir, with_some_prices) as api:
        time.sleep(_PRICE_SECONDS)
        snapshot = DeskSnapshot(api)
    for line in report(config, snapshot, state_dir, since):
        print(line)
    return _status(snapshot.venues)


def _connect(config: Config, state_dir: Path) -> int:
    with _logged_on(config, state_dir, lambda _: {"watch": ()}) as api:
        venues = api.health.venues()
    for venue in venues:
        for connection in venue.connections:
            name = f"{venue.name} {connection.role.noun}"
            logged_on = f"{name}: logged on at {connection.address}, clock {connection.skew:+.1f} s from ours"
            print(connection.obstacle or logged_on)
    return _status(venues)


def _status(venues: Sequence[VenueView]) -> int:
    if all(connection.ready for venue in venues for connection in venue.connections):
        return 0
    return 1


def _all_logons_tried(api: DeskApi) -> bool:
    return all(
        connection.ready or connection.failures for venue in api.health.venues() for connection in venue.connections
    )
