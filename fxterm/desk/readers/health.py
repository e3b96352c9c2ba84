"""Reading the desk's health."""

from types import MappingProxyType

from fxterm.config.connection import Role
from fxterm.config.difference import Difference
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.blocked_orders import BlockedOrders
from fxterm.desk.config_watch import ConfigWatch
from fxterm.desk.events import Alarm
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.risk.daily_loss import DailyLoss
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.connection_log import ConnectionLog
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.views import ConnectionView, TradingStatus, VenueView


class HealthReader:
    """Reads the desk's health: the trading status, the alarms, the venues and the config file."""

    def __init__(
        self,
        *,
        connection_log: ConnectionLog,
        venues: Venues,
        switch: TradingSwitch,
        journal: Journal,
        alarms: Alarms,
        pursuit: CancelPursuit,
        daily_loss: DailyLoss,
        blocked_orders: BlockedOrders,
        config_watch: ConfigWatch,
    ) -> None:
        self._connection_log = connection_log
        self._venues = venues
        self._switch = switch
        self._journal = journal
        self._alarms = alarms
        self._pursuit = pursuit
        self._daily_loss = daily_loss
        self._blocked_orders = blocked_orders
        self._config_watch = config_watch
        self.config_path = config_watch.path  # None for a desk that has no file, such as the demo's

    def status(self) -> TradingStatus:
        journal = self._journal
        reducing = bool(self._switch.why_only_reducing) or self._daily_loss.passed
        return TradingStatus(
            self._switch.killed,
            reducing,
            len(self._blocked_orders.unprotected),
            len(self._pursuit.overdue),
            journal.problem,
            journal.commits,
            journal.damaged,
            self._switch.killed or self._switch.reducing,
            self._alarms.count,
        )

    def alarms(self) -> tuple[Alarm, ...]:
        """The alarms that have not been acknowledged, oldest first."""
        return self._alarms.unacknowledged

    def venues(self, name: str = "") -> tuple[VenueView, ...]:
        """The venue named, or all of them. An unknown name is refused."""
        return tuple(_view_of(venue, self._connection_log) for venue in self._venues.chosen(name))

    def config_difference(self, *, wait: float = 0) -> Difference:
        """How the config file differs from what is running, about a second ago.

        With `wait`, it waits up to that many seconds for a look at the file as it is now.
        """
        if wait:
            self._config_watch.wait_for_a_look(wait)
        return self._config_watch.difference()

    def connections_up(self) -> int:
        return sum(session.up for session in self._venues.sessions)


def _view_of(venue: Venue, connection_log: ConnectionLog) -> VenueView:
    connections = tuple(
        ConnectionView(
            role,
            session.up,
            venue.obstacle(role),
            session.reason,
            session.is_outside_schedule,
            session.failures,
            session.address,
            session.skew,
            session.lag,
            connection_log.since(session),
        )
        for role, session in venue.sessions.items()
    )
    price_fault = venue.price_fault() if Role.MARKET_DATA in venue.sessions else None
    config = venue.config
    lps = MappingProxyType(venue.lps)
    return VenueView(
        venue.name,
        venue.capabilities,
        config.read_only,
        config.simulated,
        connections,
        price_fault,
        lps,
        venue.positions.differing,
        tuple(each.reason for each in venue.suspensions),
    )
