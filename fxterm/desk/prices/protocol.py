"""What the desk and its price process say to each other. Times are on the system's monotonic clock."""

from collections.abc import Sequence
from typing import NamedTuple

from fxterm.fix.identify import Rejection
from fxterm.fix.session import SessionState
from fxterm.fix.spec import SessionSpec
from fxterm.fix.venue_clock import LatestMessage
from fxterm.fix.wire import Outgoing
from fxterm.venues.feed import Subscription
from fxterm.venues.stream_snapshots import StreamSnapshot

# From the desk


class AddSession(NamedTuple):
    """Run this connection. One that had halted waits to be told to reconnect."""

    spec: SessionSpec
    is_halted: bool


class AddStream(NamedTuple):
    """Keep the book of this stream, which is about to be asked for."""

    venue: str
    stream_id: str
    subscription: Subscription
    symbol: str


class RemoveStream(NamedTuple):
    """Keep it no longer."""

    venue: str
    stream_id: str


class TriggerBand(NamedTuple):
    """A held order may fire once a price in this stream is not strictly between the two."""

    venue: str
    stream_id: str
    low: float
    high: float


class SetTriggerBands(NamedTuple):
    """When a price trips one of these, send the next bulletin at once. They replace those before."""

    bands: frozenset[TriggerBand]


class Send(NamedTuple):
    """Send this, unless that logon has ended."""

    venue: str
    logon: int
    message: Outgoing


class Reconnect(NamedTuple):
    """Try a halted connection again."""

    venue: str


class Stop(NamedTuple):
    """Log out, and end."""


Request = AddSession | AddStream | RemoveStream | SetTriggerBands | Send | Reconnect | Stop

# From the price process


class Logged(NamedTuple):
    """A line for the FIX log, which the desk alone writes."""

    line: str


class Changed(NamedTuple):
    """A connection has come up or gone down."""

    venue: str
    state: SessionState
    reason: str
    logon: int


class Received(NamedTuple):
    """A message that is no part of a book, with what only its connection can say about it."""

    venue: str
    raw: str
    is_from_this_logon: bool
    rejection: Rejection | None


class Quoted(NamedTuple):
    """Quotes for a request for stream, which the desk keeps."""

    venue: str
    run: Sequence[tuple[str, str]]


class Alarmed(NamedTuple):
    """The trader must be told, and the message, if any, kept."""

    venue: str
    text: str
    raw: str


class Gap(NamedTuple):
    """Messages from the venue were lost."""

    venue: str


SessionEvent = Logged | Changed | Received | Quoted | Alarmed | Gap


class VenueUpdate(NamedTuple):
    """One venue's connection now, and the streams that have changed."""

    venue: str
    latest: LatestMessage
    skew: float
    failures: int
    address: str
    moves: int  # price messages since the last reading
    snapshots: list[StreamSnapshot]
    is_urgent: bool = False  # one of them has tripped a wire


class ConflatedUpdate(NamedTuple):
    """All that has happened since the one before. Its news is taken first, in order."""

    news: list[SessionEvent]
    readings: list[VenueUpdate]
    next_by: float  # any time after this without another counts as lag
