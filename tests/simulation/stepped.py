"""The desk's thread, connections and clock, replaced by ones that move only when they are told to."""

import itertools
import threading
import time
from datetime import timedelta

from fxterm.desk.committer import STALL, Committer
from fxterm.desk.worker import Worker, _Wake
from fxterm.domain.clock import Clock
from fxterm.fix import identify
from fxterm.fix.session import FixSession, SessionState
from fxterm.fix.spec import SessionSpec
from fxterm.fix.tags import Msg

_FIRST_READING = 1000.0
_PRICES = (Msg.MarketDataSnapshot, Msg.MarketDataIncrement, Msg.MassQuote)


class SteppedClock(Clock):
    """It stands still until it is advanced. `seconds` counts from its start."""

    def __init__(self, start):
        self.start = start
        self.seconds = 0.0

    def advance(self, seconds):
        self.seconds += seconds

    def now(self):
        return self.start + timedelta(seconds=self.seconds)

    def monotonic(self):
        return _FIRST_READING + self.seconds


class SteppedWorker(Worker):
    """Runs the desk's jobs on the caller's thread."""

    is_stopping = False

    def start(self, timers, react):
        self._thread = threading.current_thread()
        self._timers = timers
        self._react = react

    def stop(self):
        self._stopped = True

    def call(self, job, **how):
        future = super().call(job, **how)
        if self.is_stopping and not self.lock.is_held:
            self.drain()
        return future

    def tick(self):
        for timer in self._timers:
            self._run_now(timer)
            self.drain()

    def drain(self):
        self._flush_outbox()
        while not self._jobs.empty():
            item = self._jobs.get()
            self._take(item)
            if item is _Wake.NUDGE and self._nudged:
                self._nudged = False
                self._run_now(self._react)


class SteppedCommitter(Committer):
    """Commits on the caller's thread, at once unless the disk is busy."""

    is_disk_busy = False
    _waiting_since = None

    def start(self):
        self.checked = True
        self._store()

    def stop(self):
        self.is_disk_busy = False
        self._wake()
        return True

    def tick(self, now):
        """The real committer times a commit by the host's clock. So one that has stalled here is dated back."""
        if self._waiting and self._waiting_since is None:
            self._waiting_since = now
        if self._waiting and now - self._waiting_since > STALL and self._busy_since is None:
            self._busy_since = time.monotonic() - 2 * STALL
        super().tick(now)

    def _wake(self):
        if self.checked and not self.is_disk_busy:
            self._waiting_since = None
            self._store()


class CountedIds:
    """Wire ids that are the same at every replay."""

    def __init__(self, run):
        self._run = run
        self._serial = itertools.count(1)

    def new(self):
        return f"R{self._run}-{next(self._serial)}"


class SteppedSession(FixSession):
    """A session with no socket, which is never silent or behind."""

    address = "nowhere"
    quiet = 0.0
    lag = 0.0
    skew = 0.0

    def __init__(self, spec, handler, feed, clock, deliver):
        super().__init__(spec)
        self._handler = handler
        self._feed = feed
        self._clock = clock
        self._deliver = deliver

    def send(self, message):
        if self.up:
            self._deliver(self.venue, str(self.role), message)
        return self.up

    def log_on(self):
        self.logons += 1
        self.state = SessionState.UP
        self._handler.session_changed(self)

    def drop(self):
        self.state = SessionState.DOWN
        self.reason = "disconnected"
        self._handler.session_changed(self)

    def receive(self, raw):
        kind = identify.type_of(raw)
        if kind not in _PRICES:
            self._handler.message(self, raw)
            return
        quotes, answers, fault = self._feed.take([(kind, raw)], self._clock.monotonic())
        if fault:
            raise fault
        for answer in answers:
            self.send(answer)
        if quotes:
            self._handler.prices(quotes)
        self._handler.prices_applied()

    def reconnect(self):
        """It never halts."""

    def rejection(self, message):
        return identify.rejection(message, {})

    def is_from_this_logon(self, raw):
        return True


class SteppedConnections:
    """Stands in for the desk's connections, and for its price process."""

    def __init__(self, deliver, *, venues, state_dir, clock, **_):
        self._deliver = deliver
        self._venues = venues
        self._state_dir = state_dir
        self._clock = clock
        self.prices = self

    def build(self, handler_for):
        for name, venue in self._venues.items():
            handler = handler_for(venue)
            for role in venue.config.connections:
                spec = SessionSpec(name, role, venue.config, venue.dictionary, venue.dialect.heartbeat, self._state_dir)
                venue.sessions[role] = SteppedSession(spec, handler, venue.feed, self._clock, self._deliver)

    def session(self, venue, role):
        return self._venues[venue].sessions[role]

    def add_stream(self, venue, stream):
        venue.feed.streams[stream.id] = stream

    def remove_stream(self, venue, stream):
        venue.feed.drop(stream.id)

    def _nothing(self, *_, **__):
        """There is no socket or process to tend."""

    start = stop = close = set_trigger_bands = reconnect = _nothing
