"""Splitting a market data message into the entries of its NoMDEntries (268) group. This is the tick path."""

import re
import sys
from collections.abc import Callable, Iterable

from fxterm.config import limits
from fxterm.fix.data_fields import LENGTH_TAGS, flatten_text
from fxterm.fix.tags import Tag
from fxterm.fix.wire import SOH, Fields, Unreadable, pairs

COUNT = f"{SOH}{Tag.NoMDEntries}="
_TRAILER = f"{SOH}{Tag.CheckSum}="
_TRAILER_FROM = -len(_TRAILER) - 4
_COUNT = re.compile(f"{COUNT}([0-9]{{1,9}}){SOH}")
_NEVER_READ = (Tag.MDEntryDate, Tag.MDEntryTime)  # a price's age is judged by its arrival
_MOST_SHAPES = 8
_MOST_TAGS = 40  # in a shape

_Matcher = Callable[[str, int, int], re.Match[str] | None]


class EntryReader:
    """Splits market data messages into entries, with a regular expression for each shape of entry that it has seen.

    A shape is a sequence of tags, and a venue uses only a few. Matching a shape takes half the time of splitting at
    every field, which is how a message of any other shape is read.
    """

    def __init__(self, delimiter: str) -> None:
        self._delimiter = delimiter
        self._shapes: dict[tuple[str, ...], tuple[tuple[str, ...], _Matcher]] = {}  # each with the tags that it keeps

    def read(self, raw: str) -> tuple[str, list[Fields]]:
        """Return the message, with its data fields flattened, and its entries.

        No learnt shape has a data field, so a message that matches needs no flattening.
        """
        count = _COUNT.search(raw)
        if count is None:
            raise Unreadable("its entry count is missing")
        wanted = int(count[1])
        start = count.end()
        if wanted > limits.BOOK_ENTRIES:
            raise Unreadable(f"it has more than the limit of {limits.BOOK_ENTRIES:,} entries")
        end = raw.rfind(_TRAILER, _TRAILER_FROM) + 1 or len(raw)
        entries = self._by_shape(raw, start, end)
        if entries is None:
            raw = flatten_text(raw)
            entries = self._by_field(raw[start:end], wanted)
        if len(entries) != wanted:
            raise Unreadable("its entries are malformed")
        return raw, entries

    def _by_shape(self, raw: str, at: int, end: int) -> list[Fields] | None:
        entries = []
        while at < end:
            for tags, match in self._shapes.values():
                if found := match(raw, at, end):
                    entries.append(dict(zip(tags, found.groups())))  # noqa: B905 - a keyword makes the call slow
                    at = found.end()
                    break
            else:
                return None
        return entries

    def _by_field(self, body: str, wanted: int) -> list[Fields]:
        if wanted and not body.startswith(f"{self._delimiter}="):
            raise Unreadable("its entries are malformed")
        entries = []
        entry: Fields = {}
        for tag, value in pairs(body):
            if tag == self._delimiter:
                entry = {}
                entries.append(entry)
            entry[tag] = value
        for entry in entries:
            if len(self._shapes) < _MOST_SHAPES:
                self._learn(entry)
        return entries

    def _learn(self, tags: Iterable[str]) -> None:
        shape = tuple(tags)
        if shape in self._shapes or len(shape) > _MOST_TAGS or not LENGTH_TAGS.isdisjoint(shape):
            return
        if all(tag.isdecimal() and len(tag) < 10 for tag in shape):
            fields = "".join(map(_field_pattern, shape))
            kept = tuple(sys.intern(tag) for tag in shape if tag not in _NEVER_READ)
            self._shapes[shape] = (kept, re.compile(rf"{fields}(?={self._delimiter}=|\Z)").match)


def _field_pattern(tag: str) -> str:
    value = f"[^{SOH}]*+"
    if tag in _NEVER_READ:
        return f"{tag}={value}{SOH}"
    return f"{tag}=({value}){SOH}"
