"""`init` and `seq`."""

import sys
from argparse import Namespace

from fxterm.cli.quickfix_cfg.convert import convert
from fxterm.config import paths
from fxterm.config.connection import Role
from fxterm.domain.errors import Refusal
from fxterm.domain.text import harmless
from fxterm.fix.sequence import Change, SequenceStore
from fxterm.venues.registry import load_config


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
        printable = harmless(note, len(note)).encode(sys.stdout.encoding, "replace")
        print(printable.decode(sys.stdout.encoding))
    print("Edit it, then run: fxterm check --connect")
    return 0


def seq(options: Namespace) -> int:
    venues, name, role = (
        load_config(paths.config_file(options.config)).venues,
        options.venue.lower(),
        options.role.lower(),
    )
    if name not in venues:
        raise Refusal(f"There is no venue '{name}'. Yours: {', '.join(venues)}.")
    kept = [each for each in venues[name].connections if not each.carries_prices]
    if role not in kept:
        raise Refusal(f"{name} keeps sequence numbers for: {', '.join(kept) or 'no connection'}.")
    numbers = (options.next_out, options.next_in)
    if any(number is not None and (options.reset or not 1 <= number < 2**31) for number in numbers):
        raise Refusal("Give numbers from 1 to 2,147,483,647, or --reset alone.")
    if options.announce and not options.reset:
        raise Refusal("--announce goes with --reset.")
    store = SequenceStore(paths.private_dir(paths.state_dir(options.state_dir)), name, Role(role))
    if options.reset or any(numbers):
        store.request(Change(1, 1, options.announce) if options.reset else Change(*numbers))
    next_out, next_in = store.numbers()
    print(f"{name} {role}: next out {next_out}, next in {next_in}")
    if change := store.requested():
        wanted = f"next out {change.next_out or 'unchanged'}, next in {change.next_in or 'unchanged'}"
        print(f"From the next logon: {wanted}{', announced with ResetSeqNumFlag=Y' if change.announce else ''}")
    elif reason := store.halt_reason():
        print(f"It has stopped itself: {reason}. Check your trades with the venue, then give --next-in 1.")
    return 0
