"""Reading the desk's health."""

from types import MappingProxyType

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.protection import Protection
from fxterm.desk.events import Alarm
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.risk.daily_loss import DailyLoss
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.views import ConnectionView, Status, VenueView


class DeskReader:
    """The desk's health: its switch, its alarms and its venues."""

    def __init__(
        self,
        *,
        venues: Venues,
        switch: TradingSwitch,
        journal: Journal,
        alarms: Alarms,
        pursuit: CancelPursuit,
        daily_loss: DailyLoss,
        protection: Protection,
    ) -> None:
        self._venues = venues
        self._switch = switch
        self._journal = journal
        self._alarms = alarms
        self._pursuit = pursuit
        self._daily_loss = daily_loss
        self._protection = protection

    def status(self) -> Status:
        journal = self._journal
        reducing = self._switch.reducing or self._daily_loss.passed
        return Status(
            self._switch.killed,
            reducing,
            len(self._protection.unprotected),
            len(self._pursuit.overdue),
            journal.problem,
            journal.commits,
        )

    def alarms(self) -> tuple[Alarm, ...]:
        """Those that have not been acknowledged, oldest first."""
        return self._alarms.standing

    def venues(self, name: str = "") -> tuple[VenueView, ...]:
        """The one named, or all of them. An unknown name is refused."""
        return tuple(_view_of(venue) for venue in self._venues.chosen(name))

    def connections_up(self) -> int:
        return sum(link.up for link in self._venues.links)


def _view_of(venue: Venue) -> VenueView:
    connections = tuple(
        ConnectionView(
            role,
            link.up,
            venue.obstacle(role),
            link.reason,
            link.is_resting,
            link.failures,
            link.address,
            link.skew,
            link.lag,
        )
        for role, link in venue.links.items()
    )
    price_fault = venue.price_fault() if Role.MARKET_DATA in venue.links else None
    config = venue.config
    lps = MappingProxyType(venue.lps)
    differing = venue.positions.differing
    return VenueView(
        venue.name, venue.capabilities, config.read_only, config.simulated, connections, price_fault, lps, differing
    )
