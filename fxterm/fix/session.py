"""What the desk holds of a FIX connection, wherever it runs, and what it hears from one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from typing import Protocol

from fxterm.fix import identify, venue_clock
from fxterm.fix.spec import SessionSpec
from fxterm.fix.wire import Incoming, Outgoing

OUTSIDE_SCHEDULE = "outside its schedule"


class SessionState(Enum):
    """A halted connection has stopped itself, and stays down until the trader decides."""

    DOWN = auto()
    UP = auto()
    HALTED = auto()


class FixSession(ABC):
    """A link, or the desk's view of one that runs in the price process."""

    def __init__(self, spec: SessionSpec) -> None:
        self.spec = spec
        self.venue = spec.venue
        self.role = spec.role
        self.settings = spec.settings
        self.state = SessionState.DOWN
        self.reason = "connecting"  # why it is not up
        self.logons = 0
        self.failures = 0

    def __str__(self) -> str:
        return str(self.spec)

    @property
    def up(self) -> bool:
        return self.state is SessionState.UP

    @property
    def is_outside_schedule(self) -> bool:
        """Outside its schedule."""
        return not self.up and self.reason.startswith(OUTSIDE_SCHEDULE)

    @property
    def halted(self) -> bool:
        return self.state is SessionState.HALTED

    def test_request(self) -> Outgoing:
        """The heartbeat that answers it has a sequence number, which also reveals any message that we missed."""
        return venue_clock.test_request()

    @abstractmethod
    def send(self, message: Outgoing) -> bool:
        """False means that it certainly did not leave. Call this with no lock held."""

    @abstractmethod
    def reconnect(self) -> None:
        """Dial now, unless it is up. If the venue's numbers went back, fetch all that it has, from 1."""

    @abstractmethod
    def rejection(self, message: Incoming) -> identify.Rejection:
        """For the reject that is being delivered."""

    @abstractmethod
    def is_from_this_logon(self, raw: str) -> bool:
        """False for a message that the venue first sent before its latest Logon, and has now sent again."""

    @abstractmethod
    def mark_for_resend(self, raw: str) -> None:
        """The journal could not keep this message: after a restart, ask the venue for it again."""

    @property
    @abstractmethod
    def address(self) -> str: ...

    @property
    @abstractmethod
    def quiet(self) -> float:
        """Seconds since its last message."""

    @property
    @abstractmethod
    def lag(self) -> float:
        """Seconds by which we are behind its messages."""

    @property
    @abstractmethod
    def skew(self) -> float:
        """Seconds by which the venue's clock is ahead of ours, less the network's delay."""


class SessionHandler(Protocol):
    """Called on the connection's threads. None of these may send; they queue."""

    def session_changed(self, session: FixSession) -> None: ...

    def prices(self, run: Sequence[tuple[str, str]]) -> None:
        """Each one's type and text, in order."""

    def prices_applied(self) -> None:
        """They are in, and the connection's lag is now theirs."""

    def message(self, session: FixSession, raw: str) -> None:
        """Any other message, of whatever type, that is not the session's own business. It may come twice."""

    def alarm(self, session: FixSession, text: str, raw: str) -> None:
        """Keep the message, if there is one, and tell the trader. Book nothing."""

    def reports_may_be_lost(self, session: FixSession, text: str) -> None:
        """The numbers were reset, so any report that we had not yet received cannot be fetched."""

    def gap(self, session: FixSession) -> None:
        """Messages from the venue were lost."""

    def never_arrived(self, session: FixSession, raw: str) -> None:
        """The venue missed this message of ours, and it will not be sent again."""

    def fault(self, session: FixSession, error: Exception) -> None: ...
