"""`blotter`, `log`, `audit` and `dates`. They only read, so they work while the workstation runs."""

import sys
from argparse import Namespace
from collections import deque
from collections.abc import Iterable
from datetime import UTC, date, datetime
from pathlib import Path

from fxterm.config import paths
from fxterm.desk.journal import export
from fxterm.desk.journal.reader import FILTERS, History, read_filters
from fxterm.domain.dates import Calendar, trade_date
from fxterm.domain.errors import Refusal
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import parse_legs
from fxterm.domain.text import harmless
from fxterm.fix.log import Entry, read_log
from fxterm.fix.wire import SOH
from fxterm.venues import inspector
from fxterm.venues.registry import load_config


def _state(options: Namespace) -> Path:
    folder = paths.state_dir(options.state_dir, demo=options.demo)
    if not History(folder).path.exists():
        hint = "" if options.demo or options.state_dir else " For the demo's, add --demo."
        print(f"fxterm: there is no journal in {folder} yet.{hint}", file=sys.stderr)
    return folder


def blotter(options: Namespace) -> int:
    given = {name: value for name, value in vars(options).items() if name in FILTERS and value}
    filters = read_filters(given, datetime.now(UTC).date())
    history = History(_state(options))
    history.story(None, limit=1)  # a damaged journal is refused before any output has begun
    export.write_fills(history.standing_fills(filters), options.format, sys.stdout)
    return 0


def log(options: Namespace) -> int:
    folder = _state(options)
    entries: Iterable[Entry] = filter(
        inspector.matcher(History(folder).names, options.order, options.type, options.venue), read_log(folder)
    )
    for entry in entries if options.last is None else deque(entries, options.last):
        head = harmless(f"{entry.time} {entry.venue} {entry.role} {entry.direction:<3}")
        if options.format == "raw":
            print(head, harmless(entry.raw.replace(SOH, "|"), len(entry.raw)))
        elif options.format == "line":
            print(head, inspector.type_name(entry), inspector.summary(entry))
        else:
            print(head, *(f"{tag:>7} {name:<26}{value}" for tag, name, value in inspector.decoded(entry)), "", sep="\n")
    return 0


def audit(options: Namespace) -> int:
    for event in History(_state(options)).story(options.order, limit=-1):
        print(event.time, harmless(f"{event.kind}: {event.text}", 2000))
        if event.message:
            print("   ", harmless(event.message.replace(SOH, "|"), len(event.message)))
    return 0


def dates(options: Namespace) -> int:
    pair, (near, far) = Pair.parse(options.pair), parse_legs(options.tenor)
    try:
        traded = date.fromisoformat(options.trade_date) if options.trade_date else trade_date(pair, datetime.now(UTC))
    except ValueError:
        raise Refusal(f"'{options.trade_date}' is not a date. Write it like 2027-01-26.") from None
    path = paths.config_file(options.config)
    calendar = Calendar(load_config(path).holidays if options.config or path.exists() else None)
    for tenor, day in zip((near, far), calendar.leg_dates(pair, near, far, traded), strict=True):
        if tenor is None:
            continue
        print(day)
        if calendar.is_indicative(pair, tenor, traded):
            doubt = f"holidays for {pair} that could move it are not certain"
            print(f"fxterm: {day} is indicative: {doubt}.", file=sys.stderr)
    return 0
