"""The desk's side of the price process: it keeps one running, and applies its updates to the books."""

import threading
import time
from collections.abc import Mapping

from fxterm import build
from fxterm.desk.bus import Bus
from fxterm.desk.prices import protocol
from fxterm.desk.prices.child import ChildProcess, Launch, spawn, spawn_running_build
from fxterm.desk.prices.remote_session import RemoteSession
from fxterm.desk.sessions.venue import Venue
from fxterm.domain.back_off import BackOff
from fxterm.domain.clock import Clock
from fxterm.fix.gil_priority import GIL_PRIORITY
from fxterm.fix.log import LogWriter
from fxterm.fix.session import SessionHandler
from fxterm.fix.spec import SessionSpec
from fxterm.supervision import supervised_thread
from fxterm.venues import stream_snapshots
from fxterm.venues.stream import Stream

_STEADY = 60.0  # seconds; a process that ran this long starts the back-off, and the alarms, again
_STOP_WAIT = 5.0
_BACK_OFF = BackOff(0.25, 30.0)


class PriceProcess:
    """Supervises the price process, and restarts it when it dies. No request waits for the other process."""

    def __init__(self, *, venues: Mapping[str, Venue], log: LogWriter, bus: Bus, clock: Clock, launch: Launch) -> None:
        self._venues = venues
        self._log = log
        self._bus = bus
        self._clock = clock
        self._launch = launch
        self._sessions: dict[str, RemoteSession] = {}
        self._lock = threading.Lock()  # keeps a stop from falling between two processes
        self._child: ChildProcess | None = None
        self._stopping = threading.Event()
        self._thread = supervised_thread("prices", self._run, self._fault)

    def session(self, spec: SessionSpec, handler: SessionHandler) -> RemoteSession:
        self._sessions[spec.venue] = RemoteSession(spec, handler, self._request)
        return self._sessions[spec.venue]

    def add_stream(self, venue: Venue, stream: Stream) -> None:
        """Keep a book for the stream. A restarted process needs no old stream, because each logon resubscribes."""
        venue.feed.streams[stream.id] = stream
        if venue.name in self._sessions:
            self._request(protocol.AddStream(venue.name, stream.id, stream.subscription, stream.symbol))

    def remove_stream(self, venue: Venue, stream: Stream) -> None:
        if venue.name not in self._sessions:  # its prices come on its trading session, straight to the desk's feed
            venue.feed.drop(stream.id)
        elif venue.feed.streams.pop(stream.id, None):
            self._request(protocol.RemoveStream(venue.name, stream.id))

    def set_trigger_bands(self, bands: frozenset[protocol.TriggerBand]) -> None:
        self._request(protocol.SetTriggerBands(bands))

    def start(self) -> None:
        if self._sessions:
            self._thread.start()

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
            self._request(protocol.Stop())

    def join(self) -> None:
        if not self._thread.ident:
            return
        self._thread.join(_STOP_WAIT)
        child = self._child
        if child:
            child.cut_off()
        self._thread.join(_STOP_WAIT)

    def _request(self, request: protocol.Request) -> None:
        child = self._child
        if child:
            child.request(request)

    def _fault(self, error: BaseException) -> None:
        """This thread has failed, so no update comes. The prices must not look live while it starts again."""
        child = self._child
        self._child = None
        if child:
            child.end()
        self._lose_prices("was stopped after an internal error")
        self._any_session.handler.fault(self._any_session, error)

    @property
    def _any_session(self) -> RemoteSession:
        return next(iter(self._sessions.values()))

    def _lose_prices(self, ending: str) -> None:
        for session in self._sessions.values():
            session.on_process_lost(f"the price process {ending}")

    def _alarm(self, text: str) -> None:
        self._any_session.handler.alarm(self._any_session, text, "")

    def _notice_an_upgrade(self) -> None:
        if self._launch is spawn and build.is_replaced():
            self._launch = spawn_running_build
            self._alarm(
                f"fxterm has been upgraded on disk, and this desk is still {build.build_version()}. Its price process "
                "restarts on the old code, which may not suit the new libraries. Stop fxterm and start it again soon."
            )

    def _run(self) -> None:
        deaths = 0
        while True:
            began = time.monotonic()
            ending = self._run_one()
            if self._stopping.is_set():
                return
            if time.monotonic() - began > _STEADY:
                deaths = 0
            self._lose_prices(ending)
            if not deaths:
                self._alarm(f"The price process {ending}. No price is live until it has restarted.")
            if self._stopping.wait(_BACK_OFF.after(deaths)):
                return
            self._notice_an_upgrade()
            deaths += 1

    def _run_one(self) -> str:
        """Run one price process until it ends, and return in words how it ended."""
        with self._lock:
            if self._stopping.is_set():
                return "was not needed"
            try:
                child = ChildProcess(self._launch)
            except (OSError, RuntimeError) as error:  # no memory, descriptor or thread is to be had
                return f"could not be started ({error})"
            for session in self._sessions.values():
                child.request(protocol.AddSession(session.spec, session.halted))
            self._child = child
        try:
            for update in child.updates():
                self._apply(update)
        except Exception as error:
            session.handler.fault(session, error)
        self._child = None
        return child.end()

    def _apply(self, update: protocol.ConflatedUpdate) -> None:
        for event in update.events:
            if isinstance(event, protocol.Logged):
                self._log.append(event.line)
            else:
                self._sessions[event.venue].on_event(event)
        for venue_update in update.venue_updates:
            self._apply_venue_update(venue_update, update.next_by)

    def _apply_venue_update(self, venue_update: protocol.VenueUpdate, next_by: float) -> None:
        venue = self._venues[venue_update.venue]
        session = self._sessions[venue_update.venue]
        fault = venue.price_fault()
        session.raise_lag(venue_update)
        stream_snapshots.apply_snapshots(venue.feed, venue_update.snapshots, self._clock.monotonic() - time.monotonic())
        session.apply_status(venue_update, next_by)
        if venue_update.is_urgent:
            GIL_PRIORITY.prioritise_order()
        if venue_update.moves:
            venue.feed.moves += venue_update.moves
            session.handler.prices_applied()
        if venue.price_fault() != fault:
            self._bus.changed()
