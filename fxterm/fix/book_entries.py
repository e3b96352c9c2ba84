"""Splitting a book message into its entries. This is the tick path."""

import re
import sys
from collections.abc import Callable, Iterable

from fxterm.config import limits
from fxterm.fix.data_fields import DATA_TAGS, flatten_text
from fxterm.fix.tags import Tag
from fxterm.fix.wire import SOH, Fields, Unreadable, pairs

COUNT = f"{SOH}{Tag.NoMDEntries}="
_TRAILER = f"{SOH}{Tag.CheckSum}="
_LENGTH_TAGS = frozenset(map(str, DATA_TAGS))
_MOST_SHAPES = 8
_MOST_TAGS = 40  # in a shape

_Matcher = Callable[[str, int, int], re.Match[str] | None]


class EntryReader:
    """A venue writes its entries in a few shapes, that is, sequences of tags. A pattern is learnt for each.

    It takes half the time of splitting at every field, which is still how any other shape is read.
    """

    def __init__(self, delimiter: str) -> None:
        self._delimiter = delimiter
        self._shapes: dict[tuple[str, ...], _Matcher] = {}

    def read(self, raw: str) -> tuple[str, list[Fields]]:
        """The message, flattened, and its entries. No shape has a data field, so what matches is flat already."""
        at = raw.find(COUNT) + len(COUNT)
        start = raw.find(SOH, at) + 1
        count = raw[at : start - 1]
        if at < len(COUNT) or not start or not count.isdecimal() or len(count) > 9:
            raise Unreadable("its entry count is missing")
        wanted = int(count)
        if wanted > limits.BOOK_ENTRIES:
            raise Unreadable(f"it has more than the limit of {limits.BOOK_ENTRIES:,} entries")
        end = raw.rfind(_TRAILER, -len(_TRAILER) - 4) + 1 or len(raw)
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
            for tags, match in self._shapes.items():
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
        if shape in self._shapes or len(shape) > _MOST_TAGS or not _LENGTH_TAGS.isdisjoint(shape):
            return
        if all(tag.isdecimal() and len(tag) < 10 for tag in shape):
            fields = "".join(f"{tag}=([^{SOH}]*+){SOH}" for tag in shape)
            self._shapes[tuple(map(sys.intern, shape))] = re.compile(rf"{fields}(?={self._delimiter}=|\Z)").match
