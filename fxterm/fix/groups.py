"""Telling a message's repeating groups from its body, when the venue may add tags and groups of its own anywhere."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from fxterm.fix.tags import Tag, names

Fields = dict[str, str]
Groups = Mapping[str, Sequence[str]]  # count tag -> member tags, the delimiter first

_NOT_COUNTS = frozenset(tag for tag, name in names(Tag).items() if not name.startswith("No"))


class GroupReader:
    """Sorts one message's fields, given in wire order, into its body and its repeating groups."""

    def __init__(self, items: Sequence[tuple[str, str]], known: Groups) -> None:
        self.body: Fields = {}
        self.groups: dict[str, list[Fields]] = {}
        self.conflicts: list[str] = []  # tags that the body has twice, with different values
        self._items = items
        self._known = known
        self._taken: set[int] = set()  # the indexes of fields that belong to a group
        self._either: Fields = {}  # fields that may belong to a last entry or to the body
        self._indexes: dict[str, list[int]] = {}
        for index, (tag, _) in enumerate(items):
            self._indexes.setdefault(tag, []).append(index)

    def read(self) -> None:
        for index, (tag, value) in enumerate(self._items):
            if index in self._taken:
                continue
            if self.body.setdefault(tag, value) != value:
                self.conflicts.append(tag)
            if tag in self._known:
                self.groups.setdefault(tag, [])
            if not value.isdecimal() or len(value) > 6 or int(value) == 0 or index + 1 == len(self._items):
                continue
            if self._known.get(tag):
                self._read_known(tag, int(value), index + 1)
            elif tag not in _NOT_COUNTS:
                self._skip_unknown(int(value), index + 1)
        self.body = self._either | self.body

    def _read_known(self, count_tag: str, count: int, start: int) -> None:
        members = self._known[count_tag]
        openings = self._openings(self._items[start][0], start)
        if len(openings) != count:
            openings = self._openings(members[0], start)
        if not openings:
            openings = [start]
        openings[0] = start  # whatever comes before the first delimiter is the first entry's
        entries = self.groups[count_tag]
        usual = set(members)
        for opening, end in pairwise(openings):
            entries.append(dict(reversed(self._items[opening:end])))  # of a repeated tag, the first
            usual.update(entries[-1])
        self._taken.update(range(start, openings[-1]))
        entries.append(self._last_entry(openings[-1], members, usual))

    def _last_entry(self, start: int, members: Sequence[str], usual: set[str]) -> Fields:
        """Read a group's last entry, whose end is not marked.

        From the first tag that no other entry has, a field counts as both the entry's and the body's.
        """
        entry: Fields = {}
        is_certain = True
        for index in range(start, len(self._items)):
            tag, value = self._items[index]
            if tag in self._known or tag == Tag.CheckSum or (tag in members and tag in entry):
                break
            if tag in entry:
                continue  # in a group within the entry
            entry[tag] = value
            if tag not in usual:
                is_certain = False
                continue
            self._taken.add(index)
            if not is_certain:
                self._either[tag] = value
        return entry

    def _skip_unknown(self, count: int, start: int) -> None:
        """Keep the repeated fields of a group that the dictionary lacks out of the body.

        A count, followed by that many of one tag, is taken to be such a group.
        """
        openings = self._openings(self._items[start][0], start)
        if count < 2 or len(openings) != count:
            return
        usual = {tag for tag, _ in self._items[start : openings[-1]]}
        if not usual.isdisjoint(self._known):
            return
        end = openings[-1]
        while end < len(self._items) and self._items[end][0] in usual:
            usual.remove(self._items[end][0])
            end += 1
        for index in range(start, end):
            if len(self._indexes[self._items[index][0]]) > 1:
                self._taken.add(index)

    def _openings(self, tag: str, start: int) -> list[int]:
        """The indexes, from `start` on, of the fields with that tag."""
        return [index for index in self._indexes.get(tag, ()) if index >= start]
