"""The fields that a profile adds to a message, written as in a specification: "tag=value", in the order of the wire."""

import re
from collections import deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.text import require_printable
from fxterm.fix.wire import OutgoingFields
from fxterm.venues.standard.tags import Tag

_PLACEHOLDERS = ("account", "base", "term")
_FIELD = re.compile("([1-9][0-9]{0,4})=(.+)")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
# The repeating groups that a profile can add: each count tag with its members, the delimiter first.
_GROUPS = {
    Tag.NoPartyIDs: (Tag.PartyID, Tag.PartyIDSource, Tag.PartyRole, Tag.NoPartySubIDs),
    Tag.NoPartySubIDs: (Tag.PartySubID, Tag.PartySubIDType),
    Tag.NoTradingSessions: (Tag.TradingSessionID, Tag.TradingSessionSubID),
}


class AddedField(NamedTuple):
    """One "tag=value" of a profile. The value may have placeholders, such as {account}."""

    tag: str
    value: str

    @staticmethod
    def parse(text: object) -> "AddedField":
        match = _FIELD.fullmatch(text.strip()) if isinstance(text, str) else None
        if match is None:
            raise Refusal('Write each field in quotes, as its tag and its value, such as "460=4".')
        tag, value = match.groups()
        if "|" in value:
            raise Refusal('Give each field by itself, as in ["167=FOR", "460=4"].')
        for name in _PLACEHOLDER.findall(value):
            if name not in _PLACEHOLDERS:
                known = ", ".join(f"{{{each}}}" for each in _PLACEHOLDERS)
                raise Refusal(f"{{{name}}} stands for nothing.{suggest(name, _PLACEHOLDERS)} There are: {known}.")
        return AddedField(tag, require_printable(value, f"The value of tag {tag}"))

    @property
    def placeholders(self) -> list[str]:
        return _PLACEHOLDER.findall(self.value)


def expand(added: Iterable[AddedField], values: Mapping[str, str]) -> OutgoingFields:
    """The fields, with their placeholders filled in and their repeating groups nested."""

    def filled(text: str) -> str:
        return _PLACEHOLDER.sub(lambda found: values.get(found[1], ""), text)

    waiting = deque(AddedField(tag, filled(value)) for tag, value in added)
    fields: OutgoingFields = {}
    while waiting:
        tag = waiting[0].tag
        if tag in fields:
            raise Refusal(f"Tag {tag} is given twice. Only the groups {', '.join(_GROUPS)} can repeat their tags.")
        _take_field(waiting, fields)
    return fields


def _take_field(waiting: deque[AddedField], fields: OutgoingFields) -> None:
    """Move the next field into `fields`. A group's count takes the group's entries with it."""
    tag, value = waiting.popleft()
    if tag not in _GROUPS:
        fields[tag] = value
        return
    members = _GROUPS[tag]
    entries = []
    while waiting and waiting[0].tag == members[0]:
        entry: OutgoingFields = {}
        while waiting and waiting[0].tag in members and waiting[0].tag not in entry:
            _take_field(waiting, entry)
        entries.append(entry)
    if value != str(len(entries)):
        raise Refusal(f"{tag}={value} is followed by {len(entries)} entries. Each starts with tag {members[0]}.")
    fields[tag] = entries
