"""The desk's side of the price process: it keeps one running, and takes its bulletins into the books."""

import threading
import time
from collections.abc import Mapping

from fxterm.desk.bus import Bus
from fxterm.desk.prices import protocol
from fxterm.desk.prices.child import Child, Launch
from fxterm.desk.prices.remote_link import RemoteLink
from fxterm.desk.sessions.venue import Venue
from fxterm.domain.back_off import BackOff
from fxterm.domain.clock import Clock
from fxterm.fix.connection import Handler
from fxterm.fix.log import LogWriter
from fxterm.fix.spec import LinkSpec
from fxterm.fix.turns import TURNS
from fxterm.venues import digests
from fxterm.venues.feed import Stream

_STEADY = 60.0  # seconds; a process that ran this long starts the back-off, and the alarms, again
_STOP_WAIT = 5.0
_BACK_OFF = BackOff(0.25, 30.0)


class PriceProcess:
    """Nothing that it is asked to do waits for the other process."""

    def __init__(self, *, venues: Mapping[str, Venue], log: LogWriter, bus: Bus, clock: Clock, launch: Launch) -> None:
        self._venues = venues
        self._log = log
        self._bus = bus
        self._clock = clock
        self._launch = launch
        self._links: dict[str, RemoteLink] = {}
        self._lock = threading.Lock()  # keeps a stop from falling between two processes
        self._child: Child | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="prices", daemon=True)

    def link(self, spec: LinkSpec, handler: Handler) -> RemoteLink:
        self._links[spec.venue] = RemoteLink(spec, handler, self._ask)
        return self._links[spec.venue]

    def follow(self, venue: Venue, stream: Stream) -> None:
        """A new process needs none of the old streams: each logon asks for them all afresh."""
        venue.feed.streams[stream.id] = stream
        self._ask(protocol.Follow(venue.name, stream.id, stream.subscription, stream.symbol))

    def forget(self, venue: Venue, stream: Stream) -> None:
        if venue.feed.streams.pop(stream.id, None):
            self._ask(protocol.Forget(venue.name, stream.id))

    def hurry_at(self, wires: frozenset[protocol.Tripwire]) -> None:
        self._ask(protocol.HurryAt(wires))

    def start(self) -> None:
        if self._links:
            self._thread.start()

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
            self._ask(protocol.Stop())

    def join(self) -> None:
        if not self._thread.ident:
            return
        self._thread.join(_STOP_WAIT)
        child = self._child
        if child:
            child.cut_off()
        self._thread.join(_STOP_WAIT)

    def _ask(self, request: protocol.Request) -> None:
        child = self._child
        if child:
            child.ask(request)

    def _run(self) -> None:
        deaths = 0
        while True:
            began = time.monotonic()
            ending = self._run_one()
            if self._stopping.is_set():
                return
            if time.monotonic() - began > _STEADY:
                deaths = 0
            for link in self._links.values():
                link.lose(f"the price process {ending}")
            if not deaths:
                link.handler.alarm(link, f"The price process {ending}. No price is live until it has restarted.", "")
            if self._stopping.wait(_BACK_OFF.after(deaths)):
                return
            deaths += 1

    def _run_one(self) -> str:
        """Returns what became of it."""
        with self._lock:
            if self._stopping.is_set():
                return "was not needed"
            try:
                child = Child(self._launch)
            except (OSError, RuntimeError) as error:  # no memory, descriptor or thread is to be had
                return f"could not be started ({error})"
            for link in self._links.values():
                child.ask(protocol.AddLink(link.spec, link.halted))
            self._child = child
        try:
            for bulletin in child.bulletins():
                self._take(bulletin)
        except Exception as error:
            link.handler.fault(link, error)
        self._child = None
        return child.end()

    def _take(self, bulletin: protocol.Bulletin) -> None:
        for news in bulletin.news:
            if isinstance(news, protocol.Logged):
                self._log.append(news.line)
            else:
                self._links[news.venue].hear(news)
        for reading in bulletin.readings:
            self._take_reading(reading, bulletin.next_by)

    def _take_reading(self, reading: protocol.Reading, next_by: float) -> None:
        venue = self._venues[reading.venue]
        link = self._links[reading.venue]
        fault = venue.price_fault()
        link.doubt(reading)
        digests.adopt(venue.feed, reading.digests, self._clock.monotonic() - time.monotonic())
        link.vouch(reading, next_by)
        if reading.is_urgent:
            TURNS.claim()
        if reading.moves:
            venue.feed.moves += reading.moves
            link.handler.prices_taken()
        if venue.price_fault() != fault:
            self._bus.changed()
