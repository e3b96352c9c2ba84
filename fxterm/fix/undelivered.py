"""A copy of each application message that has arrived but that QuickFIX has not yet delivered.

QuickFIX queues messages behind a sequence gap, and silently drops them if the sequence numbers then jump past them. The
copies let us deliver those execution reports all the same.
"""

import threading
from collections import deque


class UndeliveredMessages:
    """The undelivered messages of one session, by MsgSeqNum. Prices are not kept.

    The Intake adds each message as it arrives, and the SessionListener takes it out when QuickFIX delivers it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[int, str] = {}
        self._before_reset: dict[int, str] | None = None  # while a reset has arrived but has not been acted on
        self._skipped: deque[range] = deque(maxlen=1000)

    def arrived(self, number: int, raw: str) -> None:
        with self._lock:
            self._waiting.setdefault(number, raw)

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

    def take(self, number: int) -> str | None:
        with self._lock:
            return self._current().pop(number, None)

    def skip(self, numbers: range) -> list[str]:
        """Note that a SequenceReset has jumped over these numbers, and return the messages that had them."""
        with self._lock:
            self._skipped.append(numbers)
            waiting = self._current()
            return [waiting.pop(number) for number in sorted(waiting) if number in numbers]

    def take_late(self, expected: int) -> list[str]:
        """Return the messages that arrived after their number was jumped over.

        Others below `expected` are duplicates.
        """
        with self._lock:
            if self._before_reset is not None:
                return []
            passed = {number: self._waiting.pop(number) for number in sorted(self._waiting) if number < expected}
            return [raw for number, raw in passed.items() if any(number in each for each in self._skipped)]

    def take_all(self) -> list[str]:
        """Return every waiting message, for when the sequence numbers start again and QuickFIX will deliver none."""
        with self._lock:
            waiting = self._current()
            stranded = [waiting[number] for number in sorted(waiting)]
            waiting.clear()
            self._before_reset = None
            self._skipped.clear()
            return stranded

    def _current(self) -> dict[int, str]:
        """The waiting messages whose numbers belong to the sequence that QuickFIX is still reading."""
        return self._waiting if self._before_reset is None else self._before_reset
