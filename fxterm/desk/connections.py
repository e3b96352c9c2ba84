"""Starting and stopping every venue's FIX sessions."""

import time
from collections.abc import Callable
from pathlib import Path

from fxterm.config.connection import Role
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.writer import Journal
from fxterm.desk.prices.child import Launch
from fxterm.desk.prices.supervisor import PriceProcess
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.fix.initiator import Initiator, SessionSpec
from fxterm.fix.log import MessageLog
from fxterm.fix.session import SessionHandler

_STOP_WAIT = 15.0  # seconds for all the sessions together, each of which syncs its files


class Connections:
    """Owns the FIX sessions, the price process that runs the market data sessions, and the shared FIX log."""

    def __init__(
        self, *, venues: Venues, state_dir: Path, journal: Journal, bus: Bus, clock: Clock, launch: Launch
    ) -> None:
        self._venues = venues
        self._state_dir = state_dir
        self._journal = journal
        self._bus = bus
        self._log = MessageLog(state_dir)
        self._initiators: list[Initiator] = []
        self.prices = PriceProcess(venues=venues, log=self._log, bus=bus, clock=clock, launch=launch)

    def build(self, handler_for: Callable[[Venue], SessionHandler]) -> None:
        """Create each venue's sessions. `handler_for` makes the `Router` to which a venue's sessions deliver."""
        for name, venue in self._venues.items():
            handler = handler_for(venue)
            for role in venue.config.connections:
                spec = SessionSpec(name, role, venue.config, venue.dictionary, venue.dialect.heartbeat, self._state_dir)
                if role is not Role.MARKET_DATA:
                    session = Initiator(spec, handler, self._log)
                    venue.sessions[role] = session
                    self._initiators.append(session)
                elif not venue.config.has_one_connection:
                    venue.sessions[role] = self.prices.session(spec, handler)
            if venue.config.has_one_connection:
                venue.sessions[Role.MARKET_DATA] = venue.sessions[Role.TRADING]

    def start(self, *, carrying_prices: bool) -> None:
        """Start either the sessions that carry prices, or all the others."""
        if carrying_prices:
            self.prices.start()
        for session in self._initiators:
            if session.role.carries_prices == carrying_prices:
                session.start()

    def stop(self) -> None:
        self.prices.stop()
        for session in self._initiators:
            session.stop()
        deadline = time.monotonic() + _STOP_WAIT
        for session in self._initiators:
            session.join(max(0.0, deadline - time.monotonic()))
        self.prices.join()

    def close(self) -> None:
        self._log.close()

    def reconnect(self, venue: str) -> None:
        halted = [session for each in self._venues.chosen(venue) for session in each.own_sessions if session.halted]
        if not halted:
            raise Refusal("No connection has stopped itself. Those that are down are being tried again.")
        for session in halted:
            session.reconnect()
        text = f"Trying {' and '.join(map(str, halted))} again."
        self._journal.audit("reconnect", text)
        self._bus.say(Severity.INFO, text)
