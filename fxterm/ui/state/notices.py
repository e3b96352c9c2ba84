"""The messages that the screen has shown the trader."""

from collections import deque
from datetime import timedelta

from fxterm.desk.api import DeskApi
from fxterm.desk.events import Alarm, Notice, Severity
from fxterm.domain import words

LOOKS = {
    Severity.INFO: "",
    Severity.GOOD: "good",
    Severity.WARNING: "warning",
    Severity.ALARM: "alarm",
}
_MESSAGE_LIFE = timedelta(seconds=12)


class Notices:
    """The screen's messages: all of them for the messages pane, and the two that the footer shows."""

    def __init__(self, api: DeskApi) -> None:
        self._api = api
        self._last_alarm = 0
        self.all: deque[Notice] = deque(maxlen=1000)
        self.outcome: Notice | None = None  # the latest notice about any order
        self.message: Notice | None = None  # shown until the next key, or for a while
        self._not_sent: Notice | None = None  # the latest refusal of an order on this screen
        self._deferred: Notice | None = None  # the latest message that waits for that refusal to go
        self._shown_at = api.now()

    def catch_up(self) -> None:
        """Load what came before this screen opened: the unacknowledged alarms, and the last order."""
        for alarm in self._api.health.alarms():
            self.add_alarm(alarm)
        for order in self._api.orders.recent()[:1]:
            self.outcome = Notice(Severity.INFO, words.outcome(order), order.created, order.id)

    def add_alarm(self, alarm: Alarm) -> None:
        """List the alarm once. The footer reads from the desk which alarms are still unacknowledged."""
        if alarm.number > self._last_alarm:
            self._last_alarm = alarm.number
            self.all.append(Notice(Severity.ALARM, alarm.text, alarm.time, alarm.order_id))

    def add(self, notice: Notice) -> None:
        self.all.append(notice)
        if notice.severity is Severity.ALARM:
            return
        if notice.order_id is None:
            if self.message and self.message is self._not_sent:
                self._deferred = notice
            else:
                self._show(notice)
            return
        self.outcome = notice
        if notice.severity is Severity.WARNING:  # the next outcome must not hide a rejection and its reason
            self._show(notice)

    def add_own(self, notice: Notice, *, is_not_sent: bool = False) -> None:
        """Show one of the screen's own messages. News of the venues must not hide that an order was not sent."""
        self._not_sent = None
        self.add(notice)
        if is_not_sent:
            self._not_sent = notice

    def dismiss(self) -> None:
        self.message = self._deferred
        self._deferred = None
        self._shown_at = self._api.now()

    def expire(self) -> None:
        if self.message and self._api.now() - self._shown_at > _MESSAGE_LIFE:
            self.dismiss()

    def _show(self, notice: Notice) -> None:
        self.message = notice
        self._deferred = None
        self._shown_at = notice.time
