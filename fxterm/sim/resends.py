"""Resends within one logon. QuickFIX would keep every message, and a stream of prices has no end."""

from collections import deque

from fxterm.sim.tags import Tag
from fxterm.sim.wire import Message, Value, join, now

MESSAGES_KEPT = 10_000


class Resends:
    """The latest application messages of one connection, each as its header and its body."""

    def __init__(self) -> None:
        self._sent: deque[tuple[Message, bytes]] = deque(maxlen=MESSAGES_KEPT)

    def keep(self, header: Message, body: bytes) -> None:
        self._sent.append((header, body))

    def clear(self) -> None:
        self._sent.clear()

    def in_place_of(self, gap_fill: Message) -> list[bytes]:
        """The messages that a gap fill would skip, with smaller gap fills for those that are not kept."""
        due = int(gap_fill[Tag.MsgSeqNum])
        end = int(gap_fill.get(Tag.NewSeqNo) or due)
        contents = []
        for header, body in self._sent:
            number = int(header[Tag.MsgSeqNum])
            if not due <= number < end:
                continue
            if number > due:
                contents.append(_narrowed(gap_fill, due, number))
            contents.append(_as_duplicate(header) + body)
            due = number + 1
        if due < end:
            contents.append(_narrowed(gap_fill, due, end))
        return contents


def _narrowed(gap_fill: Message, first: int, end: int) -> bytes:
    fields: dict[int, Value] = dict(gap_fill.fields)
    fields[Tag.MsgSeqNum] = first
    fields[Tag.NewSeqNo] = end
    return join(list(fields.items()))


def _as_duplicate(header: Message) -> bytes:
    fields: dict[int, Value] = dict(header.fields)
    fields[Tag.PossDupFlag] = "Y"
    fields[Tag.OrigSendingTime] = header[Tag.SendingTime]
    fields[Tag.SendingTime] = now()
    return join(list(fields.items()))
