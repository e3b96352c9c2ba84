"""A link's FIX session: its engine, and one call to the venue at a time, from the logon to the hang-up."""

import socket
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from fxterm.config.connection import Role
from fxterm.config.paths import write_private
from fxterm.domain.schedule import Schedule
from fxterm.fix import envelope
from fxterm.fix.framing import TooLarge, Transcoder
from fxterm.fix.gap_watch import GapWatch
from fxterm.fix.heartbeat import HangUp, HeartbeatTimer
from fxterm.fix.intake import Intake
from fxterm.fix.listener import SessionListener
from fxterm.fix.log import LogWriter
from fxterm.fix.relay import Closed, Relay
from fxterm.fix.sequence import SequenceChange, SequenceStore
from fxterm.fix.sequence_resets import Numbering
from fxterm.fix.spec import SessionCallbacks, SessionSpec
from fxterm.fix.tcp_connection import TcpConnection
from fxterm.fix.wire import Outgoing

if TYPE_CHECKING:
    from fxterm.fix.engine import Engine

_ENGINE_WAIT = 5.0
_BOOK_PACE = 0.005  # waking for every price of a fast market would cost more than the prices do
_LOGON_WAIT = 10.0
_LOGOUT_WAIT = 2.5


class SessionRunner:
    """Only `send` and `leave` may be called from outside the link's thread."""

    def __init__(
        self,
        spec: SessionSpec,
        outlets: SessionCallbacks,
        sequence: SequenceStore,
        schedule: Schedule | None,
        log: LogWriter,
    ) -> None:
        self.listener = SessionListener(spec, outlets, sequence, log)
        self.numbering = Numbering(spec, sequence, schedule, outlets.reports_may_be_lost)
        self.leaving = threading.Event()
        self._spec = spec
        self._outlets = outlets
        self._sequence = sequence
        self._schedule = schedule
        self._pulse = HeartbeatTimer(spec, self.listener, self.send)
        self._gaps = GapWatch(spec, self.listener, outlets, self.send)
        self._window: datetime | None = None
        self._engine: Engine | None = None
        self._relay: Relay | None = None

    def send(self, message: Outgoing) -> bool:
        return self._engine is not None and self._engine.send(message)

    def leave(self) -> None:
        """Log out, and make no more calls."""
        self.leaving.set()
        if self.listener.call.logged_on and self._engine:
            self._log_out(self._engine, "logged out")

    def stay_down(self) -> None:
        """Keep the engine from dialling the relay again by itself."""
        if self._engine:
            self._engine.disable()

    def open(self) -> None:
        if self._relay is None:
            self._relay = Relay(_BOOK_PACE if self._spec.role is Role.MARKET_DATA else 0)
        if self._engine is not None:
            return
        from fxterm.fix.loading import load_quickfix  # only now, or it would delay the first frame

        load_quickfix()
        from fxterm.fix.engine import Engine

        self._sequence.prepare()
        dictionary = self._sequence.folder / "dictionary.xml"
        xml = envelope.dictionary_xml(self._spec.dictionary.begin_string)
        if not dictionary.exists() or dictionary.read_text(errors="replace") != xml:
            write_private(dictionary, xml)
        self._engine = Engine(self.listener, self._spec, self._relay.port, dictionary, self._sequence.folder)
        if rewind := self._sequence.rewind_point():
            self._engine.set_numbers(next_in=min(rewind, self._engine.next_in))
            self._sequence.set_rewind_point(0)

    def close(self) -> None:
        if self._engine:
            self._engine.close()
        if self._relay:
            self._relay.close()
        self._rescue_all()

    def converse(self, venue: socket.socket, password: str | None) -> TcpConnection:
        """Make one call over that socket. Its farewell says why it ended, unless the engine hung up without a word."""
        engine = self._engine
        assert engine is not None and self._relay is not None
        self._window = self._current_window()
        self.numbering.settle(self._window, engine.next_in, self._renumber)
        if not self._spec.keeps_numbers:
            self._renumber(SequenceChange(1, 1))
        self.listener.backlog.forget_reset()
        call = TcpConnection(password)
        self.listener.call = call
        try:
            local = self._await_engine(engine, self._relay)
            if local is None:
                call.farewell = "the FIX engine did not connect"
                return call
            with local:
                self._carry(self._relay, local, venue)
        finally:
            engine.disable()
        self._rescue_late(engine)
        return call

    def _await_engine(self, engine: "Engine", relay: Relay) -> socket.socket | None:
        """An engine that is still closing the last call may log on to that one, and report a second logout."""
        deadline = time.monotonic() + _ENGINE_WAIT
        while time.monotonic() < deadline and not self.leaving.is_set():
            engine.connect()
            if local := relay.accept(0.1):
                engine.connect()
                self.listener.call.ended.clear()
                return local
        return None

    def _carry(self, relay: Relay, local: socket.socket, venue: socket.socket) -> None:
        listener = self.listener
        call = listener.call
        intake = Intake(self._spec, call, self._outlets, listener.backlog, listener.record_incoming)
        transcoder = Transcoder(self._spec.config.encoding)
        try:
            relay.pump(local, venue, intake.feed, transcoder.feed, self._tick)
        except (Closed, HangUp, TooLarge) as ending:
            call.cut_by = str(ending)
        self._outlets.down(call.farewell or call.cut_by or "disconnected")
        with suppress(OSError):  # the engine closed first
            # Half-close, so that the engine reads to the end: a fill may be among the last bytes.
            local.shutdown(socket.SHUT_WR)
        if call.last_sent:
            call.ended.wait(30)

    def _tick(self) -> None:
        """Runs a few times a second during a call."""
        engine = self._engine
        assert engine is not None
        call = self.listener.call
        now = time.monotonic()
        if call.logout_sent:
            if now - call.logout_sent > _LOGOUT_WAIT:
                raise HangUp("the venue did not answer our Logout")
        elif self.leaving.is_set():
            self._end(engine, "logged out")
        elif self._current_window() != self._window:
            self._end(engine, "its scheduled session ended")
        elif call.must_redial:
            self._end(engine, "reconnecting after the venue's reset")
        elif call.logged_on:
            self._rescue_late(engine)
            call.shelf.discard_below(engine.next_in)
            self._gaps.tick(engine.next_in, is_busy=engine.is_busy)
            self._pulse.tick()
        elif now - call.began > _LOGON_WAIT and not engine.is_busy:
            raise HangUp("no answer came")

    def _end(self, engine: "Engine", reason: str) -> None:
        self._log_out(engine, reason)
        if not self.listener.call.logged_on:
            raise HangUp(reason)

    def _log_out(self, engine: "Engine", reason: str) -> None:
        call = self.listener.call
        call.farewell = reason
        call.is_last = call.is_last or (self.leaving.is_set() and not call.logout_sent)
        call.logout_sent = call.logout_sent or time.monotonic()
        engine.log_out()

    def _current_window(self) -> datetime | None:
        return self._schedule.opened(datetime.now(UTC)) if self._schedule else None

    def _renumber(self, change: SequenceChange) -> None:
        assert self._engine is not None
        if change.next_in:
            self._rescue_all()
            self._sequence.renumbered(change.next_in)
        self._engine.set_numbers(change.next_out, change.next_in)
        self.listener.announce_reset = change.announce
        self.listener.sent.clear()

    def _rescue_late(self, engine: "Engine") -> None:
        self.listener.rescue(self.listener.backlog.take_late(engine.next_in), "after it had skipped that number")

    def _rescue_all(self) -> None:
        self.listener.rescue(self.listener.backlog.take_all(), "behind a gap that it never filled")
