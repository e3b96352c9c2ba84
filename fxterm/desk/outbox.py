"""The messages that wait to be sent: for the desk's lock to be released, and an order also for the journal."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from fxterm.desk.committer import Receipt
from fxterm.domain.clock import Clock
from fxterm.fix.session import FixSession
from fxterm.fix.wire import Outgoing

_PACING_WINDOW = 1.05  # a second, and a little for messages that the network bunches


@dataclass(frozen=True, eq=False)
class QueuedMessage:
    """An outgoing message, and the conditions on which it may go."""

    session: FixSession
    logon: int  # it goes only on this logon
    message: Outgoing
    queued_at: float
    on_not_sent: Callable[[str], object] | None = None
    order_id: int | None = None  # the order that it places or amends
    receipt: Receipt | None = None  # that order's, which must be stored first
    is_way_out: bool = False  # it closes a position, so it may wait longer for a slow disk

    @property
    def is_due(self) -> bool:
        return self.receipt is None or self.receipt.settled.is_set()


class Outbox:
    """Keeps messages in order, except that one which needs nothing from the disk passes those that wait for it.

    Messages also wait while their session is at its venue's limit for one second, beyond which it would be logged out.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._sent_at: dict[FixSession, deque[float]] = {}  # the latest messages of each session that has a limit
        self._lock = threading.Lock()
        self._messages: list[QueuedMessage] = []

    def __bool__(self) -> bool:
        return bool(self._messages)

    def put(self, message: QueuedMessage) -> None:
        with self._lock:
            self._messages.append(message)

    def take_due(self) -> QueuedMessage | None:
        with self._lock:
            due = next((each for each in self._messages if each.is_due and self._has_room(each.session)), None)
            if due:
                self._messages.remove(due)
                self._count(due.session)
            return due

    def _has_room(self, session: FixSession) -> bool:
        times = self._sent_at.get(session)
        return not times or len(times) != times.maxlen or self._clock.monotonic() - times[0] > _PACING_WINDOW

    def _count(self, session: FixSession) -> None:
        if limit := session.spec.dictionary.max_per_second:
            self._sent_at.setdefault(session, deque(maxlen=limit)).append(self._clock.monotonic())

    def holds(self, order_id: int) -> bool:
        with self._lock:
            return any(each.order_id == order_id for each in self._messages)

    def withdraw(self, order_id: int) -> bool:
        """Take back the message that places or amends an order. Returns False if none is waiting."""
        with self._lock:
            count = len(self._messages)
            self._messages = [each for each in self._messages if each.order_id != order_id]
            return len(self._messages) < count
