"""The quick way in for book messages with nothing odd about them. This is the tick path."""

import itertools
import re
import threading
import zlib
from typing import NamedTuple

from fxterm.fix.data_fields import DATA_TAGS
from fxterm.fix.tags import Tag
from fxterm.fix.wire import SOH, pairs

LONGEST_RUN = 500
_PATIENCE = 0.5
_MOST_SHAPES = 4
_MOST_TAGS = 30
_ADLER_SPAN = 515  # that many ASCII bytes sum to less than Adler-32's modulus
_TRAILERS = [f"{SOH}{Tag.CheckSum}={total:03}{SOH}" for total in range(256)]
_TRAILER_CHARS = len(_TRAILERS[0]) - 1
_LENGTH_TAGS = frozenset(map(str, DATA_TAGS))
_FIXED = (Tag.BeginString, Tag.SenderCompID, Tag.TargetCompID)
_CAPTURED = {Tag.BodyLength: "([0-9]{1,7})", Tag.MsgType: "([WX])", Tag.MsgSeqNum: "([0-9]{1,18})"}
_RESENT = f"{SOH}{Tag.PossDupFlag}=Y".encode()


class PriceBatch(NamedTuple):
    """Price messages with consecutive numbers. They share an envelope, which saves a call through QuickFIX for each."""

    first_number: int
    prices: list[tuple[str, str]]  # each one's type and text


class BatchBuffer:
    """Where runs wait while QuickFIX sequences their tickets. It would otherwise copy and sum each several times."""

    def __init__(self) -> None:
        self._runs: dict[int, PriceBatch] = {}
        self._tickets = itertools.count()
        self._emptied = threading.Condition()
        self._is_stuck = False

    def put(self, run: PriceBatch) -> int:
        ticket = next(self._tickets)
        with self._emptied:
            self._runs[ticket] = run
        return ticket

    def take(self, ticket: int) -> PriceBatch | None:
        with self._emptied:
            run = self._runs.pop(ticket, None)
            if not self._runs:
                self._emptied.notify()
        return run

    def discard_below(self, expected: int) -> None:
        """QuickFIX will never ask for those whose numbers it has passed."""
        with self._emptied:
            self._runs = {ticket: run for ticket, run in self._runs.items() if run.first_number >= expected}

    def await_room(self) -> bool:
        """False while what is there waits behind a gap. A backlog stays at the venue, where it costs us no memory."""
        with self._emptied:
            self._is_stuck = not self._emptied.wait_for(lambda: not self._runs, 0 if self._is_stuck else _PATIENCE)
        return not self._is_stuck


class BatchReader:
    """A venue starts its book messages in a few shapes. Each is learnt from a message that was checked in full."""

    def __init__(self) -> None:
        self._shapes: dict[str, re.Pattern[str]] = {}

    def learn(self, raw: str) -> None:
        """It must be whole, and for this session. All that routes it must come before any data field."""
        entries = raw.find(f"{SOH}{Tag.NoMDEntries}=")
        if entries < 0 or len(self._shapes) == _MOST_SHAPES:
            return
        head = list(pairs(raw[:entries]))
        tags = [tag for tag, _ in head]
        is_plain = len(set(tags)) == len(tags) <= _MOST_TAGS and _LENGTH_TAGS.isdisjoint(tags)
        if is_plain and all(tag.isdecimal() for tag in tags) and {*_FIXED, *_CAPTURED, Tag.MDReqID} <= set(tags):
            pattern = "".join(f"{tag}={_pattern_of(tag, value)}{SOH}" for tag, value in head)
            self._shapes[pattern] = re.compile(f"{pattern}{Tag.NoMDEntries}=")

    def as_text(self, data: bytes) -> str:
        """Nothing, if some part of these bytes needs a closer look."""
        if data.isascii() and data.find(_RESENT) < 0:
            return data.decode("ascii")
        return ""

    def read(self, data: bytes, text: str, at: int) -> tuple[PriceBatch, int]:
        """The run that starts there, which may be empty, and where it ends. Its data fields are not flattened."""
        matchers = [shape.match for shape in self._shapes.values()]
        adler = zlib.adler32
        prices: list[tuple[str, str]] = []
        first = 0
        for count in range(LONGEST_RUN):
            for match in matchers:
                if head := match(text, at):
                    break
            else:
                break
            length, kind, number = head.groups()
            if not count:
                first = int(number)
            elif int(number) != first + count:
                break
            end = head.end(1) + 1 + int(length)
            if end > len(data):
                break
            total = 0
            start = at
            while end - start > _ADLER_SPAN:
                total += adler(data[start : start + _ADLER_SPAN], 0)
                start += _ADLER_SPAN
            total += adler(data[start:end], 0)
            if not text.startswith(_TRAILERS[total & 255], end - 1):
                break
            end += _TRAILER_CHARS
            prices.append((kind, text[at:end]))
            at = end
        return PriceBatch(first, prices), at


def _pattern_of(tag: str, value: str) -> str:
    if tag in _FIXED:
        return re.escape(value)
    return _CAPTURED.get(tag, f"[^{SOH}]*+")
