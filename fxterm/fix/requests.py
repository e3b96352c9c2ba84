"""Sending a request again after a gap fill has skipped it. An order, an amendment or a cancel is never among these."""

import threading
from collections import deque

from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Outgoing

_KEPT = 1_000
_UNSUBSCRIBE = "2"
_HARMLESS_TWICE = (
    Msg.SecurityListRequest,
    Msg.TradingSessionListRequest,
    Msg.OrderStatusRequest,
    Msg.OrderMassStatusRequest,
    Msg.RequestForPositions,
    Msg.QuoteCancel,
)


def is_repeatable(message: Outgoing) -> bool:
    """Whether it does no harm if the venue gets the message twice, with the same ids."""
    if message.type == Msg.MarketDataRequest:
        return message.fields.get(Tag.SubscriptionRequestType) == _UNSUBSCRIBE
    return message.type in _HARMLESS_TWICE


class RepeatableRequests:
    """The recent repeatable requests of one connection. After a new logon, the desk makes its requests afresh."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._sending = threading.local()
        self._by_number: dict[int, Outgoing] = {}
        self._skipped: deque[Outgoing] = deque()

    def about_to_send(self, message: Outgoing) -> None:
        self._sending.message = message

    def numbered(self, number: int) -> None:
        """QuickFIX has given this MsgSeqNum to the message that the current thread is sending."""
        message = self._sending.message
        if not is_repeatable(message):
            return
        with self._lock:
            self._by_number[number] = message
            if len(self._by_number) > _KEPT:
                del self._by_number[next(iter(self._by_number))]

    def gap_filled(self, numbers: range) -> None:
        with self._lock:
            skipped = [number for number in self._by_number if number in numbers]
            self._skipped.extend(self._by_number.pop(number) for number in skipped)

    def renumbered(self) -> None:
        with self._lock:
            self._by_number.clear()

    def take_skipped(self) -> list[Outgoing]:
        with self._lock:
            skipped = list(self._skipped)
            self._skipped.clear()
        return skipped
