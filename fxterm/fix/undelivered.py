"""A copy of each application message that has arrived but that QuickFIX has not yet delivered.

QuickFIX queues messages behind a sequence gap, and silently drops them if the sequence numbers then jump past them. It
also drops a message whose number has been used. The copies let us deliver those execution reports all the same.
"""

import threading
from collections import deque

from fxterm.fix import identify, wire
from fxterm.fix.tags import Tag

_ByNumber = dict[int, list[str]]  # a number has several messages only if the venue has used it again


class UndeliveredMessages:
    """The undelivered messages of one session, by MsgSeqNum. Prices are not kept.

    The Intake adds each message as it arrives, and the SessionListener takes it out when QuickFIX delivers it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: _ByNumber = {}
        self._before_reset: _ByNumber | None = None  # while a reset has arrived but has not been acted on
        self._skipped: deque[range] = deque(maxlen=1000)

    def arrived(self, number: int, raw: str) -> None:
        with self._lock:
            if number not in self._waiting or _is_new_report(raw):
                self._waiting.setdefault(number, []).append(raw)

    def reset_arrived(self) -> None:
        """Set the waiting messages aside: a Logon has reset the sequence numbers, and QuickFIX has yet to read it."""
        with self._lock:
            self._before_reset = (self._before_reset or {}) | self._waiting
            self._waiting = {}

    def forget_reset(self) -> None:
        """Undo `reset_arrived`, when the connection has ended before QuickFIX read that Logon."""
        with self._lock:
            self._waiting = self._current()
            self._before_reset = None

    def delivered(self, number: int, raw: str) -> None:
        """Drop the copy of a message that QuickFIX has delivered, or of the original if this is a resend."""
        with self._lock:
            waiting = self._current()
            copies = waiting.pop(number, None)
            if copies:
                copies.remove(raw if raw in copies else copies[0])
            if copies:
                waiting[number] = copies

    def skip(self, numbers: range) -> list[str]:
        """Note that a SequenceReset has jumped over these numbers, and return the messages that had them."""
        with self._lock:
            self._skipped.append(numbers)
            waiting = self._current()
            return [raw for number in sorted(waiting) if number in numbers for raw in waiting.pop(number)]

    def take_late(self, expected: int) -> list[str]:
        """Return the messages that arrived after their number was jumped over.

        Others below `expected` are dropped as duplicates, except new execution reports, which wait for `take_reused`.
        """
        with self._lock:
            if self._before_reset is not None:
                return []
            late = []
            for number, copies in _pop_below(self._waiting, expected).items():
                if any(number in each for each in self._skipped):
                    late += copies
                elif reports := [raw for raw in copies if _is_new_report(raw)]:
                    self._waiting[number] = reports
            return late

    def take_reused(self, expected: int) -> list[str]:
        """Return the messages below `expected` that are not resends. QuickFIX logs out at the first, and drops all."""
        with self._lock:
            reused = []
            for number, copies in _pop_below(self._current(), expected).items():
                was_skipped = any(number in each for each in self._skipped)
                reused += [raw for raw in copies if was_skipped or not _is_resend(raw)]
            return reused

    def take_all(self) -> list[str]:
        """Return every waiting message, for when the sequence numbers start again and QuickFIX will deliver none."""
        with self._lock:
            waiting = self._current()
            stranded = [raw for number in sorted(waiting) for raw in waiting[number]]
            waiting.clear()
            self._before_reset = None
            self._skipped.clear()
            return stranded

    def _current(self) -> _ByNumber:
        """The waiting messages whose numbers belong to the sequence that QuickFIX is still reading."""
        return self._waiting if self._before_reset is None else self._before_reset


def _pop_below(waiting: _ByNumber, expected: int) -> _ByNumber:
    return {number: waiting.pop(number) for number in sorted(waiting) if number < expected}


def _is_resend(raw: str) -> bool:
    return wire.field_of(raw, Tag.PossDupFlag) == "Y"


def _is_new_report(raw: str) -> bool:
    return identify.type_of(raw) in identify.REPORT_TYPES and not _is_resend(raw)
