"""The desk's view of a connection that runs in the price process."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from fxterm.desk.prices import protocol
from fxterm.fix.identify import Rejection
from fxterm.fix.session import FixSession, SessionHandler, SessionState
from fxterm.fix.spec import SessionSpec
from fxterm.fix.wire import Incoming, Outgoing


class _Heard(NamedTuple):
    """What the last bulletin vouches for. It is replaced whole, because readers take no lock."""

    arrived: float = 0.0
    delay: float = 0.0
    next_by: float = math.inf


class RemoteSession(FixSession):
    """Its Handler is called on the thread that reads the bulletins."""

    def __init__(self, spec: SessionSpec, handler: SessionHandler, ask: Callable[[protocol.Request], None]) -> None:
        super().__init__(spec)
        self.handler = handler
        self._ask = ask
        self._heard = _Heard()
        self._skew = 0.0
        self._address = str(spec.settings.addresses[0])
        self._their_logon = 0  # counted afresh by each price process, as are failures
        self._their_failures = 0
        self._in_hand = protocol.Received(self.venue, "", False, None)

    def send(self, message: Outgoing) -> bool:
        if self.up:
            self._ask(protocol.Send(self.venue, self._their_logon, message))
        return self.up

    def reconnect(self) -> None:
        if self.halted:  # so that it holds even if the price process is being replaced just now
            self.state = SessionState.DOWN
            self.reason = "connecting"
        self._ask(protocol.Reconnect(self.venue))

    def rejection(self, message: Incoming) -> Rejection:
        assert self._in_hand.rejection is not None
        return self._in_hand.rejection

    def is_from_this_logon(self, raw: str) -> bool:
        return self._in_hand.is_from_this_logon

    def mark_for_resend(self, raw: str) -> None:
        """A price connection starts afresh at each logon."""

    @property
    def address(self) -> str:
        return self._address

    @property
    def quiet(self) -> float:
        return time.monotonic() - self._heard.arrived

    @property
    def lag(self) -> float:
        """A bulletin that is overdue may hold newer prices, whichever process is keeping it waiting."""
        heard = self._heard
        return heard.delay + max(0.0, time.monotonic() - heard.next_by) if self.up else 0.0

    @property
    def skew(self) -> float:
        return self._skew

    def hear(self, news: protocol.SessionEvent) -> None:
        match news:
            case protocol.Changed(_, state, reason, logon):
                self._their_logon = logon
                self._change(state, reason)
            case protocol.Received():
                self._in_hand = news
                self.handler.message(self, news.raw)
            case protocol.Quoted(_, run):
                self.handler.prices(run)
            case protocol.Alarmed(_, text, raw):
                self.handler.alarm(self, text, raw)
            case protocol.Gap():
                self.handler.gap(self)

    def doubt(self, reading: protocol.VenueUpdate) -> None:
        """Before its books are taken: if they are late, nobody may see them as live."""
        if reading.latest.delay > self._heard.delay:
            self._heard = self._heard._replace(delay=reading.latest.delay)

    def vouch(self, reading: protocol.VenueUpdate, next_by: float) -> None:
        """After its books have been taken, or it would vouch for those before them."""
        self._heard = _Heard(*reading.latest, next_by)
        self._skew = reading.skew
        self._address = reading.address
        self.failures += reading.failures - self._their_failures
        self._their_failures = reading.failures

    def lose(self, reason: str) -> None:
        """The price process has gone. A halt outlasts it: a refused password must not be tried again unasked."""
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
