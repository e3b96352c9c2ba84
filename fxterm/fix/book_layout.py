"""Reordering the fields of a market data message into the layout that the feeds can read quickly."""

import re
from collections.abc import Sequence

from fxterm.fix.data_fields import flatten_text
from fxterm.fix.tags import Tag
from fxterm.fix.wire import SOH

_GROUP = re.compile(f"{SOH}{Tag.NoMDEntries}=([0-9]{{1,9}})({SOH}[0-9]+=)")


class BookLayout:
    """Reorders one type of market data message, if the venue writes its fields in an unusual order.

    In the usual layout each entry starts with the group's delimiter, and Symbol and SettlDate come before the group.
    """

    def __init__(self, members: Sequence[str]) -> None:
        self._delimiter = f"{SOH}{members[0]}="
        self._members = re.compile(f"{SOH}(?:{'|'.join(members)})=")
        self._about_the_book = [f"{SOH}{tag}=" for tag in (Tag.Symbol, Tag.SettlDate) if tag not in members]

    def arrange(self, raw: str) -> str:
        """Return the message in the usual layout. Entries that cannot be told apart are left for the feed to refuse."""
        group = _GROUP.search(raw)
        if group is None:
            return raw
        is_in_order = group[2] == self._delimiter
        for opening in self._about_the_book:
            if raw.find(opening) > group.start():
                is_in_order = False
        if is_in_order:
            return raw
        raw = flatten_text(raw)
        start = group.start(2)
        if group[2] != self._delimiter:
            raw = raw[:start] + self._lead_with_delimiter(raw[start:], group[2], int(group[1]))
        for opening in self._about_the_book:
            if raw.find(opening, 0, start) < 0 and raw.count(opening) == 1:
                raw = raw[: group.start()] + _to_front(raw[group.start() :], opening)
        return raw

    def _lead_with_delimiter(self, entries: str, lead: str, count: int) -> str:
        chunks = [lead + chunk for chunk in entries.split(lead)[1:]]
        if len(chunks) == count and all(chunk.count(self._delimiter) == 1 for chunk in chunks):
            return "".join(_to_front(chunk, self._delimiter) for chunk in chunks)
        first_member = self._members.search(entries)
        if first_member and first_member[0] == self._delimiter:
            return _to_front(entries, self._delimiter)
        return entries


def _to_front(fields: str, opening: str) -> str:
    """Move the first field that starts with `opening` to the front. Each field here begins with its SOH."""
    start = fields.find(opening)
    end = fields.find(SOH, start + 1)
    if end < 0:
        end = len(fields)
    return fields[start:end] + fields[:start] + fields[end:]
