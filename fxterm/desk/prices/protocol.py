"""The messages between the desk and its price process. Times are on the system's monotonic clock."""

from collections.abc import Sequence
from typing import NamedTuple

from fxterm.fix.identify import Rejection
from fxterm.fix.session import SessionState
from fxterm.fix.spec import SessionSpec
from fxterm.fix.venue_clock import LatestMessage
from fxterm.fix.wire import Outgoing
from fxterm.venues.stream import Subscription
from fxterm.venues.stream_snapshots import StreamSnapshot

# From the desk


class AddSession(NamedTuple):
    """Run this market data session. One that had halted waits for Reconnect."""

    spec: SessionSpec
    is_halted: bool


class AddStream(NamedTuple):
    """Keep a book for this stream, whose MarketDataRequest is about to be sent."""

    venue: str
    stream_id: str
    subscription: Subscription
    symbol: str


class RemoveStream(NamedTuple):
    """Drop this stream's book."""

    venue: str
    stream_id: str


class TriggerBand(NamedTuple):
    """A range of prices in one stream. A synthetic order may trigger once a price is not strictly inside it."""

    venue: str
    stream_id: str
    low: float
    high: float


class SetTriggerBands(NamedTuple):
    """Replace the trigger bands. When a price leaves one of them, the next update is sent at once."""

    bands: frozenset[TriggerBand]


class Send(NamedTuple):
    """Send this FIX message, unless that logon has ended."""

    venue: str
    logon: int
    message: Outgoing


class Reconnect(NamedTuple):
    """Restart a halted session."""

    venue: str


class Stop(NamedTuple):
    """Log out of every session, and exit."""


Request = AddSession | AddStream | RemoveStream | SetTriggerBands | Send | Reconnect | Stop

# From the price process


class Logged(NamedTuple):
    """A line for the FIX log, which the desk alone writes."""

    line: str


class Changed(NamedTuple):
    """A session has logged on or gone down."""

    venue: str
    state: SessionState
    reason: str
    logon: int


class Received(NamedTuple):
    """A FIX message that is not part of a book, with the facts about it that only its session knows."""

    venue: str
    raw: str
    is_from_this_logon: bool
    rejection: Rejection | None


class Quoted(NamedTuple):
    """Quotes for a request for stream, which the desk keeps."""

    venue: str
    batch: Sequence[tuple[str, str]]


class Alarmed(NamedTuple):
    """An alarm for the desk to raise, with the FIX message that caused it, if there is one."""

    venue: str
    text: str
    raw: str


class Gap(NamedTuple):
    """Messages from the venue were lost."""

    venue: str


SessionEvent = Logged | Changed | Received | Quoted | Alarmed | Gap


class VenueUpdate(NamedTuple):
    """The state of one venue's session, and a snapshot of each of its streams that has changed."""

    venue: str
    latest: LatestMessage
    skew: float
    failures: int
    address: str
    moves: int  # price messages since the last update
    snapshots: list[StreamSnapshot]
    is_urgent: bool = False  # a price has left a trigger band


class ConflatedUpdate(NamedTuple):
    """All that has happened since the previous update. The desk applies its events first, in order."""

    events: list[SessionEvent]
    venue_updates: list[VenueUpdate]
    next_by: float  # when the next update is due; any delay beyond this counts as lag
