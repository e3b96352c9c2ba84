"""A copy of each application message that has arrived but that QuickFIX has not yet delivered.

QuickFIX queues messages behind a sequence gap, and silently drops them if the sequence numbers then jump past them. It
also drops a message whose number has been used. The copies let us deliver those execution reports all the same.
"""

import threading
from collections import deque

from fxterm.fix import identify, wire
from fxterm.fix.tags import Tag

_ByNumber = dict[int, list[str]]  # a number has several messages only if the venue has used it again
_NUMBERS_KEPT = 5_000
# The tags in which a resend may differ from its original.
_RESEND_TAGS = frozenset(
    {
        Tag.BodyLength,
        Tag.CheckSum,
        Tag.PossDupFlag,
        Tag.PossResend,
        Tag.SendingTime,
        Tag.OrigSendingTime,
        Tag.LastMsgSeqNumProcessed,
    }
)


class UndeliveredMessages:
    """The undelivered messages of one session, by MsgSeqNum. Prices are not kept.

    The Intake adds each message as it arrives, and the SessionListener takes it out when QuickFIX delivers it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: _ByNumber = {}
        self._before_reset: _ByNumber | None = None  # while a reset has arrived but has not been acted on
        self._skipped: deque[range] = deque(maxlen=1000)
        self._delivered: _ByNumber = {}  # under the latest numbers, to tell a true resend from a new message

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def arrived(self, number: int, raw: str) -> None:
        """Keep the message, after any others of its number. Of an original and its resend, the original is kept."""
        with self._lock:
            copies = self._waiting.setdefault(number, [])
            index = _index_of(raw, copies)
            copies.append(raw if index is None else copies.pop(index))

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

    def take_displaced(self, number: int, raw: str) -> list[str]:
        """Note that QuickFIX has delivered `raw`, and return the execution reports that came before it with its number.

        QuickFIX queues one message for each number, the latest, and drops the others without a word.
        """
        with self._lock:
            waiting = self._current()
            copies = waiting.pop(number, [])
            index = _index_of(raw, copies)
            if index is not None and copies[index + 1 :]:
                waiting[number] = copies[index + 1 :]
            displaced = [each for each in copies[:index] if identify.is_report(each)]
            self._note_delivered(number, [*displaced, raw])
            return displaced

    def skip(self, numbers: range) -> list[str]:
        """Note that a SequenceReset has jumped over these numbers, and return the messages that had them."""
        with self._lock:
            self._skipped.append(numbers)
            waiting = self._current()
            return [raw for number in sorted(waiting) if number in numbers for raw in waiting.pop(number)]

    def take_late(self, expected: int) -> list[str]:
        """Return the messages that came after their number was jumped over, and new execution reports sent as resends.

        Others below `expected` are dropped as duplicates, except new execution reports, which wait for `take_reused`.
        """
        with self._lock:
            if self._before_reset is not None:
                return []
            late = []
            for number, copies in _pop_below(self._waiting, expected).items():
                dropped, too_low = self._without_repeats(number, copies)
                late += dropped
                if reports := [raw for raw in too_low if identify.is_report(raw)]:
                    self._waiting[number] = reports
            return late

    def take_reused(self, expected: int) -> list[str]:
        """Return the messages below `expected` that are not repeats. QuickFIX logs out at the first, and drops all."""
        with self._lock:
            reused = []
            for number, copies in _pop_below(self._current(), expected).items():
                dropped, too_low = self._without_repeats(number, copies)
                reused += dropped + too_low
            return reused

    def take_all(self) -> list[str]:
        """Return every waiting message, for when the sequence numbers start again and QuickFIX will deliver none."""
        with self._lock:
            waiting = self._current()
            stranded = [raw for number in sorted(waiting) for raw in waiting[number]]
            waiting.clear()
            self._before_reset = None
            self._skipped.clear()
            self._delivered.clear()
            return stranded

    def take_at_halt(self) -> list[str]:
        """Return every waiting message, with those that followed a reset which QuickFIX never read."""
        before_any_reset = self.take_all()
        return before_any_reset + self.take_all()

    def _without_repeats(self, number: int, copies: list[str]) -> tuple[list[str], list[str]]:
        """The new messages under a number that has gone by: those to deliver now, and those that cause a Logout."""
        if any(number in each for each in self._skipped):
            return copies, []
        return self._new_among_resends(number, copies), [raw for raw in copies if not _is_resend(raw)]

    def _new_among_resends(self, number: int, copies: list[str]) -> list[str]:
        """The execution reports that have PossDupFlag, though their number is known to have carried something else."""
        if number not in self._delivered:
            return []
        seen = {_identity(raw) for raw in self._delivered[number]}
        new = [raw for raw in copies if identify.is_report(raw) and _is_resend(raw) and _identity(raw) not in seen]
        self._note_delivered(number, new)
        return new

    def _note_delivered(self, number: int, messages: list[str]) -> None:
        self._delivered.setdefault(number, []).extend(messages)
        if len(self._delivered) > _NUMBERS_KEPT:
            del self._delivered[next(iter(self._delivered))]

    def _current(self) -> _ByNumber:
        """The waiting messages whose numbers belong to the sequence that QuickFIX is still reading."""
        return self._waiting if self._before_reset is None else self._before_reset


def _pop_below(waiting: _ByNumber, expected: int) -> _ByNumber:
    return {number: waiting.pop(number) for number in sorted(waiting) if number < expected}


def _is_resend(raw: str) -> bool:
    return wire.field_of(raw, Tag.PossDupFlag) == "Y"


def _identity(raw: str) -> str:
    """What tells one execution report from another: its ExecID, or its contents if it has none."""
    return wire.field_of(raw, Tag.ExecID) or repr(_contents(raw))


def _index_of(raw: str, copies: list[str]) -> int | None:
    """Where the copy is that says the same as `raw`, if there is one."""
    for index, copy in enumerate(copies):
        if copy == raw or _contents(copy) == _contents(raw):
            return index
    return None


def _contents(raw: str) -> list[tuple[str, str]]:
    return sorted(field for field in wire.pairs(raw) if field[0] not in _RESEND_TAGS)
