"""The shell commands `blotter`, `log`, `audit` and `dates`. They only read, so they work while a desk runs."""

import shutil
import sys
import tempfile
from argparse import Namespace
from collections import deque
from collections.abc import Iterable
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import TextIO, cast

from fxterm.config import paths
from fxterm.desk.journal import export
from fxterm.desk.journal.audit_reader import AuditReader
from fxterm.desk.journal.reader import FILTERS, AuditEvent, JournalReader, read_filters
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trade_date, trading_day
from fxterm.domain.errors import Refusal
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import parse_legs
from fxterm.domain.text import harmless
from fxterm.domain.typed_dates import parse_date
from fxterm.fix.log import LogEntry, read_log
from fxterm.fix.wire import SOH
from fxterm.venues import inspector
from fxterm.venues.registry import load_config

_SPOOL_BYTES = 32 * 1024 * 1024  # in memory; more goes to a temporary file


def journal_folder(options: Namespace) -> Path:
    """The state folder to read, with a warning if it has no journal."""
    folder = paths.state_dir(options.state_dir, demo=options.demo)
    history = JournalReader(folder)
    if not history.path.exists() and not history.shortfall():
        warning = f"fxterm: there is no journal in {folder} yet."
        if not (options.demo or options.state_dir):
            warning += " For the demo's, add --demo."
        print(warning, file=sys.stderr)
    return folder


def require_whole(options: Namespace) -> None:
    """Fail, after the output, if the journal is known to lack something. A script must not take that for flat."""
    sys.stdout.flush()
    JournalReader(paths.state_dir(options.state_dir, demo=options.demo)).require_whole()


def blotter(options: Namespace) -> int:
    given = {name: value for name, value in vars(options).items() if name in FILTERS and value}
    filters = read_filters(given, trading_day(Clock().now()))
    history = JournalReader(journal_folder(options))
    # A read that waited for a pager would keep the journal's log growing, so it ends before any output begins.
    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES, "w+", encoding="utf-8", newline="") as spool:
        export.write_fills(history.standing_fills(filters), options.format, cast(TextIO, spool))
        history.close()
        spool.seek(0)
        shutil.copyfileobj(spool, sys.stdout)
    require_whole(options)
    return 0


def log(options: Namespace) -> int:
    folder = journal_folder(options)
    matches = inspector.matcher(JournalReader(folder).cl_ord_ids, options.order, options.type, options.venue)
    entries: Iterable[LogEntry] = filter(matches, read_log(folder))
    if options.last is not None:
        entries = deque(entries, maxlen=options.last)
    for entry in entries:
        _print_entry(entry, options.format)
    return 0


def _print_entry(entry: LogEntry, form: str) -> None:
    head = harmless(f"{entry.time} {entry.venue} {entry.role} {entry.direction:<3}")
    if form == "raw":
        print(head, _readable(entry.raw))
    elif form == "line":
        print(head, inspector.type_name(entry), inspector.summary(entry))
    else:
        print(head)
        print_fields(entry)


def print_fields(entry: LogEntry) -> None:
    for tag, name, value in inspector.decoded(entry):
        print(f"{tag:>7} {name:<26}{value}")
    print()


def _readable(message: str) -> str:
    return harmless(message.replace(SOH, "|"), len(message))


def audit(options: Namespace) -> int:
    kinds = [kind.strip() for kind in harmless(options.kind).lower().split(",") if kind.strip()]
    with closing(AuditReader(journal_folder(options))) as history:
        events = history.select(options.order, kinds)
        if kinds:
            _warn_of_absent(kinds, history.kinds())
    shown = deque(events, maxlen=options.last)
    for event in shown:
        _print_event(event, options.order)
    if len(shown) < len(events):
        sys.stdout.flush()
        print(f"fxterm: these are the last {len(shown):,} of {len(events):,} entries.", file=sys.stderr)
    require_whole(options)
    return 0


def _warn_of_absent(kinds: list[str], present: list[str]) -> None:
    """Keep a misspelt kind from passing for a clean record."""
    for kind in kinds:
        if kind not in present:
            others = harmless(", ".join(present), 2000) or "none"
            print(f"fxterm: the audit trail has no entry of the kind '{kind}'. Its kinds: {others}.", file=sys.stderr)


def _print_event(event: AuditEvent, order_asked_for: int | None) -> None:
    kind = event.kind
    if event.order_id not in (None, order_asked_for):
        kind += f" #{event.order_id}"
    text = f"{kind}: {event.text}"
    print(event.time, harmless(text, len(text)))
    if event.message:
        print("   ", _readable(event.message))


def dates(options: Namespace) -> int:
    pair = Pair.parse(options.pair)
    near, far = parse_legs(options.tenor)
    traded = _trade_date(pair, options.trade_date)
    calendar = _calendar(options)
    for tenor, day in zip((near, far), calendar.leg_dates(pair, near, far, traded), strict=True):
        if tenor is None:
            continue
        print(day)
        if calendar.is_indicative(pair, tenor, traded):
            doubt = f"holidays for {pair} that could move it are not certain"
            print(f"fxterm: {day} is indicative: {doubt}.", file=sys.stderr)
    return 0


def _trade_date(pair: Pair, typed: str | None) -> date:
    if not typed:
        return trade_date(pair, Clock().now())
    try:
        return parse_date(typed) or date.fromisoformat(typed)
    except ValueError:
        raise Refusal(f"'{typed}' is not a date. Write it like 2027-01-26.") from None


def _calendar(options: Namespace) -> Calendar:
    """The calendar, with the config's own holidays. Only a config that was asked for by name has to exist."""
    path = paths.config_file(options.config)
    if options.config or path.exists():
        return Calendar(load_config(path).holidays)
    return Calendar(None)
