"""Alarms for synthetic orders that cannot trigger or deal."""

from collections.abc import Collection, Mapping

from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.domain import words
from fxterm.domain.clock import Clock

_GRACE = 3.0  # seconds; a start or a reconnection that is quicker raises no alarm


class BlockedOrders:
    """Tracks the synthetic orders that are blocked, and raises an alarm for any that stays so.

    `unprotected` has their ids. It is replaced and never changed in place, so any thread may read it.
    """

    def __init__(self, *, alarms: Alarms, bus: Bus, clock: Clock) -> None:
        self._alarms = alarms
        self._bus = bus
        self._clock = clock
        self._since: dict[int, float] = {}
        self._told: set[int] = set()
        self.unprotected: frozenset[int] = frozenset()

    def update(self, reasons: Mapping[int, str], suspended: Collection[int]) -> None:
        """Take the reason why each blocked order is blocked. Suspended orders count too, but have had their alarm."""
        reasons = {**reasons, **dict.fromkeys(suspended, "")}
        self._told.update(suspended)
        now = self._clock.monotonic()
        if reasons.keys() != self.unprotected:
            self.unprotected = frozenset(reasons)
            self._since = {order_id: self._since.get(order_id, now) for order_id in reasons}
            self._bus.changed()
        if self._told and not reasons:
            self._bus.say(Severity.GOOD, "No synthetic order is unprotected any more.")
        self._told &= self.unprotected
        due = [order_id for order_id, since in self._since.items() if now - since >= _GRACE]
        news = [order_id for order_id in due if order_id not in self._told]
        self._told.update(news)
        for reason in dict.fromkeys(map(reasons.get, news)):
            alike = [order_id for order_id in news if reasons[order_id] == reason]
            self._alarms.sound(f"UNPROTECTED: {words.numbered(alike)} cannot fire: {reason}.", alike[0])
