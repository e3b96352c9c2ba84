"""Finding the FIX messages in anyone's log, whatever stands for SOH and whatever else is on its lines."""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from fxterm.config import limits
from fxterm.config.textfile import encoding_of
from fxterm.fix import wire
from fxterm.fix.data_fields import flatten_text
from fxterm.fix.wire import SOH

_CHUNK = 1 << 16
_PREFIX_KEPT = 200
_START = re.compile(r"8=FIXT?\.[0-9]\.[0-9]([^\n=]{1,6}?)(?:9|35)=")  # the group is whatever stands for SOH
_LOOKS_LIKE_FIX = re.compile(r"8=FIX|(?<![0-9])35=\w+[^\s=]{1,6}[0-9]+=")


class LoggedMessage(NamedTuple):
    """One message of a log, with SOH between its fields and no password."""

    line: int
    prefix: str  # what stood before it on its line
    raw: str  # empty if the line has only a part of a message
    is_whole: bool = True  # it ends with a CheckSum, so its last value cannot have been cut short


def read_messages(file: BinaryIO) -> Iterator[LoggedMessage]:
    """Every message, in order. Memory does not grow with the file, even if it has no line ends."""
    for number, text in _lines(file):
        starts = list(_START.finditer(text))
        if not starts and _LOOKS_LIKE_FIX.search(text):
            yield LoggedMessage(number, "", "")
        for start, end in zip(starts, [*(each.start() for each in starts[1:]), len(text)], strict=False):
            prefix = text[: min(starts[0].start(), _PREFIX_KEPT)]
            yield LoggedMessage(number, prefix, *_message(text[start.start() : end], start[1]))


def _message(text: str, delimiter: str) -> tuple[str, bool]:
    raw = text.replace(delimiter, SOH)
    trailer = re.search(f"{SOH}10=[0-9]+", raw)
    raw = raw[: trailer.end()] if trailer else raw.rstrip().removesuffix(SOH)
    return wire.redact(flatten_text(raw + SOH)), trailer is not None


def _lines(file: BinaryIO) -> Iterator[tuple[int, str]]:
    """Each line with its number. A very long one comes in pieces, which are cut between messages."""
    data = file.read(_CHUNK)
    decoder = codecs.getincrementaldecoder(encoding_of(data, reads_declaration=False))("replace")
    number = 1
    rest = ""
    while data:
        *lines, rest = (rest + decoder.decode(data)).split("\n")
        for line in lines:
            yield number, line
            number += 1
        cut = max(rest.rfind("8=FIX"), 0) if len(rest) > _CHUNK else 0
        if len(rest) - cut > limits.MESSAGE_BYTES:
            cut = len(rest)
        if cut:
            yield number, rest[:cut]
            rest = rest[cut:]
        data = file.read(_CHUNK)
    yield number, rest
