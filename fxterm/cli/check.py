"""`check`."""

import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from fxterm.config import paths
from fxterm.config.models import Config
from fxterm.desk.desk import Desk
from fxterm.desk.door import Door
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.fix.dial import tls_context
from fxterm.ui.drawing.theme import read_colours
from fxterm.ui.input.keys import Keymap
from fxterm.venues.registry import DIALECTS, load_config

_CONNECT_SECONDS = 25


def checked_config(path: Path) -> Config:
    """The config, once the parts that only a dialect or the screen understands have been checked too."""
    config, key = load_config(path), ""
    try:
        Keymap(config.ui.keys)
        key = "ui.theme: "
        read_colours(config.ui.theme)
        for name, venue in config.venues.items():
            key = f"venues.{name}.watch: "
            for instrument in venue.watch:
                DIALECTS[venue.dialect](name, venue, Clock()).subscriptions(instrument, {})
    except Refusal as refusal:
        raise Refusal(f"{path}: {key}{refusal}") from None
    return config


def check(options: Namespace) -> int:
    path = paths.config_file(options.config)
    config, problems = checked_config(path), []
    for name, venue in config.venues.items():
        for role, link in venue.connections.items():
            try:
                if link.tls:
                    tls_context(link)
            except Refusal as refusal:
                problems.append(f"{path}: venues.{name}.{role}: {refusal}")
            try:
                link.read_password()
                if link.password_file and link.password_file.stat().st_mode & 0o077:
                    print(f"warning: other users can read {link.password_file}. Run chmod 600 on it.")
            except Refusal as refusal:  # the file is good; the shell that runs fxterm may have the password
                print(f"warning: venues.{name}.{role}: {refusal}")
            if link.reset_on_logon and not role.carries_prices:
                print(f"warning: venues.{name}.{role}: with reset_on_logon, missed fills cannot be fetched.")
    if problems:
        raise Refusal("\n".join(problems))
    print(f"{path} is good.")
    for name, venue in config.venues.items():
        watching = f"; watching {', '.join(map(str, venue.watch))}" if venue.watch else ""
        print(f"{name}: {venue.dialect}; {', '.join(venue.connections) or 'no connections'}{watching}")
    if config.left_out:
        print(f"warning: {config.why_left_out}")
    return _connect(config, paths.state_dir(options.state_dir)) if options.connect else 0


def _connect(config: Config, state_dir: Path) -> int:
    """A logon uses sequence numbers and may bring fills, so it is made by a real desk on the real state."""
    unwatched = {name: venue.model_copy(update={"watch": ()}) for name, venue in config.venues.items()}
    with Desk(replace(config, venues=unwatched), state_dir) as desk:
        deadline = time.monotonic() + _CONNECT_SECONDS
        while not _have_settled(desk.door) and time.monotonic() < deadline:
            time.sleep(0.05)
        venues = desk.door.desk.venues()
    for venue in venues:
        for link in venue.connections:
            logged_on = f"{venue.name} {link.role}: logged on at {link.address}, clock {link.skew:+.1f} s from ours"
            print(link.obstacle or logged_on)
    return 0 if all(link.ready for venue in venues for link in venue.connections) else 1


def _have_settled(door: Door) -> bool:
    return all(link.ready or link.failures for venue in door.desk.venues() for link in venue.connections)
