"""FIX framing, and messages as ordered lists of fields."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal

from fxterm.sim.tags import Tag

Value = str | int | Decimal | date | datetime | None
Fields = Sequence[tuple[int, Value]]

MAX_MESSAGE_BYTES = 1 << 20
_HEAD = re.compile(rb"8=FIX\.\d\.\d\x019=(\d{1,9})\x01")
_LONGEST_HEAD = 22
_TRAILER_BYTES = 7
_NUMBER = re.compile(r"-?([0-9]{1,15}(\.[0-9]{0,12})?|\.[0-9]{1,12})")


class GarbledError(Exception):
    """The bytes are not FIX, and the connection cannot go on."""


class Message:
    """A message, or one entry of a group, with its fields in wire order."""

    def __init__(self, fields: Sequence[tuple[int, str]]) -> None:
        self.fields = list(fields)
        self._first = dict(reversed(self.fields))

    @classmethod
    def parse(cls, raw: bytes, encoding: str = "utf-8") -> "Message":
        parts = (part.partition("=") for part in raw.decode(encoding, "surrogateescape").split("\x01")[:-1])
        try:
            return cls([(int(tag), value) for tag, _, value in parts])
        except ValueError:
            raise GarbledError("a tag is not a number") from None

    @property
    def type(self) -> str:
        return self._first.get(Tag.MsgType, "")

    def __getitem__(self, tag: int) -> str:
        return self._first[tag]

    def __contains__(self, tag: int) -> bool:
        return tag in self._first

    def get(self, tag: int) -> str | None:
        return self._first.get(tag)

    def all(self, tag: int) -> list[str]:
        return [value for each, value in self.fields if each == tag]

    def decimal(self, tag: int) -> Decimal | None:
        """The field as a number; None if it is missing or is not a FIX number."""
        return parse_decimal(self._first.get(tag, ""))

    def time(self, tag: int) -> datetime | None:
        """The field as a UTC timestamp; None if it is missing or malformed."""
        value = self._first.get(tag, "")
        try:
            return datetime.strptime(value, "%Y%m%d-%H:%M:%S" + (".%f" if "." in value else "")).replace(tzinfo=UTC)
        except ValueError:
            return None

    def group(self, count: int, first: int, others: Collection[int] = ()) -> list["Message"]:
        """The entries that follow the tag `count`, each starting with `first` and holding any of `others`."""
        entries: list[list[tuple[int, str]]] = []
        inside = False
        for tag, value in self.fields:
            if not inside:
                inside = tag == count
            elif tag == first:
                entries.append([(tag, value)])
            elif entries and tag in others:
                entries[-1].append((tag, value))
            else:
                break
        return [Message(entry) for entry in entries]


def parse_decimal(value: str) -> Decimal | None:
    return Decimal(value) if _NUMBER.fullmatch(value) else None


def text(value: Value) -> str:
    """A value as FIX spells it: no exponents, dates as YYYYMMDD, times to the millisecond."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime):
        return value.strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
    if isinstance(value, date):
        return value.strftime("%Y%m%d")
    return str(value)


def as_text(fields: Fields) -> list[tuple[int, str]]:
    return [(int(tag), text(value)) for tag, value in fields if value is not None]


def join(fields: Fields, encoding: str = "utf-8") -> bytes:
    body = "".join([f"{tag}={value}\x01" for tag, value in as_text(fields)])
    return body.encode(encoding, "surrogateescape")


def frame(begin_string: str, body: bytes) -> bytes:
    """Add BeginString, BodyLength and CheckSum. The length is padded with zeros, as real gateways pad it."""
    message = b"8=%b\x019=%04d\x01%b" % (begin_string.encode(), len(body), body)
    return b"%b10=%03d\x01" % (message, sum(message) % 256)


class Framer:
    """Cuts a byte stream into messages. One with a wrong checksum is ignored, as FIX prescribes."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[bytes]:
        self._buffer += data
        while head := _HEAD.match(self._buffer):
            length = int(head[1])
            if length > MAX_MESSAGE_BYTES:
                raise GarbledError("the message is too long")
            end = head.end() + length
            if len(self._buffer) < end + _TRAILER_BYTES:
                return
            raw = bytes(self._buffer[: end + _TRAILER_BYTES])
            del self._buffer[: end + _TRAILER_BYTES]
            if raw[end:] == b"10=%03d\x01" % (sum(raw[:end]) % 256):
                yield raw
        if len(self._buffer) > _LONGEST_HEAD:
            raise GarbledError("no FIX header")


def now() -> datetime:
    return datetime.now(UTC)
