"""The desk's proxy for a FIX session that runs in the price process."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from fxterm.desk.prices import protocol
from fxterm.fix.identify import Rejection
from fxterm.fix.session import CONNECTING, FixSession, SessionHandler, SessionState
from fxterm.fix.spec import SessionSpec
from fxterm.fix.wire import Incoming, Outgoing


class _Heard(NamedTuple):
    """The session's timing as of the last update. It is replaced whole, because readers take no lock."""

    arrived: float = 0.0
    delay: float = 0.0
    next_by: float = math.inf


class RemoteSession(FixSession):
    """The desk's proxy for one market data session. It calls its handler on the thread that reads the updates."""

    def __init__(self, spec: SessionSpec, handler: SessionHandler, request: Callable[[protocol.Request], None]) -> None:
        super().__init__(spec)
        self.handler = handler
        self._request = request
        self._heard = _Heard()
        self._skew = 0.0
        self._address = str(spec.settings.addresses[0])
        self._their_logon = 0  # counted afresh by each price process, as are failures
        self._their_failures = 0
        self._delivering = protocol.Received(self.venue, "", False, None)

    def send(self, message: Outgoing) -> bool:
        if self.up:
            self._request(protocol.Send(self.venue, self._their_logon, message))
        return self.up

    def reconnect(self) -> None:
        if self.halted:  # set here too, in case the price process is being replaced at this moment
            self.state = SessionState.DOWN
            self.reason = CONNECTING
        self._request(protocol.Reconnect(self.venue))

    def rejection(self, message: Incoming) -> Rejection:
        assert self._delivering.rejection is not None
        return self._delivering.rejection

    def is_from_this_logon(self, raw: str) -> bool:
        return self._delivering.is_from_this_logon

    @property
    def address(self) -> str:
        return self._address

    @property
    def quiet(self) -> float:
        return time.monotonic() - self._heard.arrived

    @property
    def lag(self) -> float:
        """An overdue update counts as lag: it may have newer prices, whichever process is delaying it."""
        if not self.up:
            return 0.0
        heard = self._heard
        overdue = max(0.0, time.monotonic() - heard.next_by)
        return heard.delay + overdue

    @property
    def skew(self) -> float:
        return self._skew

    def on_event(self, event: protocol.SessionEvent) -> None:
        match event:
            case protocol.Changed(_, state, reason, logon):
                self._their_logon = logon
                self._change(state, reason)
            case protocol.Received():
                self._delivering = event
                self.handler.message(self, event.raw)
            case protocol.Quoted(_, batch):
                self.handler.prices(batch)
            case protocol.Alarmed(_, text, raw):
                self.handler.alarm(self, text, raw)
            case protocol.Gap():
                self.handler.gap(self)

    def raise_lag(self, venue_update: protocol.VenueUpdate) -> None:
        """Call this before the update's books are applied, so that nobody can see late prices as live."""
        if venue_update.latest.delay > self._heard.delay:
            self._heard = self._heard._replace(delay=venue_update.latest.delay)

    def apply_status(self, venue_update: protocol.VenueUpdate, next_by: float) -> None:
        """Call this after the update's books are applied, so that the older books never look fresh."""
        self._heard = _Heard(*venue_update.latest, next_by)
        self._skew = venue_update.skew
        self._address = venue_update.address
        self.failures += venue_update.failures - self._their_failures
        self._their_failures = venue_update.failures

    def on_process_lost(self, reason: str) -> None:
        """The price process has gone. A halted session stays halted, so that a refused password is not retried."""
        self._their_failures = 0
        if not self.halted:
            self._change(SessionState.DOWN, reason)
        self.failures += 1

    def _change(self, state: SessionState, reason: str) -> None:
        if state is SessionState.UP:
            self.logons += 1
        self.reason = reason
        self.state = state
        self.handler.session_changed(self)
