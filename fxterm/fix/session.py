"""The interface between the desk and a FIX session: FixSession to send, and SessionHandler to receive."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple, Protocol

from fxterm.fix import identify, venue_clock
from fxterm.fix.progress import Progress
from fxterm.fix.spec import SessionSpec
from fxterm.fix.wire import Incoming, Outgoing

CONNECTING = "connecting"  # a session's reason for being down until an attempt has failed
OUTSIDE_SCHEDULE = "outside its schedule"


class SessionState(Enum):
    """Whether a session is logged on. A halted one has stopped itself, and stays down until the trader decides."""

    DOWN = auto()
    UP = auto()
    HALTED = auto()


class SentMessage(NamedTuple):
    """One of our messages as it went to the venue, without any password."""

    raw: str
    at: float  # on the monotonic clock


class FixSession(ABC):
    """One FIX session, as the desk sees it: an Initiator, or a proxy for one that runs in the price process."""

    def __init__(self, spec: SessionSpec) -> None:
        self.spec = spec
        self.venue = spec.venue
        self.role = spec.role
        self.settings = spec.settings
        self.state = SessionState.DOWN
        self.reason = CONNECTING  # why it is not up
        self.logons = 0
        self.failures = 0
        self.orders_sent: deque[SentMessage] = deque()  # orders, amendments and cancels, until the desk takes them

    def __str__(self) -> str:
        return str(self.spec)

    @property
    def up(self) -> bool:
        return self.state is SessionState.UP

    @property
    def is_outside_schedule(self) -> bool:
        return not self.up and self.reason.startswith(OUTSIDE_SCHEDULE)

    @property
    def halted(self) -> bool:
        return self.state is SessionState.HALTED

    def test_request(self) -> Outgoing:
        """A TestRequest. The MsgSeqNum of the Heartbeat that answers it also reveals any message that we missed."""
        return venue_clock.test_request()

    @property
    def progress(self) -> Progress | None:
        """How far it has got, counting the message that is being delivered. None if it keeps no numbers."""
        return None

    def stored_progress(self) -> Progress | None:
        """How far it had got by its sequence files, before it is started."""
        return None

    def start_at(self, progress: Progress, *, has_history: bool) -> None:
        """Give a session that keeps its numbers those to start at. `has_history` if it has ever logged on here."""
        raise NotImplementedError

    @property
    def is_catching_up(self) -> bool:
        """Whether messages from before the venue's Logon have yet to be resent."""
        return False

    @property
    def has_more_to_deliver(self) -> bool:
        """Whether another application message has arrived behind the one that is being delivered."""
        return False

    @abstractmethod
    def send(self, message: Outgoing) -> bool:
        """Send an application message. False means that it certainly did not leave."""

    @abstractmethod
    def reconnect(self) -> None:
        """Dial now, unless the session is up. If the venue's sequence numbers went back, ask for a resend from 1."""

    @abstractmethod
    def rejection(self, message: Incoming) -> identify.Rejection:
        """Say which of our messages this Reject or BusinessMessageReject, which is being delivered, refers to."""

    @abstractmethod
    def is_from_this_logon(self, raw: str) -> bool:
        """False for a message that the venue first sent before its latest Logon, and has now sent again."""

    @property
    @abstractmethod
    def address(self) -> str: ...

    @property
    @abstractmethod
    def quiet(self) -> float:
        """Seconds since the venue's last message."""

    @property
    @abstractmethod
    def lag(self) -> float:
        """Seconds by which we are behind the venue's messages."""

    @property
    @abstractmethod
    def skew(self) -> float:
        """Seconds by which the venue's clock is ahead of ours, less the network's delay."""


class SessionHandler(Protocol):
    """The callbacks through which a session delivers its messages and changes of state to the desk."""

    def session_changed(self, session: FixSession) -> None: ...

    def prices(self, batch: Sequence[tuple[str, str]]) -> None:
        """Apply a batch of price messages, given in order, each as its MsgType and its text."""

    def prices_applied(self) -> None:
        """The batch has been applied, and the session's `lag` now describes it."""

    def message(self, session: FixSession, raw: str) -> None:
        """Handle an application message or a Reject. The same message may be delivered twice."""

    def alarm(self, session: FixSession, text: str, raw: str) -> None:
        """Tell the trader, and keep the message `raw` if there is one. Book nothing."""

    def reports_may_be_lost(self, session: FixSession, text: str) -> None:
        """The sequence numbers were reset, so an execution report that we had missed cannot be resent."""

    def progressed(self, session: FixSession) -> None:
        """The session's `progress` has changed, other than by a message that is given to `message`."""

    def numbers_differ(self, session: FixSession, evidence: str) -> None:
        """The venue's sequence numbers do not carry on from ours."""

    def gap(self, session: FixSession) -> None:
        """A sequence gap shows that messages from the venue were lost."""

    def never_arrived(self, session: FixSession, raw: str) -> None:
        """The venue asked for a resend of this message of ours and got a gap fill, so it will never have it."""

    def fault(self, session: FixSession, error: BaseException) -> None:
        """An unexpected exception was raised while the session was running."""
