"""The file that keeps the day's prices across a restart.

Each line is a checksum and one instrument's day, with a run of its minutes. New minutes are appended, and a later line
carries on from an earlier one. So a damaged line loses only its own minutes.
"""

import errno
import json
import os
import shutil
import threading
import zlib
from array import array
from base64 import b64decode, b64encode
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from fxterm.config import paths
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.reserve import Reserve
from fxterm.desk.market.day_prices import MINUTE, DayPrices, Minutes
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.fix.gil_priority import GIL_PRIORITY

FILE_NAME = "prices.history"
_APPENDS = 60  # between rewrites, which keep the file short
_LARGEST = 128 * 2**20  # bytes that are read
_LEFT_FOR_THE_JOURNAL = 64 * 2**20  # bytes of the disk that prices never take
_LAST_WRITE_WAIT = 2.0  # seconds
_PRICES = ("open", "high", "low", "last")
_TIMES = ("first_at", "last_at", "resumed_at")

Days = Mapping[Instrument, DayPrices]


class HistoryFile:
    """Reads and writes prices.history.

    A write has a thread of its own, and not the committer's, so that no order waits behind it or fails with it.
    """

    def __init__(self, *, state_dir: Path, reserve: Reserve, bus: Bus, is_simulated: bool) -> None:
        self._path = state_dir / FILE_NAME
        self._reserve = reserve
        self._bus = bus
        self._is_simulated = is_simulated
        self._writer: threading.Thread | None = None
        self._stored: Days = {}
        self._appends_left = 0
        self._trouble = ""
        self._trouble_told = ""

    def load(self, day: date) -> dict[Instrument, DayPrices]:
        """Whatever can be read of that day. Simulated prices and real ones never mix."""
        days: dict[Instrument, DayPrices] = {}
        for line in self._lines():
            try:
                instrument, prices, is_simulated = _decode(line)
            except (ValueError, LookupError, TypeError, ArithmeticError, Refusal):
                self._trouble = f"Some of today's chart may be missing, because {self._path} was damaged."
                continue
            if prices.day != day or is_simulated != self._is_simulated:
                continue
            earlier = days.get(instrument)
            if earlier and earlier.first_at == prices.first_at:
                prices = prices._replace(minutes=earlier.minutes.followed_by(prices.minutes))
            days[instrument] = prices
        self._stored = dict(days)
        return days

    def save(self, days: Days) -> None:
        """Start to store whatever is new. It never waits: while the disk is busy, the next call catches up."""
        if self._writer and self._writer.is_alive():
            return
        changed = {each: prices for each, prices in days.items() if prices is not self._stored.get(each)}
        if changed:
            self._writer = threading.Thread(target=self._write, args=(dict(days), changed), name="history", daemon=True)
            self._writer.start()

    def close(self, days: Days) -> None:
        """Store the last prices, unless the disk is slow."""
        self._wait()
        self._appends_left = 0  # a rewritten file is quicker to load
        self.save(days)
        self._wait()

    def tell(self) -> None:
        """Tell the trader of each new trouble with the file. No order depends on it, so it raises no alarm."""
        trouble = self._trouble
        if trouble and trouble != self._trouble_told:
            self._bus.say(Severity.WARNING, trouble)
        self._trouble_told = trouble

    def _wait(self) -> None:
        if self._writer:
            self._writer.join(_LAST_WRITE_WAIT)

    def _lines(self) -> list[bytes]:
        try:
            with self._path.open("rb") as file:
                return file.read(_LARGEST).splitlines()
        except FileNotFoundError:
            return []
        except OSError as error:
            self._trouble = f"Today's chart starts afresh, because {self._path} could not be read: {error.strerror}."
            return []

    def _write(self, days: Days, changed: Days) -> None:
        try:
            self._require_room()
            if self._appends_left and self._path.exists():
                self._append(changed)
            else:
                self._rewrite(days)
        except OSError as error:
            self._appends_left = 0  # the file may end in half a line
            self._trouble = f"Today's chart, highs and lows may not survive a restart: {self._path}: {error.strerror}."
        else:
            self._stored = days
            self._trouble = ""

    def _require_room(self) -> None:
        if self._reserve.is_spent or shutil.disk_usage(self._path.parent).free < _LEFT_FOR_THE_JOURNAL:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _rewrite(self, days: Days) -> None:
        lines = [self._encode(instrument, prices, prices.minutes) for instrument, prices in days.items()]
        paths.write_private(self._path, "".join(lines))
        self._appends_left = _APPENDS

    def _append(self, changed: Days) -> None:
        lines = []
        for instrument, prices in changed.items():
            minutes = prices.minutes
            stored = self._stored.get(instrument)
            if stored and stored.first_at == prices.first_at:
                minutes = minutes.since(stored.last_at // MINUTE)
            lines.append(self._encode(instrument, prices, minutes))
        with open(self._path, "a", encoding="utf-8", opener=paths.open_private) as file:
            file.write("".join(lines))
        self._appends_left -= 1

    def _encode(self, instrument: Instrument, prices: DayPrices, minutes: Minutes) -> str:
        GIL_PRIORITY.give_way()
        record = {
            "instrument": str(instrument),
            "day": str(prices.day),
            "simulated": self._is_simulated,
            **{name: str(getattr(prices, name)) for name in _PRICES},
            **{name: getattr(prices, name) for name in _TIMES},
            "minute": minutes.first,
            "lows": b64encode(minutes.lows).decode(),
            "highs": b64encode(minutes.highs).decode(),
        }
        text = json.dumps(record, separators=(",", ":"))
        return f"{zlib.crc32(text.encode()):08x} {text}\n"


def _decode(line: bytes) -> tuple[Instrument, DayPrices, bool]:
    checksum, _, text = line.partition(b" ")
    if int(checksum, 16) != zlib.crc32(text):
        raise ValueError("the checksum is wrong")
    record = json.loads(text)
    minutes = Minutes(record["minute"], array("d", b64decode(record["lows"])), array("d", b64decode(record["highs"])))
    fields: dict[str, Any] = {name: Decimal(record[name]) for name in _PRICES} | {name: record[name] for name in _TIMES}
    prices = DayPrices(day=date.fromisoformat(record["day"]), minutes=minutes, **fields)
    return Instrument.parse(record["instrument"]), prices, record["simulated"]
