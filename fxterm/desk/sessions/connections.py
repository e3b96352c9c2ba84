"""Starting and stopping every venue's connections."""

from collections.abc import Callable
from pathlib import Path

from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.writer import Journal
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.errors import Refusal
from fxterm.fix.link import Handler, Link, LinkSpec
from fxterm.fix.log import MessageLog


class Connections:
    """Owns the links, and the FIX log that they share."""

    def __init__(self, *, venues: Venues, state_dir: Path, journal: Journal, bus: Bus) -> None:
        self._venues = venues
        self._state_dir = state_dir
        self._journal = journal
        self._bus = bus
        self._log = MessageLog(state_dir)

    def build(self, handler_for: Callable[[Venue], Handler]) -> None:
        for name, venue in self._venues.items():
            handler = handler_for(venue)
            for role in venue.config.connections:
                spec = LinkSpec(name, role, venue.config, venue.dictionary, venue.dialect.heartbeat, self._state_dir)
                venue.links[role] = Link(spec, handler, self._log)

    def start(self, *, carrying_prices: bool) -> None:
        for link in self._venues.links:
            if link.role.carries_prices == carrying_prices:
                link.start()

    def stop(self) -> None:
        for link in self._venues.links:
            link.stop()
        for link in self._venues.links:
            link.join()

    def close(self) -> None:
        self._log.close()

    def release_sequences(self) -> None:
        """The journal has every report again, so none need be asked for after a restart."""
        for link in self._venues.links:
            link.release_sequence()

    def reconnect(self, venue: str) -> None:
        halted = [link for each in self._venues.chosen(venue) for link in each.links.values() if link.halted]
        if not halted:
            raise Refusal("No connection has stopped itself. Those that are down are being tried again.")
        for link in halted:
            link.reconnect()
        text = f"Trying {' and '.join(map(str, halted))} again."
        self._journal.note("reconnect", text)
        self._bus.say(Severity.INFO, text)
