"""Who runs when, beyond what the GIL decides. It is all courtesy: every wait is short, and nothing depends on it.

Threads that compete for the GIL lose much of their time in passing it about. An order loses most, because SQLite and
QuickFIX give it up at every call, and each time it must be won back.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE = 0.02  # seconds for which one connection's prices wait for another's
_RIGHT_OF_WAY = 0.04  # seconds for which an order may hold up prices and drawing


class GilPriority:
    """There is one GIL, and so one of these."""

    def __init__(self) -> None:
        self._prices = threading.Lock()
        self._clear = threading.Event()
        self._claimed_until = 0.0

    def prioritise_order(self) -> None:
        """An order may be on its way."""
        self._clear.clear()
        self._claimed_until = time.monotonic() + _RIGHT_OF_WAY

    def end_priority(self) -> None:
        if self._claimed_until:
            self._claimed_until = 0.0
            self._clear.set()

    @property
    def order_has_priority(self) -> bool:
        return time.monotonic() < self._claimed_until

    def give_way(self) -> None:
        left = self._claimed_until - time.monotonic()
        if left > 0:
            self._clear.wait(left)

    @contextmanager
    def for_prices(self) -> Iterator[None]:
        """One thread at a time takes prices in, and none while an order is on its way."""
        self.give_way()
        is_ours = self._prices.acquire(timeout=_PATIENCE)
        try:
            yield
        finally:
            if is_ours:
                self._prices.release()


GIL_PRIORITY = GilPriority()
