"""Running one TCP connection of a FIX session at a time, from the Logon to the disconnection."""

import socket
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING

from fxterm.config.connection import Role
from fxterm.config.paths import write_private
from fxterm.domain.errors import Breakdown, Refusal
from fxterm.domain.schedule import Schedule
from fxterm.fix import envelope
from fxterm.fix.file_store import FileStore, SeqNums
from fxterm.fix.framing import TooLarge, Transcoder
from fxterm.fix.gap_watch import GapWatch
from fxterm.fix.heartbeat import Disconnect, HeartbeatTimer
from fxterm.fix.intake import Intake
from fxterm.fix.listener import SessionListener
from fxterm.fix.log import LogWriter
from fxterm.fix.progress import Progress, ProgressTracker
from fxterm.fix.relay import Closed, Relay
from fxterm.fix.sequence import SequenceChange, SequenceStore
from fxterm.fix.sequence_resets import SequenceResets
from fxterm.fix.spec import SessionCallbacks, SessionSpec
from fxterm.fix.tcp_connection import TcpConnection
from fxterm.fix.wire import Outgoing

if TYPE_CHECKING:
    from fxterm.fix.engine import Engine

_ENGINE_WAIT = 5.0
_BOOK_PACE = 0.005  # waking for every price of a fast market would cost more than the prices do
_LAST_BYTES_WAIT = 30.0
_LOGON_WAIT = 10.0
_LOGOUT_WAIT = 2.5


class SessionRunner:
    """Owns a session's QuickFIX engine, relay and timers, and runs each connection that the Initiator dials."""

    def __init__(
        self,
        spec: SessionSpec,
        callbacks: SessionCallbacks,
        sequence: SequenceStore,
        schedule: Schedule | None,
        log: LogWriter,
        thread: threading.Thread,
    ) -> None:
        self._files = FileStore(sequence.folder, spec.session_name)
        self.progress = ProgressTracker(self._files)
        self.listener = SessionListener(spec, callbacks, sequence, self.progress, log)
        self.resets = SequenceResets(spec, sequence, schedule, callbacks.reports_may_be_lost)
        self.stopping = threading.Event()
        self._spec = spec
        self._callbacks = callbacks
        self._sequence = sequence
        self._schedule = schedule
        self._thread = thread
        self._heartbeats = HeartbeatTimer(spec, self.listener, self.send)
        self._gaps = GapWatch(spec, self.listener, callbacks, self.send)
        self._window: datetime | None = None
        self._engine: Engine | None = None
        self._inherited: SeqNums | None = None  # for the next engine; its store may be behind them
        self._relay: Relay | None = None

    def send(self, message: Outgoing) -> bool:
        engine = self._engine
        connection = self.listener.connection
        if engine is None or not connection.is_open:
            return False
        connection.requests.about_to_send(message)
        return engine.send(message)

    @property
    def is_catching_up(self) -> bool:
        progress = self.progress.current
        return progress is not None and progress.next_in < self.listener.logon_seq_num

    def stop(self) -> None:
        """Log out, and make no more connections."""
        self.stopping.set()
        engine = self._engine
        if self.listener.connection.logged_on and engine:
            self._log_out(engine, "logged out")

    def disable_reconnect(self) -> None:
        """Keep QuickFIX from connecting to the relay again by itself."""
        assert self._engine is not None
        self._engine.disable()
        if self.stopping.is_set():
            self._engine.stop()  # now, while it is awake: it would sleep for a second before it saw a later stop

    def open(self) -> None:
        """Create the relay and the engine, if they do not exist yet. An engine that has failed is replaced."""
        self._assert_on_initiator_thread()
        if self._relay is None:
            self._relay = Relay(_BOOK_PACE if self._spec.role is Role.MARKET_DATA else 0)
        if self._engine is not None and self._engine.has_failed:
            self._inherited = self._inherited or self._engine.numbers
            self._engine.close()
            self._engine = None
        if self._engine is None:
            self._engine = self._build_engine(self._relay)
            self._inherited = None

    def stored_progress(self) -> Progress:
        next_out, next_in = self._files.numbers()
        return Progress(self._files.numbering(), next_out, min(next_in, self._sequence.rewind_point() or next_in))

    def start_at(self, progress: Progress) -> None:
        """Take the numbers that the journal's comparison has chosen, and store them in case no logon follows."""
        self.progress.start_at(progress)
        self._inherited = SeqNums(progress.next_out, progress.next_in)
        with suppress(OSError):
            self._sequence.prepare()
            if self._files.numbers() != self._inherited:
                self._files.keep(self._inherited)
            self._files.store_numbering(progress.numbering)
            self._sequence.forget_rewind_point()

    def set_next_out(self, number: int) -> None:
        """Change our own number, between two connections."""
        assert self._engine is not None
        self._engine.set_numbers(next_out=number)
        self._note_progress(self._engine)

    def _note_progress(self, engine: "Engine") -> None:
        self.progress.at_rest(engine.numbers)
        self._callbacks.progressed()

    def _build_engine(self, relay: Relay) -> "Engine":
        from fxterm.fix.loading import load_quickfix  # only now, or it would delay the first frame

        load_quickfix()
        from fxterm.fix.engine import Engine

        self._sequence.prepare()
        dictionary = self._sequence.folder / "dictionary.xml"
        xml = envelope.dictionary_xml(self._spec.dictionary.begin_string)
        if not dictionary.exists() or dictionary.read_text(errors="replace") != xml:
            write_private(dictionary, xml)
        build = partial(Engine, self.listener, self._spec, relay.port, dictionary)
        if self._spec.role.carries_prices:
            return build(SeqNums(1, 1), None)
        numbers = self._inherited or self._files.numbers()
        self.progress.must_mirror = False
        try:
            return build(numbers, self._files)
        except (Refusal, OSError) as error:  # as on a full disk, when the trader must still be able to cancel
            engine = build(numbers, None)
            self.progress.must_mirror = True
            cause = error.strerror if isinstance(error, OSError) else error
            text = f"QuickFIX cannot open its store in {self._files.folder.parent} ({cause})."
            self._callbacks.fault(Breakdown(f"{text} It keeps its sequence numbers in memory until fxterm stops."))
            return engine

    def close(self) -> None:
        self._assert_on_initiator_thread()
        if self._engine:
            self._engine.close()
            self._files.sync()
        if self._relay:
            self._relay.close()
        self._rescue_all()

    def run_connection(self, venue: socket.socket, password: str | None) -> TcpConnection:
        """Log on over the socket `venue`, and run until the connection ends. The result says why it ended."""
        self._assert_on_initiator_thread()
        engine = self._engine
        assert engine is not None and self._relay is not None
        self._window = self._current_window()
        self.resets.apply_due(self._window, engine.next_in, self._renumber)
        asks_for_reset = not self._spec.keeps_numbers or self._sequence.must_announce_reset()
        if asks_for_reset:
            self._renumber(SequenceChange(1, 1))
        self.listener.undelivered.forget_reset()
        connection = TcpConnection(password, asks_for_reset, logon_number=engine.numbers.next_out)
        self.listener.connection = connection
        try:
            local = self._await_engine(engine, self._relay)
            if local is None:
                connection.logout_reason = "the FIX engine did not connect"
                return connection
            with local:
                self._relay_traffic(engine, self._relay, local, venue)
        finally:
            engine.disable()
            engine.await_disconnection(_LAST_BYTES_WAIT)
        self._rescue_late(engine)
        self.listener.rescue_reused(engine.next_in)  # those that came after QuickFIX had stopped reading
        if connection.seq_num_regression:  # the session may now halt, and no fill should wait for the trader
            self.listener.rescue(self.listener.undelivered.take_at_halt(), "after its sequence numbers had gone back")
        self._note_progress(engine)
        return connection

    def _assert_on_initiator_thread(self) -> None:
        assert threading.current_thread() is self._thread, "only the initiator's thread runs its connections"

    def _await_engine(self, engine: "Engine", relay: Relay) -> socket.socket | None:
        """Wait for QuickFIX to connect to the relay.

        If the last connection ended before QuickFIX had sent its Logon, it may log on to that one now and announce a
        logout. So it is enabled again, and `has_ended` is cleared, once it has connected.
        """
        deadline = time.monotonic() + _ENGINE_WAIT
        while time.monotonic() < deadline and not (self.stopping.is_set() or engine.has_failed):
            engine.connect()
            if local := relay.accept(0.1):
                engine.connect()
                self.listener.connection.has_ended = False
                return local
        return None

    def _relay_traffic(self, engine: "Engine", relay: Relay, local: socket.socket, venue: socket.socket) -> None:
        listener = self.listener
        connection = listener.connection
        intake = Intake(self._spec, connection, self._callbacks, listener.undelivered, listener.record_incoming)
        transcoder = Transcoder(self._spec.config.encoding)
        try:
            relay.pump(local, venue, intake.feed, transcoder.feed, self._tick)
        except (Closed, Disconnect, TooLarge) as ending:
            connection.disconnect_reason = str(ending)
        self._callbacks.down(connection.reason)
        with suppress(OSError):  # the engine closed first
            # Half-close, so that the engine reads to the end: a fill may be among the last bytes.
            local.shutdown(socket.SHUT_WR)
        engine.await_disconnection(_LAST_BYTES_WAIT)

    def _tick(self) -> None:
        """Run the timers. The relay calls this a few times a second."""
        engine = self._engine
        assert engine is not None
        connection = self.listener.connection
        now = time.monotonic()
        if engine.has_failed:
            raise Disconnect("its FIX engine failed")
        if connection.logout_sent:
            if connection.logout_reason and not connection.is_shutdown:
                self._callbacks.down(connection.reason)
            if now - connection.logout_sent > _LOGOUT_WAIT:
                raise Disconnect("the venue did not answer our Logout")
        elif self.stopping.is_set():
            self._end(engine, "logged out")
        elif self._current_window() != self._window:
            self._end(engine, "its scheduled session ended")
        elif connection.reason_to_log_out:
            self._end(engine, connection.reason_to_log_out)
        elif connection.logged_on:
            self._rescue_late(engine)
            connection.batches.discard_below(engine.next_in)
            self._gaps.tick(engine.next_in, is_busy=engine.is_busy)
            for request in connection.requests.take_skipped():
                self.send(request)
            self._heartbeats.tick()
        elif now - connection.began > _LOGON_WAIT and not engine.is_busy:
            engine.has_failed = True  # perhaps: it keeps quiet about a Logon that it could not number on a full disk
            raise Disconnect("no answer came")

    def _end(self, engine: "Engine", reason: str) -> None:
        self._log_out(engine, reason)
        if not self.listener.connection.logged_on:
            raise Disconnect(reason)

    def _log_out(self, engine: "Engine", reason: str) -> None:
        connection = self.listener.connection
        connection.logout_reason = reason
        connection.is_shutdown = connection.is_shutdown or (self.stopping.is_set() and not connection.logout_sent)
        connection.logout_sent = connection.logout_sent or time.monotonic()
        engine.disable()
        assert self._relay is not None
        self._relay.wake_engine()

    def _current_window(self) -> datetime | None:
        return self._schedule.opened(datetime.now(UTC)) if self._schedule else None

    def _renumber(self, change: SequenceChange) -> None:
        assert self._engine is not None
        if change.next_in:
            self._rescue_all()
        self.progress.renumbered(change.next_out, change.next_in)
        self._engine.set_numbers(change.next_out, change.next_in)
        self._note_progress(self._engine)
        self.listener.sent.clear()

    def _rescue_late(self, engine: "Engine") -> None:
        late = self.listener.undelivered.take_late(engine.next_in)
        self.listener.rescue(late, "under a number that had already gone by")

    def _rescue_all(self) -> None:
        self.listener.rescue_all("behind a gap that it never filled")
