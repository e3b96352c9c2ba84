"""Field checks for the venues that refuse a request with a reason code and a text."""

import re
from collections.abc import Collection
from datetime import timedelta
from decimal import Decimal
from enum import IntEnum

from fxterm.sim.wire import Message

OTHER = "99"
_CLOCK = re.compile(r"([01][0-9]|2[0-3]):([0-5][0-9]):([0-5][0-9])(?:\.([0-9]{3}))?")


class Rejected(Exception):
    """The venue will not do this. The meaning of `code` depends on the message that carries the answer."""

    def __init__(self, text: str, code: str = OTHER) -> None:
        super().__init__(text)
        self.text = text
        self.code = code


def label(tag: IntEnum) -> str:
    return f"{tag.name}({tag.value})"


def numeric(message: Message, tag: IntEnum) -> Decimal:
    value = message.decimal(tag)
    if value is None:
        raise Rejected(f"{label(tag)} {'is not a number' if tag in message else 'is required'}")
    return value


def positive(message: Message, tag: IntEnum) -> Decimal:
    value = numeric(message, tag)
    if value <= 0:
        raise Rejected(f"{label(tag)} must be above zero")
    return value


def one_of(message: Message, tag: IntEnum, allowed: Collection[str], code: str = OTHER) -> None:
    """An absent field passes."""
    if tag in message and message[tag] not in allowed:
        raise Rejected(f"{label(tag)} must be one of {', '.join(allowed)}", code)


def at_most(message: Message, tag: IntEnum, characters: int) -> None:
    if len(message.get(tag) or "") > characters:
        raise Rejected(f"{label(tag)} is longer than {characters} characters")


def whole_number(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else None


def duration(text: str) -> timedelta | None:
    """HH:MM:SS as a length of time; None if it is malformed or zero."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds, milliseconds = map(int, match.groups("0"))
    return timedelta(hours=hours, minutes=minutes, seconds=seconds, milliseconds=milliseconds) or None
