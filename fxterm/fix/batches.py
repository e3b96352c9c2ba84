"""The fast path for inbound prices: consecutive, ordinary market data messages go through QuickFIX as one batch."""

import itertools
import re
import threading
import zlib
from typing import NamedTuple

from fxterm.fix.data_fields import LENGTH_TAGS
from fxterm.fix.tags import Tag
from fxterm.fix.wire import SOH, pairs

LONGEST_BATCH = 500
_PATIENCE = 0.5
_MOST_SHAPES = 4
_MOST_TAGS = 30
_ADLER_SPAN = 515  # that many ASCII bytes sum to less than Adler-32's modulus
_TRAILERS = [f"{SOH}{Tag.CheckSum}={total:03}{SOH}" for total in range(256)]
_TRAILER_CHARS = len(_TRAILERS[0]) - 1
_FIXED = (Tag.BeginString, Tag.SenderCompID, Tag.TargetCompID)
_CAPTURED = {Tag.BodyLength: "([0-9]{1,7})", Tag.MsgType: "([WX])", Tag.MsgSeqNum: "([0-9]{1,18})"}
_RESENT = f"{SOH}{Tag.PossDupFlag}=Y".encode()


class PriceBatch(NamedTuple):
    """Price messages with consecutive MsgSeqNums. They share one envelope, which saves a QuickFIX callback for each."""

    first_number: int
    prices: list[tuple[str, str]]  # each one's type and text


class BatchBuffer:
    """Keeps each batch while QuickFIX sequences an envelope that has only its id.

    If the prices were in the envelope, QuickFIX would copy and checksum them several times.
    """

    def __init__(self) -> None:
        self._batches: dict[int, PriceBatch] = {}
        self._batch_ids = itertools.count()
        self._emptied = threading.Condition()
        self._is_stuck = False

    def put(self, batch: PriceBatch) -> int:
        batch_id = next(self._batch_ids)
        with self._emptied:
            self._batches[batch_id] = batch
        return batch_id

    def take(self, batch_id: int) -> PriceBatch | None:
        with self._emptied:
            batch = self._batches.pop(batch_id, None)
            if not self._batches:
                self._emptied.notify()
        return batch

    def discard_below(self, expected: int) -> None:
        """Drop the batches below the `expected` MsgSeqNum, which QuickFIX will never deliver."""
        with self._emptied:
            self._batches = {
                batch_id: batch for batch_id, batch in self._batches.items() if batch.first_number >= expected
            }

    def await_room(self) -> bool:
        """Wait for the buffer to empty. Returns False if it does not, because its batches are behind a sequence gap.

        While we wait, further prices stay at the venue, where they cost us no memory.
        """
        with self._emptied:
            self._is_stuck = not self._emptied.wait_for(lambda: not self._batches, 0 if self._is_stuck else _PATIENCE)
        return not self._is_stuck


class BatchReader:
    """Frames batches of prices with a regular expression for each shape of header that it has learnt.

    A shape is the sequence of tags before NoMDEntries. A venue uses only a few.
    """

    def __init__(self) -> None:
        self._shapes: dict[str, re.Pattern[str]] = {}

    def learn(self, raw: str) -> None:
        """Learn the shape of a message that has been checked in full, and is for this session.

        A shape is kept only if it has every tag that routes the message, and no data field.
        """
        entries = raw.find(f"{SOH}{Tag.NoMDEntries}=")
        if entries < 0 or len(self._shapes) == _MOST_SHAPES:
            return
        head = list(pairs(raw[:entries]))
        tags = [tag for tag, _ in head]
        is_plain = len(set(tags)) == len(tags) <= _MOST_TAGS and LENGTH_TAGS.isdisjoint(tags)
        if is_plain and all(tag.isdecimal() for tag in tags) and {*_FIXED, *_CAPTURED, Tag.MDReqID} <= set(tags):
            pattern = "".join(f"{tag}={_pattern_of(tag, value)}{SOH}" for tag, value in head)
            self._shapes[pattern] = re.compile(f"{pattern}{Tag.NoMDEntries}=")

    def as_text(self, data: bytes) -> str:
        """The bytes as text, or an empty string if they are not all ASCII or include a PossDup."""
        if data.isascii() and data.find(_RESENT) < 0:
            return data.decode("ascii")
        return ""

    def read(self, data: bytes, text: str, at: int) -> tuple[PriceBatch, int]:
        """Return the batch that starts at `at`, which may be empty, and where it ends.

        Data fields are not flattened.
        """
        matchers = [shape.match for shape in self._shapes.values()]
        adler = zlib.adler32
        prices: list[tuple[str, str]] = []
        first = 0
        for count in range(LONGEST_BATCH):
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
