"""FIX messages as text: parsing what arrives, and describing what is to be sent.

Every SOH in such text ends a field, because data_fields.flatten has replaced those inside data fields. Market data
entries are the exception: book_entries.py flattens them when they are read.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import lru_cache

from fxterm.domain.text import harmless
from fxterm.fix.data_fields import DATA_TAGS
from fxterm.fix.groups import Fields as Fields
from fxterm.fix.groups import GroupReader
from fxterm.fix.groups import Groups as Groups
from fxterm.fix.tags import Tag

SOH = "\x01"

_NUMBER = re.compile(r"[+-]?([0-9]{1,18}(\.[0-9]{0,24})?|\.[0-9]{1,24})([eE][+-]?[0-9])?")
_STAMP = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})-([0-9]{2}):([0-9]{2}):([0-9]{2})(?:\.([0-9]+))?")
_SECRET_TAGS = (Tag.Password, Tag.NewPassword, Tag.EncryptedPassword, Tag.EncryptedNewPassword, Tag.SecureData)
_SECRETS = re.compile(f"{SOH}({'|'.join(_SECRET_TAGS)})=[^{SOH}]*")
_OTHER_TEXTS = ("147", "148", "927", "1328")  # Subject, Headline, UserStatusText, RejectText
_FREE_TEXT = frozenset((Tag.Text, *_OTHER_TEXTS, *map(str, DATA_TAGS.values())))


class Unreadable(ValueError):
    """Raised when a message, or a value in it, cannot be read with confidence."""


FieldsToSend = Mapping[str, "str | Sequence[FieldsToSend]"]
OutgoingFields = dict[str, "str | Sequence[FieldsToSend]"]


@dataclass(frozen=True, slots=True)
class Outgoing:
    """A message to send. Empty values are left out, and a list is a repeating group."""

    type: str
    fields: FieldsToSend
    header: Mapping[str, str] = field(default_factory=dict)
    keeps_order: bool = False  # of the fields within a group's entry, which are otherwise sorted after the first


@dataclass(frozen=True, slots=True)
class Incoming:
    """A message that has been split into its body and its repeating groups."""

    raw: str
    fields: Fields
    groups: dict[str, list[Fields]]
    conflicts: Sequence[str] = ()  # tags that the body has twice, with different values; the first is kept

    @property
    def type(self) -> str:
        return self.get(Tag.MsgType)

    def get(self, tag: str) -> str:
        return self.fields.get(tag, "")

    def need(self, tag: str) -> str:
        value = self.get(tag)
        if not value:
            raise Unreadable(f"tag {tag} is missing")
        return value

    def number(self, tag: str) -> Decimal | None:
        return optional_number(self.get(tag))

    def positive(self, tag: str) -> Decimal:
        value = number(self.need(tag))
        if value <= 0:
            raise Unreadable(f"tag {tag} is {value}, which is not above zero")
        return value

    def group(self, tag: str) -> list[Fields]:
        return self.groups.get(tag, [])

    @property
    def text(self) -> str:
        return harmless(self.get(Tag.Text))


def pairs(raw: str) -> Iterator[tuple[str, str]]:
    for item in raw.split(SOH):
        tag, equals, value = item.partition("=")
        if equals:
            yield tag, value


def parse(raw: str, groups: Groups | None = None) -> Incoming:
    """Split a message into its body and its `groups`. The fields may be in any order, and unknown ones do no harm."""
    reader = GroupReader(list(pairs(raw)), groups or {})
    reader.read()
    return Incoming(raw, reader.body, reader.groups, reader.conflicts)


def field_of(raw: str, tag: str) -> str:
    """One value, without parsing the rest."""
    start = raw.find(f"{SOH}{tag}=")
    if start < 0:
        return ""
    start += len(tag) + 2
    return raw[start : raw.find(SOH, start)]


def seq_num(raw: str) -> int:
    """A message's MsgSeqNum, or 0."""
    return whole_number(field_of(raw, Tag.MsgSeqNum))


def whole_number(text: str) -> int:
    """A count or a sequence number, or 0 if it is not one."""
    return int(text) if text.isdecimal() and len(text) < 19 else 0


def redact(raw: str, password: str | None = None) -> str:
    """Hide the password fields, and the password itself if a venue repeats it in a text or in data."""
    raw = _SECRETS.sub(f"{SOH}\\1=***", raw)
    if not password or password not in raw:
        return raw
    items = []
    for item in raw.split(SOH):
        tag, equals, value = item.partition("=")
        if tag in _FREE_TEXT:
            value = value.replace(password, "***")
        items.append(tag + equals + value)
    return SOH.join(items)


def decode(raw: str, encoding: str) -> str:
    """Decode text from QuickFIX, which hands over bytes that are not UTF-8 as surrogates."""
    return raw if raw.isascii() else raw.encode("utf-8", "surrogateescape").decode(encoding, "replace")


def frame(begin: bytes, body: bytes) -> bytes:
    head = b"8=%b\x019=%d\x01%b" % (begin, len(body), body)
    return head + b"10=%03d\x01" % (sum(head) % 256)


@lru_cache(maxsize=20_000)
def number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise Unreadable(f"'{harmless(text, 30)}' is not a number")
    return Decimal(text)


def optional_number(text: str | None) -> Decimal | None:
    return number(text) if text else None


@lru_cache(maxsize=1024)
def read_date(text: str | None) -> date | None:
    """Read a date, or return None for anything else: some venues put a tenor in a date field."""
    try:
        return date.fromisoformat(text or "")
    except ValueError:
        return None


def read_time(text: str) -> datetime | None:
    match = _STAMP.fullmatch(text)
    if not match:
        return None
    year, month, day, hour, minute, second = (int(part) for part in match.groups()[:6])
    microsecond = int((match[7] or "").ljust(6, "0")[:6])
    try:
        return datetime(year, month, day, hour, minute, min(second, 59), microsecond, UTC)
    except ValueError:
        return None


def write_date(day: date | None) -> str:
    return f"{day:%Y%m%d}" if day else ""


def write_time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def write_time_in_seconds(moment: datetime) -> str:
    return write_time(moment).partition(".")[0]
