"""Finds what is wrong with the form of a message, which is answered with a session-level Reject."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from fxterm.sim.checks import whole_number
from fxterm.sim.ctrader import layouts
from fxterm.sim.ctrader.codes import MARKET_DATA, SUB_IDS
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields, Message, parse_decimal

_TIME = re.compile(r"[0-9]{8}-[0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]{3})?")


class Reason(IntEnum):
    """SessionRejectReason."""

    INVALID_TAG = 0
    MISSING = 1
    NOT_FOR_THIS_TYPE = 2
    EMPTY = 4
    BAD_VALUE = 5
    BAD_FORMAT = 6
    BAD_TYPE = 11
    REPEATED = 13
    OUT_OF_ORDER = 14
    BAD_COUNT = 16


@dataclass(frozen=True)
class Flaw:
    """One fault in one tag."""

    tag: int
    reason: Reason
    text: str

    def reject(self, message: Message) -> Fields:
        return [
            (Tag.RefSeqNum, message[Tag.MsgSeqNum]),
            (Tag.Text, self.text),
            (Tag.RefTagID, int(self.tag)),
            (Tag.RefMsgType, message.type),
            (Tag.SessionRejectReason, int(self.reason)),
        ]


def first_flaw(role: str, message: Message) -> Flaw | None:
    return next(_flaws(role, message), None)


def _flaws(role: str, message: Message) -> Iterator[Flaw]:
    layout = layouts.LAYOUTS.get(message.type)
    if layout is None:
        yield Flaw(Tag.MsgType, Reason.BAD_TYPE, "Invalid MsgType")
        return
    yield from _in_sub_ids(role, message)
    yield from _in_tags(message, layout)
    for tag in layout.required:
        if tag not in message:
            yield Flaw(tag, Reason.MISSING, "Required tag missing")
    for tag, value in message.fields:
        yield from _in_value(tag, value)
    yield from _in_groups(message)


def _in_sub_ids(role: str, message: Message) -> Iterator[Flaw]:
    expected = SUB_IDS[role]
    tags = [Tag.TargetSubID]
    if role == MARKET_DATA:
        tags.append(Tag.SenderSubID)
    for tag in tags:
        given = message.get(tag)
        if given is None:
            yield Flaw(tag, Reason.MISSING, f"{tag.name} is missing, expected '{expected}'")
        elif given != expected:
            text = f"{tag.name} is assigned with the unexpected value {given!a}, expected '{expected}'"
            yield Flaw(tag, Reason.BAD_VALUE, text)


def _in_tags(message: Message, layout: layouts.Layout) -> Iterator[Flaw]:
    repeating = layouts.GROUPS.get(message.type, {}).values()
    seen = set()
    in_body = False
    for tag, _ in message.fields:
        if tag in seen and tag not in repeating:
            yield Flaw(tag, Reason.REPEATED, f"Tag {tag} appears more than once")
        seen.add(tag)
        if tag in layouts.HEADER:
            if in_body:
                yield Flaw(tag, Reason.OUT_OF_ORDER, f"Tag {tag} belongs in the header")
        elif tag in layout or tag in layouts.TRAILER:
            in_body = True
        elif tag in layouts.KNOWN_TAGS:
            yield Flaw(tag, Reason.NOT_FOR_THIS_TYPE, f"Tag {tag} is not defined for this message type")
        else:
            yield Flaw(tag, Reason.INVALID_TAG, f"Invalid tag number {tag}")


def _in_value(tag: int, value: str) -> Iterator[Flaw]:
    if not value:
        yield Flaw(tag, Reason.EMPTY, f"Tag {tag} has no value")
    elif not _is_well_written(tag, value):
        yield Flaw(tag, Reason.BAD_FORMAT, f"Tag {tag} has the wrong format")
    elif tag in layouts.VALUES and not layouts.VALUES[tag].fullmatch(value):
        yield Flaw(tag, Reason.BAD_VALUE, f"Tag {tag} is out of range")


def _is_well_written(tag: int, value: str) -> bool:
    if tag in layouts.NUMBERS:
        return parse_decimal(value) is not None
    if tag in layouts.INTEGERS:
        return whole_number(value) is not None
    if tag in layouts.TIMES:
        return bool(_TIME.fullmatch(value) and Message([(tag, value)]).time(tag))
    return True


def _in_groups(message: Message) -> Iterator[Flaw]:
    for count, member in layouts.GROUPS.get(message.type, {}).items():
        entries = len(message.group(count, member))
        if entries != int(message[count]) or entries != len(message.all(member)):
            yield Flaw(count, Reason.BAD_COUNT, f"Tag {count} does not count the entries that follow it")
