"""Cutting a stream of bytes into FIX messages, and telling whole ones from garbled ones."""

import re
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from fxterm.config import limits
from fxterm.fix import data_fields, wire
from fxterm.fix.batches import BatchReader, PriceBatch

_START = re.compile(rb"8=FIX")
_HEAD = re.compile(rb"8=FIX[^\x01]{0,8}\x019=([0-9]{1,12})\x01(35=([^\x01]{1,20}))\x01")
_LONGEST_HEAD = 64
_TRAILER = re.compile(rb"\x0110=([0-9]{1,3})\x01")
_TRAILER_BYTES = len(b"10=000\x01")
_OURS = re.compile(rb"8=([^\x01]+)\x019=[0-9]+\x01(.*?\x01)10=[0-9]{3}\x01", re.DOTALL)
_GARBLED = b""


class Framed(NamedTuple):
    """One whole message with its data fields flattened, or some garbled bytes, whose `kind` (MsgType) is empty."""

    kind: bytes
    raw: bytes


class TooLarge(Exception):
    """Raised when the venue sends a message that is over the size limit."""


class Framer:
    """Cuts the venue's bytes into messages. QuickFIX's own parser would repeat the message before a garbled one."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, more: bytes, batch_reader: BatchReader | None = None) -> Iterator[Framed | PriceBatch]:
        """Yield each message that `more` completes. Plain prices come in batches, if there is a `batch_reader`."""
        data = self._pending + more
        text = batch_reader.as_text(data) if batch_reader else ""
        at = 0
        while at < len(data):
            if batch_reader and text:
                batch, at = batch_reader.read(data, text, at)
                if batch.prices:
                    yield batch
                    continue
            if head := _HEAD.match(data, at):
                body_end = head.start(2) + int(head[1])
                trailer = _TRAILER.match(data, body_end - 1)
                if trailer and int(trailer[1]) == _checksum(data, at, body_end):
                    yield Framed(head[3], data_fields.flatten(data[at : trailer.end()]))
                    at = trailer.end()
                    continue
                is_short = not trailer and len(data) < body_end + _TRAILER_BYTES
                # A BodyLength that is too great must not delay the messages behind it.
                if is_short and not data_fields.search_outside(_TRAILER, data, at):
                    break
            elif _may_become_a_head(data[at : at + _LONGEST_HEAD]):
                break
            end = _next_start(data, at + 1)
            if garbled := data[at:end].strip():
                yield Framed(_GARBLED, garbled)
            at = end
        self._pending = data[at:]
        if len(self._pending) > limits.MESSAGE_BYTES + _LONGEST_HEAD:
            raise TooLarge(f"the venue sent a message over the limit of {limits.MESSAGE_BYTES:,} bytes")


class Transcoder:
    """Converts the messages that QuickFIX sends, which are always UTF-8, to the venue's encoding."""

    def __init__(self, encoding: str) -> None:
        self._encoding = encoding
        self._pending = b""

    def feed(self, more: bytes) -> bytes:
        if self._encoding == "utf-8":
            return more
        data = self._pending + more
        whole = b""
        at = 0
        while message := _OURS.match(data, at):
            whole += wire.frame(message[1], message[2].decode().encode(self._encoding, "replace"))
            at = message.end()
        self._pending = data[at:]
        return whole


def _checksum(data: bytes, start: int, end: int) -> int:
    """The FIX checksum. Adler-32's low half is the plain sum of up to 256 bytes, and is far quicker than `sum`."""
    total = 0
    while end - start > 256:
        total += zlib.adler32(data[start : start + 256], 0)
        start += 256
    return (total + zlib.adler32(data[start:end], 0)) % 256


def _may_become_a_head(rest: bytes) -> bool:
    return len(rest) < _LONGEST_HEAD and rest.count(b"\x01") < 3 and _START.pattern.startswith(rest[:5])


def _next_start(data: bytes, position: int) -> int:
    """Where the next message may begin, even if only its first bytes have come."""
    if start := data_fields.search_outside(_START, data, position):
        return start.start()
    for at in range(max(position, len(data) - 4), len(data)):
        if _START.pattern.startswith(data[at:]):
            return at
    return len(data)
