"""The desk's alarms, which last across restarts until the trader acknowledges them."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from fxterm import error_log
from fxterm.config import limits
from fxterm.desk.bus import Bus
from fxterm.desk.events import Alarm, AlarmRaised
from fxterm.desk.journal.writer import Journal
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.errors import internal_error
from fxterm.domain.text import harmless

# In the audit trail, an alarm's key holds its number. An acknowledgement's key holds that of the last alarm cleared.
_RAISED = "raised "
_ACKNOWLEDGED = "acknowledged "
_DIGITS = 12
_NUMBER = re.compile("[0-9][0-9.,]*")
_SAME_TROUBLE = 10.0  # seconds


@dataclass
class _Cause:
    """One trouble that several orders have, with the alarm that was raised for the first of them."""

    alarm: Alarm
    last_at: float  # monotonic
    others: set[int] = field(default_factory=set)


class Alarms:
    """Raises alarms, stores them in the audit trail, and keeps those that the trader has not acknowledged.

    Any thread may read `unacknowledged`, because it is replaced and never changed in place.
    """

    def __init__(self, journal: Journal, bus: Bus, clock: Clock) -> None:
        self._journal = journal
        self._bus = bus
        self._clock = clock
        self._cleared = max((alarm.number for alarm in self._stored(_ACKNOWLEDGED, after=0, most=1)), default=0)
        self.unacknowledged = self._stored(_RAISED, after=self._cleared, most=limits.ALARMS)
        self._last = self.unacknowledged[-1].number if self.unacknowledged else self._cleared
        self._causes: dict[str, _Cause] = {}

    @property
    def count(self) -> int:
        """How many alarms are unacknowledged. `unacknowledged` has only the newest of very many."""
        return self._last - self._cleared

    def sound(self, text: str, order_id: int | None = None, message: str = "", *, cause: str = "") -> None:
        """Raise an alarm. `message` is the FIX message that caused it, which is stored with it.

        Orders that meet the same `cause` within moments of each other share one alarm. Its numbers do not count.
        """
        self._journal.assert_lock_held()
        now = self._clock.monotonic()
        self._causes = {key: each for key, each in self._causes.items() if now - each.last_at < _SAME_TROUBLE}
        cause = _NUMBER.sub("0", cause)
        shared = self._causes.get(cause)
        if shared and order_id and order_id != shared.alarm.order_id and order_id not in shared.others:
            shared.last_at = now
            self._journal.audit("alarm", text, order_id, message)
            self._add_to(shared, order_id)
            return
        self._last += 1
        alarm = Alarm(self._last, harmless(text, limits.NOTICE_CHARS), self._clock.now(), order_id)
        self._journal.audit("alarm", alarm.text, order_id, message, _key(_RAISED, alarm.number))
        self.unacknowledged = (*self.unacknowledged, alarm)[-limits.ALARMS :]
        if cause:
            self._causes[cause] = _Cause(alarm, now)
        self._bus.publish(AlarmRaised(alarm.time, alarm))

    def _add_to(self, shared: _Cause, order_id: int) -> None:
        shared.others.add(order_id)
        first = shared.alarm
        alarm = first._replace(text=f"{first.text} The same goes for {words.numbered(shared.others)}.")
        self._journal.write("UPDATE events SET text = ? WHERE key = ?", alarm.text, _key(_RAISED, alarm.number))
        self.unacknowledged = tuple(alarm if each.number == alarm.number else each for each in self.unacknowledged)
        self._bus.changed()

    def sound_once(self, text: str, order_id: int | None = None) -> None:
        """Raise an alarm, unless one with the same text is still unacknowledged."""
        if all(alarm.text != text for alarm in self.unacknowledged):
            self.sound(text, order_id)

    def fault(self, error: BaseException, message: str = "") -> None:
        """Log an unexpected exception and raise an alarm, which repeats only if there is a FIX message to store."""
        text = internal_error(error)
        if all(alarm.text != text for alarm in self.unacknowledged):
            error_log.record(error)
        if message:
            self.sound(text, message=message)
        else:
            self.sound_once(text)

    def acknowledge(self, up_to: int) -> None:
        """Clear the alarms numbered up to `up_to`. One that came after the trader last looked stays."""
        self._journal.assert_lock_held()
        seen = [alarm for alarm in self.unacknowledged if alarm.number <= up_to]
        if not seen:
            return
        self.unacknowledged = self.unacknowledged[len(seen) :]
        count = seen[-1].number - self._cleared
        self._cleared = seen[-1].number
        self._causes = {key: each for key, each in self._causes.items() if each.alarm.number > self._cleared}
        self._journal.audit("ack", f"{count} alarm(s) acknowledged", key=_key(_ACKNOWLEDGED, self._cleared))
        self._bus.changed()

    def _stored(self, prefix: str, *, after: int, most: int) -> tuple[Alarm, ...]:
        """The newest `most` audit entries with that key prefix and a number above `after`, oldest first."""
        sql = "SELECT key, text, time, order_id FROM events WHERE key > ? AND key <= ? ORDER BY key DESC LIMIT ?"
        found = []
        for key, text, time, order_id in self._journal.query(sql, _key(prefix, after), prefix + "9" * _DIGITS, most):
            number = key.removeprefix(prefix)
            if number.isdecimal():
                found.append(Alarm(int(number), text, datetime.fromisoformat(time), order_id))
        return tuple(reversed(found))


def _key(prefix: str, number: int) -> str:
    return f"{prefix}{number:0{_DIGITS}}"
