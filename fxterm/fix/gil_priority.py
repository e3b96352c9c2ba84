"""Giving an outgoing order priority over prices and drawing. Every wait is short, and correctness depends on none.

Threads that compete for the GIL lose much of their time in passing it about. An order loses most, because SQLite and
QuickFIX give up the GIL at every call, and it must be won back each time.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE = 0.02  # seconds for which one session's prices wait for another's
_RIGHT_OF_WAY = 0.04  # seconds for which an order may delay prices and drawing


class GilPriority:
    """Lets the threads of one process pause for an order, and take in prices one at a time."""

    def __init__(self) -> None:
        self._prices = threading.Lock()
        self._clear = threading.Event()
        self._priority_until = 0.0

    def prioritise_order(self) -> None:
        """Ask prices and drawing to pause, because an order may be about to go."""
        self._clear.clear()
        self._priority_until = time.monotonic() + _RIGHT_OF_WAY

    def end_priority(self) -> None:
        if self._priority_until:
            self._priority_until = 0.0
            self._clear.set()

    @property
    def order_has_priority(self) -> bool:
        return time.monotonic() < self._priority_until

    def give_way(self) -> None:
        """Pause while an order has priority."""
        left = self._priority_until - time.monotonic()
        if left > 0:
            self._clear.wait(left)

    @contextmanager
    def for_prices(self) -> Iterator[None]:
        """Let one thread at a time take prices in, and none while an order has priority."""
        self.give_way()
        is_ours = self._prices.acquire(timeout=_PATIENCE)
        try:
            yield
        finally:
            if is_ours:
                self._prices.release()


GIL_PRIORITY = GilPriority()
