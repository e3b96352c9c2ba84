"""`decode`: what fxterm would make of anyone's FIX log. It needs no desk and no config."""

import gzip
import json
import re
import sqlite3
import sys
import zlib
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from fxterm.cli.queries import print_fields
from fxterm.desk.journal import export, tables
from fxterm.desk.journal.tables import Row
from fxterm.desk.replay.decoder import Decoder, LogClock, Remarks
from fxterm.desk.replay.scratch import Scratch
from fxterm.domain.book import Book, Level
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import tidy
from fxterm.domain.orders import Order
from fxterm.fix.any_log import LoggedMessage, read_messages
from fxterm.fix.log import LogEntry
from fxterm.venues.registry import DIALECTS, dialect_alone

_STANDARD_INPUT = Path("-")
_OWN_PREFIX = re.compile(r"\S+ ([\w-]+) (\w+) \w+ (?:in|out) ")  # of fxterm's own log: the venue and its dialect
_MOST_VENUES = 50
_AVERAGE_PLACES = 10
_ORDER_COLUMNS = ("order", "cl_ord_id", "pair", "side", "amount", "type", "price", "state", "filled", "average", "note")
_FILL_COLUMNS = ("time", "order", "exec_id", "pair", "side", "base_amount", "term_amount", "price", "value_date", "lp")
_LEVEL_COLUMNS = ("venue", "pair", "side", "price", "size", "lp", "value_date", "firm")
_REMARK_COLUMNS = ("first_line", "count", "text")


class _Section(NamedTuple):
    """One part of the output. Its rows can be gone through twice, so that none is kept in memory."""

    key: str
    title: str
    columns: Sequence[str]
    rows: Callable[[], Iterable[Row]]


class _Log:
    """The state of one decoding. In fxterm's own log, each line says which venue and dialect it is of."""

    def __init__(self, options: Namespace, scratch: Scratch) -> None:
        self.messages = 0
        self._scratch = scratch
        self._clock = LogClock()
        self._said = Remarks()
        self._unread = Remarks()
        self._is_chosen = bool(options.dialect or options.profile)
        self._usual = self._new_decoder("", options.dialect, options.profile)
        self._decoders: dict[str, Decoder] = {}

    def take(self, logged: LoggedMessage, *, names_fields: bool) -> None:
        if not logged.raw:
            self._unread.add(logged.line, "A line has part of a FIX message, without its start")
            return
        self.messages += 1
        decoder = self._decoder_for(logged)
        if names_fields:
            print(f"Line {logged.line}")
            print_fields(LogEntry("", "", decoder.dialect.config.dialect, "", "", logged.raw))
        decoder.take(logged)

    def sections(self) -> list[_Section]:
        scratch = self._scratch
        books = [book for decoder in (self._usual, *self._decoders.values()) for book in decoder.books()]
        return [
            _Section("orders", "Orders", _ORDER_COLUMNS, lambda: map(_order_row, scratch.orders())),
            _Section("fills", "Fills", _FILL_COLUMNS, lambda: map(export.cells, scratch.fills())),
            _Section("books", "Books, as the log leaves them", _LEVEL_COLUMNS, lambda: _level_rows(books)),
            _Section("said", "What else the venue said", _REMARK_COLUMNS, lambda: _remark_rows(self._said)),
            _Section("not_understood", "Not understood", _REMARK_COLUMNS, lambda: _remark_rows(self._unread)),
        ]

    def _decoder_for(self, logged: LoggedMessage) -> Decoder:
        own = None if self._is_chosen else _OWN_PREFIX.fullmatch(logged.prefix)
        if own is None or own[2] not in DIALECTS:
            return self._usual
        if own[1] not in self._decoders and len(self._decoders) < _MOST_VENUES:
            self._decoders[own[1]] = self._new_decoder(own[1], own[2], None)
        return self._decoders.get(own[1], self._usual)

    def _new_decoder(self, venue: str, dialect: str | None, profile: str | None) -> Decoder:
        translator = dialect_alone(venue, dialect, profile, self._clock)
        return Decoder(translator, self._clock, self._scratch, self._said, self._unread)


def decode(options: Namespace) -> int:
    try:
        with ExitStack() as stack:
            log = _Log(options, stack.enter_context(closing(Scratch())))
            for logged in read_messages(_opened(options.file, stack)):
                log.take(logged, names_fields=options.format == "fields")
            if not log.messages:
                raise Refusal(f"{options.file} has no FIX message. Each must start with 8=FIX.")
            (_print_json if options.format == "json" else _print_tables)(log)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise Refusal(f"{options.file} is a damaged gzip file: {error}.") from None
    except sqlite3.Error as error:
        raise Refusal(f"The temporary folder cannot hold the log's orders: {error}.") from None
    return 0


def _opened(path: Path, stack: ExitStack) -> BinaryIO:
    if path == _STANDARD_INPUT:
        return sys.stdin.buffer
    try:
        return cast(BinaryIO, stack.enter_context(gzip.open(path) if path.suffix == ".gz" else path.open("rb")))
    except OSError as error:
        raise Refusal(f"{path}: cannot be read: {error.strerror}.") from None


def _print_json(log: _Log) -> None:
    print(f'{{"messages": {json.dumps(log.messages)}')
    for section in log.sections():
        print(f',"{section.key}": ', end="")
        tables.write_json(section.rows(), sys.stdout)
    print("}")


def _print_tables(log: _Log) -> None:
    print(f"{log.messages:,} messages.")
    for section in log.sections():
        print(f"\n{section.title}")
        if next(iter(section.rows()), None) is None:
            print("Nothing.")
        else:
            tables.write_long_table(section.columns, section.rows, sys.stdout)


def _order_row(order: Order) -> Row:
    request = order.request
    average = order.average
    return {
        "order": str(order.id),
        "venue": request.venue,
        "cl_ord_id": order.cl_ord_id,
        "venue_order_id": order.venue_order_id,
        "pair": str(request.instrument),
        "side": str(request.side),
        "amount": request.amount,
        "currency": request.ccy,
        "type": str(request.type),
        "price": request.price,
        "stop": request.stop,
        "state": str(order.state),
        "filled": order.filled,
        "average": None if average is None else tidy(round(average, _AVERAGE_PLACES)),
        "note": order.note,
    }


def _level_rows(books: Iterable[Book]) -> Iterator[Row]:
    for book in books:
        about = {"venue": book.venue, "pair": str(book.instrument)}
        for side, levels in (("bid", book.bids), ("offer", book.offers)):
            yield from ({**about, "side": side, **_level_cells(level)} for level in levels)
        if not (book.bids or book.offers):
            yield {**dict.fromkeys(_LEVEL_COLUMNS), **about, "side": "empty"}


def _level_cells(level: Level) -> Row:
    firm = "no" if level.indicative else "yes"
    return {"price": level.price, "size": level.size, "lp": level.lp, "value_date": level.value_date, "firm": firm}


def _remark_rows(remarks: Remarks) -> Iterator[Row]:
    for remark in remarks:
        yield {"first_line": str(remark.first_line), "count": str(remark.count), "text": remark.text}
