"""The desk's alarms, which last across restarts until the trader acknowledges them."""

from datetime import datetime

from fxterm.config import limits
from fxterm.desk.bus import Bus
from fxterm.desk.events import Alarm, AlarmRaised
from fxterm.desk.journal.writer import Journal
from fxterm.domain.clock import Clock
from fxterm.domain.errors import internal_error
from fxterm.domain.text import harmless

# In the audit trail, an alarm's key holds its number. An acknowledgement's key holds that of the last alarm cleared.
_RAISED = "raised "
_ACKNOWLEDGED = "acknowledged "
_DIGITS = 12


class Alarms:
    """Raises alarms, stores them in the audit trail, and keeps those that the trader has not acknowledged.

    Any thread may read `unacknowledged`, because it is replaced and never changed in place.
    """

    def __init__(self, journal: Journal, bus: Bus, clock: Clock) -> None:
        self._journal = journal
        self._bus = bus
        self._clock = clock
        self._last = max((alarm.number for alarm in self._stored(_ACKNOWLEDGED, after=0, most=1)), default=0)
        self.unacknowledged = self._stored(_RAISED, after=self._last, most=limits.ALARMS)
        if self.unacknowledged:
            self._last = self.unacknowledged[-1].number

    def sound(self, text: str, order_id: int | None = None, message: str = "") -> None:
        """Raise an alarm. `message` is the FIX message that caused it, which is stored with it."""
        self._journal.assert_lock_held()
        self._last += 1
        alarm = Alarm(self._last, harmless(text, limits.NOTICE_CHARS), self._clock.now(), order_id)
        self._journal.audit("alarm", alarm.text, order_id, message, _key(_RAISED, alarm.number))
        self.unacknowledged = (*self.unacknowledged, alarm)[-limits.ALARMS :]
        self._bus.publish(AlarmRaised(alarm.time, alarm))

    def sound_once(self, text: str, order_id: int | None = None) -> None:
        """Raise an alarm, unless one with the same text is still unacknowledged."""
        if all(alarm.text != text for alarm in self.unacknowledged):
            self.sound(text, order_id)

    def fault(self, error: Exception, message: str = "") -> None:
        """Raise an alarm for an unexpected exception. It repeats only if there is a FIX message to store with it."""
        if message:
            self.sound(internal_error(error), message=message)
        else:
            self.sound_once(internal_error(error))

    def acknowledge(self, up_to: int) -> None:
        """Clear the alarms numbered up to `up_to`. One that came after the trader last looked stays."""
        self._journal.assert_lock_held()
        seen = [alarm for alarm in self.unacknowledged if alarm.number <= up_to]
        if not seen:
            return
        self.unacknowledged = self.unacknowledged[len(seen) :]
        self._journal.audit("ack", f"{len(seen)} alarm(s) acknowledged", key=_key(_ACKNOWLEDGED, seen[-1].number))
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
