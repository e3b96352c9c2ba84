"""Price alerts. They last until they fire or are cleared, across restarts too."""

from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from fxterm.config import limits
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.committer import Committer
from fxterm.desk.events import Severity
from fxterm.desk.market.books import Market
from fxterm.desk.stored_list import StoredList
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument


@dataclass(frozen=True)
class Alert:
    """A price that the trader wants to hear of. It is stored by field name."""

    instrument: Instrument
    price: Decimal
    above: bool

    def __str__(self) -> str:
        direction = "above" if self.above else "below"
        return f"{self.instrument} {direction} {words.rate(self.instrument.pair, self.price)}"

    def is_met_by(self, mid: Decimal) -> bool:
        return mid >= self.price if self.above else mid <= self.price


class Alerts:
    """Keeps the price alerts in alerts.json, and raises an alarm when a live mid meets one."""

    def __init__(self, *, market: Market, state_dir: Path, alarms: Alarms, bus: Bus, committer: Committer) -> None:
        self._market = market
        self._alarms = alarms
        self._bus = bus
        self._file = StoredList(state_dir / "alerts.json", "alerts", Alert, alarms, committer)
        self.waiting: tuple[Alert, ...] = ()

    def restore(self) -> None:
        self.waiting = tuple(self._file.load())
        for alert in self.waiting:
            with suppress(Refusal):  # its venue may have left the config
                self._watch(alert.instrument)

    def add(self, instrument: Instrument, price: Decimal, above: bool | None) -> None:
        if len(self.waiting) >= limits.ALERTS:
            raise Refusal(f"There are {limits.ALERTS} alerts, which is the limit. Type alert clear.")
        if above is None:
            mid = self._market.reference(instrument).mid
            if mid is None:
                raise Refusal(f"There is no live {instrument} price to compare with. Say above or below.")
            above = price > mid
        self._watch(instrument)
        alert = Alert(instrument, price, above)
        self._keep((*self.waiting, alert))
        self._bus.say(Severity.INFO, f"Alert set: {alert}")

    def clear(self) -> None:
        self._keep(())
        self._bus.say(Severity.INFO, "Alerts cleared.")

    def tick(self, now: float) -> None:
        for alert in self.waiting:
            mid = self._market.reference(alert.instrument).mid
            if mid is not None and alert.is_met_by(mid):
                self._alarms.sound(f"Alert: {alert}")  # stored first, so a crash may repeat it, but cannot lose it
                self._keep(tuple(other for other in self.waiting if other is not alert))

    def _watch(self, instrument: Instrument) -> None:
        if instrument not in self._market.subscriptions.watched:
            self._market.subscriptions.watch(instrument)

    def _keep(self, alerts: tuple[Alert, ...]) -> None:
        self.waiting = alerts
        self._file.save(alerts)
