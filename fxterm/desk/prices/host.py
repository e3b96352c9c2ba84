"""In the price process: the market data sessions, and the books that they fill."""

import socket
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from fxterm import error_log
from fxterm.desk.prices import protocol
from fxterm.desk.prices.channel import Channel
from fxterm.desk.prices.protocol import VenueUpdate
from fxterm.desk.prices.publisher import Publisher
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal, internal_error
from fxterm.fix import identify, wire
from fxterm.fix.initiator import Initiator
from fxterm.fix.session import FixSession
from fxterm.fix.spec import SessionSpec
from fxterm.venues.registry import DIALECTS
from fxterm.venues.stream import Stream
from fxterm.venues.stream_snapshots import SnapshotTaker


class _VenueFeed:
    """One venue's market data session and its books. It is that session's SessionHandler."""

    def __init__(self, spec: SessionSpec, publisher: Publisher) -> None:
        self.session = Initiator(spec, self, publisher)
        self.feed = DIALECTS[spec.config.dialect](spec.venue, spec.config, Clock()).new_feed()
        self.is_started = False
        self.bands: list[protocol.TriggerBand] = []
        self._venue = spec.venue
        self._publisher = publisher
        self._snapshot_taker = SnapshotTaker(self.feed)
        self._moves_told = 0
        self._bands_left: set[protocol.TriggerBand] = set()
        self._is_urgent = False
        self._answerer = ThreadPoolExecutor(1, "answers")  # nothing may be sent from a QuickFIX callback

    def start(self) -> None:
        self.is_started = True
        self.session.start()

    def join(self) -> None:
        self.session.join()
        self._answerer.shutdown(cancel_futures=True)

    def send(self, logon: int, message: wire.Outgoing) -> None:
        """Send a message, unless that logon has ended."""
        try:
            if self.session.logons == logon:
                self.session.send(message)
        except Refusal:
            return  # its stream stays without prices
        except Exception as error:
            self.fault(self.session, error)

    def read(self) -> VenueUpdate:
        """What has changed since the last call."""
        assert self._publisher.lock.locked()
        session = self.session
        moves = self.feed.moves - self._moves_told
        self._moves_told += moves
        snapshots = self._snapshot_taker.changes() if moves else []
        is_urgent = self._is_urgent
        self._is_urgent = False
        return VenueUpdate(
            self._venue, session.latest, session.skew, session.failures, session.address, moves, snapshots, is_urgent
        )

    def prices(self, batch: Sequence[tuple[str, str]]) -> None:
        arrived = time.monotonic()
        with self._publisher.lock:
            quotes, answers, fault = self.feed.take(batch, arrived)
            left_before = self._bands_left
            self._bands_left = set(filter(self._has_left, self.bands))
            self._is_urgent |= bool(self._bands_left - left_before)
        for answer in answers:
            self._answerer.submit(self.send, self.session.logons, answer)
        if fault:
            self.fault(self.session, fault)
            self.gap(self.session)  # that message was not applied
        if quotes:
            self._publisher.add_event(protocol.Quoted(self._venue, quotes))

    def _has_left(self, band: protocol.TriggerBand) -> bool:
        """Whether any price in the band's stream is at or beyond an edge of the band."""
        stream = self.feed.streams.get(band.stream_id)
        if stream is None or not stream.updated:
            return False
        span = self.feed.span(stream)
        return span.low <= band.low or span.high >= band.high

    def prices_applied(self) -> None:
        self._publisher.changed()
        if self._is_urgent:
            self._publisher.hurry()

    def session_changed(self, session: FixSession) -> None:
        self._publisher.add_event(protocol.Changed(self._venue, session.state, session.reason, session.logons))

    def message(self, session: FixSession, raw: str) -> None:
        rejection = None
        if identify.type_of(raw) in identify.REJECT_TYPES:
            rejection = session.rejection(wire.parse(raw))
        self._publisher.add_event(protocol.Received(self._venue, raw, session.is_from_this_logon(raw), rejection))

    def alarm(self, session: FixSession, text: str, raw: str) -> None:
        self._publisher.add_event(protocol.Alarmed(self._venue, text, raw))

    def gap(self, session: FixSession) -> None:
        self._publisher.add_event(protocol.Gap(self._venue))

    def fault(self, session: FixSession, error: BaseException) -> None:
        error_log.record(error)
        self.alarm(session, internal_error(error), "")

    def reports_may_be_lost(self, session: FixSession, text: str) -> None:
        """A market data session carries no execution reports."""

    def progressed(self, session: FixSession) -> None:
        """A market data session keeps no sequence numbers."""

    def numbers_differ(self, session: FixSession, evidence: str) -> None:
        """A market data session keeps no sequence numbers."""

    def never_arrived(self, session: FixSession, raw: str) -> None:
        """A market data session carries no orders. It repeats its other requests itself, or reports a gap."""


class PriceHost:
    """The price process's main loop. It serves the desk's requests until it is told to stop or the desk has gone."""

    def __init__(self, sock: socket.socket) -> None:
        self._channel = Channel(sock)
        self._feeds: dict[str, _VenueFeed] = {}
        self._publisher = Publisher(self._channel, self._read)

    def serve(self) -> None:
        """Raises EOFError if the desk goes away without sending Stop."""
        self._publisher.start()
        while not isinstance(request := self._channel.receive(), protocol.Stop):
            self._do(request)
        for source in self._feeds.values():
            source.session.stop()
        for source in self._feeds.values():
            source.join()
        self._publisher.end()

    def _read(self) -> list[VenueUpdate]:
        return [source.read() for source in self._feeds.values()]

    def _do(self, request: object) -> None:
        match request:
            case protocol.AddSession(spec, is_halted):
                source = _VenueFeed(spec, self._publisher)
                self._feeds = self._feeds | {spec.venue: source}
                if not is_halted:
                    source.start()
            case protocol.AddStream(venue, stream_id, subscription, symbol):
                with self._publisher.lock:
                    self._feeds[venue].feed.streams[stream_id] = Stream(stream_id, subscription, symbol)
            case protocol.RemoveStream(venue, stream_id):
                with self._publisher.lock:
                    self._feeds[venue].feed.drop(stream_id)
            case protocol.SetTriggerBands(bands):
                for venue, source in self._feeds.items():
                    source.bands = [each for each in bands if each.venue == venue]
            case protocol.Send(venue, logon, message):
                self._feeds[venue].send(logon, message)
            case protocol.Reconnect(venue) if self._feeds[venue].is_started:
                self._feeds[venue].session.reconnect()
            case protocol.Reconnect(venue):
                self._feeds[venue].start()
