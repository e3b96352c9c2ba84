"""`init` writes a first sessions.toml, and `seq` shows or sets a connection's sequence numbers."""

import sys
from argparse import Namespace
from pathlib import Path

from fxterm.cli import first_config
from fxterm.cli.quickfix_cfg.convert import convert
from fxterm.config import limits, paths
from fxterm.config.connection import Role
from fxterm.config.models import Config
from fxterm.config.textfile import read_text
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.text import harmless
from fxterm.fix.sequence import SequenceChange, SequenceStore
from fxterm.venues.registry import dialect_alone, load_config

_HIGHEST_NUMBER = 2**31 - 1
_STANDARD_INPUT = Path("-")


def init(options: Namespace) -> int:
    path = paths.config_file(options.config)
    if path.exists():
        raise Refusal(f"{path} exists already, and is left as it is. Move it away, or give another --config.")
    text, notes = _first_file(options)
    path.parent.mkdir(parents=True, exist_ok=True)
    paths.write_private(path, text)
    print(f"Wrote {path}")
    for note in notes:
        print(_printable(note))
    print("Edit it, then run: fxterm check --connect")
    return 0


def _first_file(options: Namespace) -> first_config.Written:
    dialect = options.dialect.lower() if options.dialect else None
    profile = _profile(options)
    if options.source == _STANDARD_INPUT:
        written = first_config.from_text(sys.stdin.buffer.read(limits.CONFIG_BYTES).decode("utf-8-sig", "replace"))
        if written is None:
            raise Refusal("That is not the text of a venue's settings panel. Give a QuickFIX .cfg as a file.")
        return written
    if options.source:
        text = read_text(options.source)
        written = None if "[session]" in text.lower() else first_config.from_text(text)
        return written or convert(options.source, options.dialect, profile)
    is_attended = sys.stdin.isatty() and sys.stdout.isatty()
    wants_questions = profile or dialect in first_config.GUIDED or (is_attended and not dialect)
    if wants_questions and not options.example and (written := first_config.from_questions(dialect, profile)):
        return written
    return paths.bundled("sessions.example.toml").read_text(), ["As it stands, it works against: fxterm sim"]


def _profile(options: Namespace) -> str | None:
    """The profile that was asked for, once it has been read. A file is named by its whole path."""
    if not options.profile:
        return None
    if options.example:
        raise Refusal("--profile does not go with --example, whose file is for the simulator.")
    dialect_alone("", options.dialect, options.profile, Clock())
    file = Path(options.profile).expanduser()
    return str(file.absolute()) if file.is_file() else str(options.profile).lower()


def _printable(note: str) -> str:
    """The note, made safe to print. It quotes the imported file, which may have characters that the terminal lacks."""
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
    """The role, if it keeps sequence numbers. A price connection starts at 1 on each logon, so it has none."""
    if venue not in config.venues:
        raise Refusal(f"There is no venue '{venue}'. Yours: {', '.join(config.venues)}.")
    roles = [each for each in config.venues[venue].connections if not each.carries_prices]
    if role not in roles:
        raise Refusal(f"{venue} keeps sequence numbers for: {', '.join(roles) or 'no connection'}.")
    return Role(role)


def _change_asked_for(options: Namespace) -> SequenceChange | None:
    numbers = [number for number in (options.next_out, options.next_in) if number is not None]
    for number in numbers:
        if options.reset or not 1 <= number <= _HIGHEST_NUMBER:
            raise Refusal(f"Give numbers from 1 to {_HIGHEST_NUMBER:,}, or --reset alone.")
    if options.reset:
        return SequenceChange(next_out=1, next_in=1, announce=options.announce)
    if options.announce:
        raise Refusal("--announce goes with --reset.")
    if numbers:
        return SequenceChange(next_out=options.next_out, next_in=options.next_in)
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
