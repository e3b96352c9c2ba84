"""The log behind the "While you were away" page."""

import threading
from collections import deque
from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum

from fxterm.desk.events import Alarm, AlarmRaised, ConnectionChanged, Event, FillBooked, Notice, OrderChanged, Severity
from fxterm.domain import words
from fxterm.domain.fills import Fill
from fxterm.domain.states import Awaiting, OrderState

_KEPT = 200  # of each kind, so that a flapping connection cannot push a fill out
_ENDED_UNDONE = (OrderState.CANCELLED, OrderState.EXPIRED, OrderState.REJECTED, OrderState.UNKNOWN)


class Heading(StrEnum):
    """The headings of the "While you were away" page, in the order in which they are shown."""

    ALARMS = "Alarms"
    STOPS = "Stops that fired"
    FILLS = "Fills"
    ORDERS = "Orders that ended or became unknown"
    CONNECTIONS = "Connections"


class AwayLog:
    """The recent alarms, fills and other events, kept for the next screen that attaches.

    It records even while a screen is attached: a terminal's connection can be dead long before anyone knows.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._notices: dict[Heading, deque[Notice]] = {heading: deque(maxlen=_KEPT) for heading in Heading}
        self._fired: set[int] = set()

    def recall(self, alarms: Sequence[Alarm], newest_fills_first: Sequence[Fill]) -> None:
        """Load what the journal has from before this start."""
        for alarm in alarms:
            self.record(AlarmRaised(alarm.time, alarm))
        for fill in reversed(newest_fills_first):
            if not fill.busted:
                self._filled(fill, fill.time)

    def restarted(self, moment: datetime) -> None:
        text = "The desk was started again. From before that, only fills and standing alarms are listed."
        self._add(Heading.CONNECTIONS, Notice(Severity.WARNING, text, moment))

    def record(self, event: Event) -> None:
        notice = event.notice
        if isinstance(event, FillBooked):
            self._filled(event.fill, event.time)
        elif isinstance(event, OrderChanged):
            self._order_changed(event)
        elif isinstance(event, AlarmRaised):
            self._add(Heading.ALARMS, event.notice)
        elif isinstance(event, ConnectionChanged) and notice:
            self._add(Heading.CONNECTIONS, notice)

    def since(self, moment: datetime) -> dict[str, list[Notice]]:
        """The notices from that moment on, by heading, oldest first."""
        found = {}
        with self._lock:
            for heading, notices in self._notices.items():
                unseen = [notice for notice in notices if notice.time >= moment]
                if unseen:
                    found[heading if len(unseen) < _KEPT else f"{heading}: the last {_KEPT}"] = unseen
        return found

    def _filled(self, fill: Fill, moment: datetime) -> None:
        text = f"#{fill.order_id} {words.dealt(fill)} on {fill.venue} {fill.lp}".rstrip()
        self._add(Heading.FILLS, Notice(Severity.GOOD, text, moment))

    def _order_changed(self, event: OrderChanged) -> None:
        order = event.order
        if order.status is Awaiting.PRICE and order.id not in self._fired:
            self._fired.add(order.id)
            self._add(Heading.STOPS, Notice(Severity.WARNING, words.outcome(order), event.time))
        elif event.notice and order.state in _ENDED_UNDONE and not order.request.is_immediate:
            self._add(Heading.ORDERS, event.notice)
        if not order.is_outstanding:
            self._fired.discard(order.id)

    def _add(self, heading: Heading, notice: Notice) -> None:
        with self._lock:
            self._notices[heading].append(notice)
