"""`init` writes a first sessions.toml, and `seq` shows or sets a connection's sequence numbers."""

import sys
from argparse import Namespace

from fxterm.cli.quickfix_cfg.convert import convert
from fxterm.config import paths
from fxterm.config.connection import Role
from fxterm.config.models import Config
from fxterm.domain.errors import Refusal
from fxterm.domain.text import harmless
from fxterm.fix.sequence import Change, SequenceStore
from fxterm.venues.registry import load_config

_HIGHEST_NUMBER = 2**31 - 1


def init(options: Namespace) -> int:
    path = paths.config_file(options.config)
    if path.exists():
        raise Refusal(f"{path} exists already, and is left as it is. Move it away, or give another --config.")
    if options.source:
        text, notes = convert(options.source, options.dialect)
    else:
        text = paths.bundled("sessions.example.toml").read_text()
        notes = ["As it stands, it works against: fxterm sim"]
    path.parent.mkdir(parents=True, exist_ok=True)
    paths.write_private(path, text)
    print(f"Wrote {path}")
    for note in notes:
        print(_printable(note))
    print("Edit it, then run: fxterm check --connect")
    return 0


def _printable(note: str) -> str:
    """A note quotes the imported file, which may hold control characters or letters that this terminal lacks."""
    encoded = harmless(note, len(note)).encode(sys.stdout.encoding, "replace")
    return encoded.decode(sys.stdout.encoding)


def seq(options: Namespace) -> int:
    venue = options.venue.lower()
    config = load_config(paths.config_file(options.config))
    role = _role_with_numbers(config, venue, options.role.lower())
    change = _change_asked_for(options)
    state_dir = paths.private_dir(paths.state_dir(options.state_dir))
    store = SequenceStore(state_dir, venue, role)
    if change is not None:
        store.request(change)
    next_out, next_in = store.numbers()
    print(f"{venue} {role}: next out {next_out}, next in {next_in}")
    _print_next_logon(store)
    return 0


def _role_with_numbers(config: Config, venue: str, role: str) -> Role:
    """Price connections start at 1 on each logon, so they have no numbers to show or set."""
    if venue not in config.venues:
        raise Refusal(f"There is no venue '{venue}'. Yours: {', '.join(config.venues)}.")
    roles = [each for each in config.venues[venue].connections if not each.carries_prices]
    if role not in roles:
        raise Refusal(f"{venue} keeps sequence numbers for: {', '.join(roles) or 'no connection'}.")
    return Role(role)


def _change_asked_for(options: Namespace) -> Change | None:
    numbers = [number for number in (options.next_out, options.next_in) if number is not None]
    for number in numbers:
        if options.reset or not 1 <= number <= _HIGHEST_NUMBER:
            raise Refusal(f"Give numbers from 1 to {_HIGHEST_NUMBER:,}, or --reset alone.")
    if options.reset:
        return Change(next_out=1, next_in=1, announce=options.announce)
    if options.announce:
        raise Refusal("--announce goes with --reset.")
    if numbers:
        return Change(next_out=options.next_out, next_in=options.next_in)
    return None


def _print_next_logon(store: SequenceStore) -> None:
    """Say what will change at the next logon, or why there will be none."""
    change = store.requested()
    if change is not None:
        wanted = f"next out {change.next_out or 'unchanged'}, next in {change.next_in or 'unchanged'}"
        if change.announce:
            wanted += ", announced with ResetSeqNumFlag=Y"
        print(f"From the next logon: {wanted}")
        return
    reason = store.halt_reason()
    if reason:
        print(f"It has stopped itself: {reason}. Check your trades with the venue, then give --next-in 1.")
