"""An alarm for working orders that could take a position over its hard limit after a deal."""

from fxterm.config.running import RunningConfig
from fxterm.desk.alarms import Alarms
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.risk.exposure_limits import ExposureLimits

_SETTLING = 1.0  # seconds for the exits to shrink after a deal


class PositionLimitMonitor:
    """Checks the position limits again shortly after the positions or the limits change.

    The gate lets any closing order go, but the working orders that were against that position stay, and could then open
    one over the limit.
    """

    def __init__(
        self, *, running: RunningConfig, exposure_limits: ExposureLimits, position_book: PositionBook, alarms: Alarms
    ) -> None:
        self._running = running
        self._exposure_limits = exposure_limits
        self._position_book = position_book
        self._alarms = alarms
        self._flows: object = None  # so it looks once after a start
        self._limits = running.risk
        self._due: float | None = None
        self._told: set[object] = set()

    def tick(self, now: float) -> None:
        if self._due is None:
            if self._position_book.flows is not self._flows or self._running.risk is not self._limits:
                self._flows = self._position_book.flows
                self._limits = self._running.risk
                self._due = now + _SETTLING
        elif now >= self._due:
            self._due = None
            self._look()

    def _look(self) -> None:
        breaches = self._exposure_limits.by_working_orders()
        for subject, breach in breaches.items():
            if subject not in self._told:
                self._alarms.sound(f"{breach.text} Cancel the orders that you no longer want.")
        self._told = set(breaches)
