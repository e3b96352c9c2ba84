"""Messages that have arrived but that QuickFIX has not delivered. It drops them unseen when the numbers jump."""

import threading
from collections import deque


class UndeliveredMessages:
    """Filled on the link's thread as messages arrive, and emptied on the engine's. It holds no prices."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[int, str] = {}
        self._before_reset: dict[int, str] | None = None  # while a reset has arrived but has not been acted on
        self._skipped: deque[range] = deque(maxlen=1000)

    def arrived(self, number: int, raw: str) -> None:
        with self._lock:
            self._waiting.setdefault(number, raw)

    def reset_arrived(self) -> None:
        with self._lock:
            self._before_reset = (self._before_reset or {}) | self._waiting
            self._waiting = {}

    def forget_reset(self) -> None:
        """A call has ended. If a reset had arrived, the engine never got to it."""
        with self._lock:
            self._waiting = self._current()
            self._before_reset = None

    def take(self, number: int) -> str | None:
        with self._lock:
            return self._current().pop(number, None)

    def skip(self, numbers: range) -> list[str]:
        """The numbers have jumped over these. Returns the messages that had come with them."""
        with self._lock:
            self._skipped.append(numbers)
            waiting = self._current()
            return [waiting.pop(number) for number in sorted(waiting) if number in numbers]

    def take_late(self, expected: int) -> list[str]:
        """Messages that came after their number was jumped over. Others below `expected` are mere repeats."""
        with self._lock:
            if self._before_reset is not None:
                return []
            passed = {number: self._waiting.pop(number) for number in sorted(self._waiting) if number < expected}
            return [raw for number, raw in passed.items() if any(number in each for each in self._skipped)]

    def take_all(self) -> list[str]:
        """The numbering that they wait in has ended, so nothing will deliver them."""
        with self._lock:
            waiting = self._current()
            stranded = [waiting[number] for number in sorted(waiting)]
            waiting.clear()
            self._before_reset = None
            self._skipped.clear()
            return stranded

    def _current(self) -> dict[int, str]:
        """Those in the numbering that the engine is using."""
        return self._waiting if self._before_reset is None else self._before_reset
