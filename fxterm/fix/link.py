"""One FIX connection, kept up by its own thread: schedule, dial, log on, relay, back off, and again."""

import socket
import threading
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.config.paths import write_private
from fxterm.domain.errors import Refusal
from fxterm.domain.text import harmless
from fxterm.fix import identify, wire
from fxterm.fix.clock import VenueClock
from fxterm.fix.dial import dial
from fxterm.fix.dictionary import Dictionary
from fxterm.fix.listener import LinkListener
from fxterm.fix.log import MessageLog
from fxterm.fix.relay import Relay
from fxterm.fix.sequence import Change, SequenceStore
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Outgoing

if TYPE_CHECKING:
    from fxterm.fix.engine import Engine

BACK_OFF = (0.2, 1, 2, 4, 8, 15, 30)
_STEADY = 5.0  # a session that lasted this long starts the back-off again
_LOGOUT_WAIT = 2.5
_GAP_CHECK = 0.5  # seconds without a message before a gap is looked for


class Handler(Protocol):
    """Called on the connection's threads. None of these may send; they queue."""

    def link_changed(self, link: "Link") -> None: ...
    def price(self, kind: str, raw: str, arrived: float) -> None: ...
    def message(self, link: "Link", raw: str) -> None: ...
    def we_rejected(self, link: "Link", raw: str, reason: str) -> None: ...
    def alarm(self, link: "Link", text: str, raw: str) -> None: ...
    def reports_may_be_lost(self, link: "Link", text: str) -> None: ...
    def gap(self, link: "Link") -> None: ...
    def never_arrived(self, link: "Link", raw: str) -> None: ...
    def fault(self, link: "Link", error: Exception) -> None: ...


@dataclass(frozen=True)
class LinkSpec:
    venue: str
    role: Role
    config: VenueConfig
    dictionary: Dictionary
    heartbeat: int
    state_dir: Path


class Link:
    def __init__(self, spec: LinkSpec, handler: Handler, log: MessageLog) -> None:
        self.spec, self.venue, self.role = spec, spec.venue, spec.role
        self.settings = spec.config.connections[spec.role]
        self.sequence = SequenceStore(spec.state_dir, spec.venue, spec.role)
        self.up = False
        self.logons = 0
        self.failures = 0
        self.reason = "connecting"  # why it is not up
        self.address = ""
        self._handler = handler
        self._listener = LinkListener(self, handler, log)
        schedule = self.settings.schedule or spec.config.schedule
        self._schedule = schedule.build() if schedule else None
        self._window: datetime | None = None
        self._engine: Engine | None = None
        self._relay: Relay | None = None
        self._leaving_since = self._probed = 0.0
        self._awaited = (0, 0.0)  # the incoming number that a gap is stuck at, and since when
        self._first_address = 0
        self._stopping, self._idle = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"fix-{self}", daemon=True)

    def __str__(self) -> str:
        return f"{self.venue} {self.role}"

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._listener.farewell = "logged out"
        self._stopping.set()
        if self.up and self._engine:
            self._engine.log_out()

    def join(self) -> None:
        if self._thread.ident:
            self._thread.join(10)

    def send(self, message: Outgoing) -> bool:
        """False means that it certainly did not leave. Call this with no lock held."""
        return self.up and self._engine is not None and self._engine.send(message)

    def test_request(self) -> Outgoing:
        """The heartbeat that answers it has a sequence number, which also reveals any message that we missed."""
        self._probed = time.monotonic()
        return Outgoing(Msg.TestRequest, {Tag.TestReqID: f"T{self._probed * 1000:.0f}"})

    def rejection(self, message: wire.Incoming) -> identify.Rejection:
        return identify.rejection(message, self._listener.sent)

    def recall_type(self, kind: str) -> str:
        return self.recall(Tag.MsgType, kind)

    def recall(self, tag: str, value: str) -> str:
        """A recent message from the venue, even one that QuickFIX never passed on."""
        return self._relay.recall(tag, value) if self._relay else ""

    def is_from_this_logon(self, raw: str) -> bool:
        """False for a message that the venue first sent before its latest Logon, and has now sent again."""
        return wire.seq_num(raw) > self._listener.logon_number

    @property
    def count(self) -> int:
        """Messages received."""
        return self._listener.count

    @property
    def clock(self) -> VenueClock:
        return self._listener.clock

    @property
    def quiet(self) -> float:
        return time.monotonic() - self._listener.last[1]

    @property
    def lag(self) -> float:
        return self.clock.delay(*self._listener.last) if self.up else 0.0

    def hold_sequence(self, raw: str) -> None:
        """The journal could not keep this message: after a restart, ask the venue for it again."""
        if not self.role.carries_prices:
            self.sequence.hold(wire.seq_num(raw))

    def release_sequence(self) -> None:
        self.sequence.release()

    def session_began(self) -> None:
        self.up, self.reason = True, ""
        self.logons += 1
        self._handler.link_changed(self)

    def session_ended(self, reason: str) -> None:
        if self._engine:
            self._engine.disable()
        self._idle.set()
        if self.up:
            self._report(reason, final=False)

    def keep_place(self, raw: str) -> None:
        """QuickFIX counts a Logout or a Reject whatever its number, which would step over a report that we missed."""
        if self._engine and wire.seq_num(raw) != (expected := self._engine.next_in):
            self._engine.set_numbers(next_in=expected - 1)

    def _run(self) -> None:
        attempt = 0
        while not self._stopping.is_set():
            now = datetime.now(UTC)
            if self._schedule and self._schedule.opened(now) is None:
                opening = self._schedule.next_opening(now).astimezone(self._schedule.zone)
                self._report(f"outside its schedule until {opening:%a %H:%M %Z}")
                self._stopping.wait(0.5)
                continue
            began, logons = time.monotonic(), self.logons
            try:
                reason = self._session()
            except (Refusal, OSError) as error:
                reason = str(error)
            except Exception as error:
                reason = "internal error"
                self._handler.fault(self, error)
            self._report(reason)
            attempt = 0 if self.logons > logons and time.monotonic() - began > _STEADY else attempt + 1
            refused = self.logons == logons
            self._back_off(BACK_OFF[min(attempt, len(BACK_OFF)) - 1] if refused else min(attempt, 5) / 2)
        if self._engine:
            self._engine.close()
        if self._relay:
            self._relay.close()

    def _back_off(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        waiting = self.sequence.has_request()
        while (left := end - time.monotonic()) > 0 and not self._stopping.wait(min(left, 0.5)):
            if not waiting and self.sequence.has_request():
                return

    def _session(self) -> str:
        listener = self._listener
        listener.password = self.settings.read_password()
        relay, engine = self._prepare()
        with self._dial() as venue:
            self._settle_numbers(engine)
            listener.farewell, self._leaving_since, self._awaited, logons = "", 0.0, (0, 0.0), self.logons
            self._idle.clear()
            engine.connect()
            deadline = time.monotonic() + 5
            while (local := relay.accept(0.1)) is None:
                if time.monotonic() > deadline or self._stopping.is_set():
                    engine.disable()
                    return "the FIX engine did not connect"
            with local:
                reason = relay.pump(local, venue, self._tick, lambda: listener.count)
                self._report(listener.farewell or reason, final=False)
                # Half-close, so that the engine reads to the end: a fill may be among the last bytes.
                _finish(local)
                self._idle.wait(30)
            engine.disable()
        if self.logons == logons:
            self._first_address += 1
            hint = "no answer to the logon" if reason == "the session ended" else f"{reason} at logon"
            return listener.farewell or f"{hint}; check the comp ids, the port and tls ({self.address})"
        return listener.farewell or ("the venue stopped answering" if reason == "the session ended" else reason)

    def _dial(self) -> socket.socket:
        """Try each address once, starting after any that accepted a connection but no logon."""
        addresses, causes = self.settings.addresses, []
        for step in range(len(addresses)):
            index = (self._first_address + step) % len(addresses)
            try:
                sock = dial(addresses[index], self.settings)
            except Refusal as refusal:
                causes.append(str(refusal))
                continue
            self._first_address, self.address = index, str(addresses[index])
            return sock
        raise Refusal("; ".join(causes))

    def _prepare(self) -> tuple[Relay, "Engine"]:
        if self._relay is None:
            self._relay = Relay(self.spec.config.encoding)
        if self._engine is None:
            from fxterm.fix.engine import Engine  # loading QuickFIX must not delay the first frame

            self.sequence.prepare()
            dictionary, xml = self.sequence.folder / "dictionary.xml", self.spec.dictionary.xml()
            if not dictionary.exists() or dictionary.read_text(errors="replace") != xml:
                write_private(dictionary, xml)
            self._engine = Engine(
                self._listener,
                self.settings,
                name=f"{self.venue}.{self.role}",
                begin_string=self.spec.dictionary.begin_string,
                heartbeat=self.settings.heartbeat or self.spec.heartbeat,
                port=self._relay.port,
                dictionary=dictionary,
                store=None if self.role.carries_prices else self.sequence.folder,
            )
            if rewind := self.sequence.rewind_point():
                self._engine.set_numbers(next_in=min(rewind, self._engine.next_in))
                self.sequence.set_rewind_point(0)
        return self._relay, self._engine

    def _settle_numbers(self, engine: "Engine") -> None:
        self._window = self._schedule.opened(datetime.now(UTC)) if self._schedule else None
        if self._window and self.sequence.is_new_window(self._window):
            self._change_numbers(engine, Change(1, 1))
            self.sequence.enter_window(self._window)
        if change := self.sequence.requested():
            self._change_numbers(engine, change)
            self.sequence.applied()

    def _change_numbers(self, engine: "Engine", change: Change) -> None:
        engine.set_numbers(change.next_out, change.next_in)
        self._listener.announce_reset = change.announce
        self._listener.sent.clear()
        if change.next_in:
            self.sequence.renumbered(change.next_in)

    def _tick(self) -> str:
        """Runs a few times a second while connected. A reason ends the connection."""
        now = time.monotonic()
        closing = bool(self._schedule and self._schedule.opened(datetime.now(UTC)) != self._window)
        if (closing or self._stopping.is_set()) and self._engine:
            if not self._leaving_since:
                self._leaving_since = now
                self._listener.farewell = "its scheduled session ended" if closing else "logged out"
                self._engine.log_out()
            if not self.up or now - self._leaving_since > _LOGOUT_WAIT:
                return self._listener.farewell
        elif self.up and (missing := self._overdue_number(now)):
            return f"the venue did not resend message {missing}"
        elif self.up and self.role.carries_prices:
            patience = self.spec.config.silent_after / 2
            late = self.lag > self.spec.config.max_lag
            # A fresh answer is also what clears "behind" when a burst is followed by nothing.
            if min(self.quiet, now - self._probed) > (0.2 if late else patience):
                self.send(self.test_request())
        return ""

    def _overdue_number(self, now: float) -> int:
        """QuickFIX asks only once to have a gap filled, and holds back every later report until it is."""
        assert self._engine is not None and self._relay is not None
        expected = self._engine.next_in if self.quiet > _GAP_CHECK else 0
        if not expected or self._relay.newest_number() < expected:
            expected = 0
        if expected != self._awaited[0]:
            self._awaited = (expected, now)
        return expected if now - self._awaited[1] > self.spec.config.answer_timeout else 0

    def _report(self, reason: str, *, final: bool = True) -> None:
        changed = self.up or reason != self.reason
        self.up, self.reason = False, harmless(reason)
        self.failures += final
        if changed:
            self._handler.link_changed(self)


def _finish(sock: socket.socket) -> None:
    try:
        sock.shutdown(socket.SHUT_WR)
    except OSError:
        return  # the engine closed first
