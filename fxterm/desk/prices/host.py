"""In the price process: the market data connections, and the books that they fill."""

import socket
import time
from collections.abc import Sequence
from contextlib import suppress

from fxterm.desk.prices import protocol
from fxterm.desk.prices.channel import Channel
from fxterm.desk.prices.protocol import Reading
from fxterm.desk.prices.publisher import Publisher
from fxterm.domain.errors import Refusal, internal_error
from fxterm.fix import identify, wire
from fxterm.fix.connection import Connection
from fxterm.fix.link import Link
from fxterm.fix.spec import LinkSpec
from fxterm.fix.tags import Msg
from fxterm.venues.digests import Digester
from fxterm.venues.feed import Stream
from fxterm.venues.registry import DIALECTS


class _Source:
    """One venue's connection and feed. It is that connection's Handler."""

    def __init__(self, spec: LinkSpec, publisher: Publisher) -> None:
        self.link = Link(spec, self, publisher)
        self.feed = DIALECTS[spec.config.dialect].feed_type(spec.venue)
        self.is_started = False
        self.wires: list[protocol.Tripwire] = []
        self._venue = spec.venue
        self._publisher = publisher
        self._digester = Digester(self.feed)
        self._moves_told = 0
        self._tripped: set[protocol.Tripwire] = set()
        self._is_urgent = False

    def start(self) -> None:
        self.is_started = True
        self.link.start()

    def read(self) -> Reading:
        link = self.link
        moves = self.feed.moves - self._moves_told
        self._moves_told += moves
        digests = self._digester.changes() if moves else []
        is_urgent = self._is_urgent
        self._is_urgent = False
        return Reading(self._venue, link.latest, link.skew, link.failures, link.address, moves, digests, is_urgent)

    def prices(self, run: Sequence[tuple[str, str]]) -> None:
        arrived = time.monotonic()
        feed = self.feed
        quotes = []
        fault = None
        with self._publisher.lock:
            for kind, raw in run:
                try:
                    if kind == Msg.MarketDataIncrement:
                        feed.increment(raw, arrived)
                    elif kind == Msg.MarketDataSnapshot:
                        feed.snapshot(raw, arrived)
                    else:
                        quotes.append((kind, raw))
                except Exception as error:
                    fault = error
            was_tripped = self._tripped
            self._tripped = set(filter(self._is_tripped, self.wires))
            self._is_urgent |= bool(self._tripped - was_tripped)
        if fault:
            self.fault(self.link, fault)
            self.gap(self.link)  # that message was not applied
        if quotes:
            self._publisher.tell(protocol.Quoted(self._venue, quotes))

    def _is_tripped(self, tripwire: protocol.Tripwire) -> bool:
        stream = self.feed.streams.get(tripwire.stream_id)
        if stream is None or not stream.updated:
            return False
        span = self.feed.span(stream)
        return span.low <= tripwire.low or span.high >= tripwire.high

    def prices_taken(self) -> None:
        self._publisher.changed()
        if self._is_urgent:
            self._publisher.hurry()

    def link_changed(self, link: Connection) -> None:
        self._publisher.tell(protocol.Changed(self._venue, link.state, link.reason, link.logons))

    def message(self, link: Connection, raw: str) -> None:
        rejection = None
        if identify.type_of(raw) in identify.REJECT_TYPES:
            rejection = link.rejection(wire.parse(raw))
        self._publisher.tell(protocol.Received(self._venue, raw, link.is_from_this_logon(raw), rejection))

    def alarm(self, link: Connection, text: str, raw: str) -> None:
        self._publisher.tell(protocol.Alarmed(self._venue, text, raw))

    def gap(self, link: Connection) -> None:
        self._publisher.tell(protocol.Gap(self._venue))

    def fault(self, link: Connection, error: Exception) -> None:
        self.alarm(link, internal_error(error), "")

    def reports_may_be_lost(self, link: Connection, text: str) -> None:
        """No report comes this way."""

    def never_arrived(self, link: Connection, raw: str) -> None:
        """No order goes this way."""


class Host:
    """Does what the desk asks, until it is told to stop or the desk has gone."""

    def __init__(self, sock: socket.socket) -> None:
        self._channel = Channel(sock)
        self._sources: dict[str, _Source] = {}
        self._publisher = Publisher(self._channel, self._read)

    def serve(self) -> None:
        """Raises EOFError if the desk goes without a word."""
        self._publisher.start()
        while not isinstance(request := self._channel.receive(), protocol.Stop):
            self._do(request)
        for source in self._sources.values():
            source.link.stop()
        for source in self._sources.values():
            source.link.join()
        self._publisher.end()

    def _read(self) -> list[Reading]:
        return [source.read() for source in self._sources.values()]

    def _do(self, request: object) -> None:
        match request:
            case protocol.AddLink(spec, is_halted):
                source = _Source(spec, self._publisher)
                self._sources = self._sources | {spec.venue: source}
                if not is_halted:
                    source.start()
            case protocol.Follow(venue, stream_id, subscription, symbol):
                with self._publisher.lock:
                    self._sources[venue].feed.streams[stream_id] = Stream(stream_id, subscription, symbol)
            case protocol.Forget(venue, stream_id):
                with self._publisher.lock:
                    self._sources[venue].feed.drop(stream_id)
            case protocol.HurryAt(wires):
                for venue, source in self._sources.items():
                    source.wires = [each for each in wires if each.venue == venue]
            case protocol.Send(venue, logon, message) if self._sources[venue].link.logons == logon:
                with suppress(Refusal):  # its stream stays without prices
                    self._sources[venue].link.send(message)
            case protocol.Reconnect(venue) if self._sources[venue].is_started:
                self._sources[venue].link.reconnect()
            case protocol.Reconnect(venue):
                self._sources[venue].start()
