"""Order states, and the one table that moves an order between them."""

from enum import StrEnum


class State(StrEnum):
    """Where an order stands."""

    HELD = "held"  # journalled, waiting for the venue to open trading in the pair
    SENT = "sent"
    UNKNOWN = "unknown"
    WORKING = "working"
    PARTIAL = "partial"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REJECTED = "rejected"  # by the venue
    DENIED = "denied"  # by us: it never left
    SETTLED = "settled"  # closed by the trader, for want of an answer

    @property
    def is_open(self) -> bool:
        return self in _OPEN


class Awaiting(StrEnum):
    """What an open order is waiting for the venue to confirm."""

    ENTRY = "waiting"
    RESUMPTION = "paused"
    PRICE = "triggered"
    ACCEPTANCE = "pending"
    AMENDMENT = "amending"
    CANCEL = "cancelling"


class Event(StrEnum):
    """What can move an order from one state to another."""

    SEND = "send"
    DENY = "deny"
    SILENCE = "silence"
    PEND = "pend"  # the venue has the order, but it is not working yet
    ACK = "ack"
    FILL = "fill"
    COMPLETE = "complete"
    CANCEL = "cancel"
    EXPIRE = "expire"
    REJECT = "reject"
    SETTLE = "settle"
    REOPEN = "reopen"  # the venue says that an order which had ended has something left to work


_OPEN = frozenset({State.HELD, State.SENT, State.UNKNOWN, State.WORKING, State.PARTIAL})

_ANSWERS = {
    Event.ACK: State.WORKING,
    Event.FILL: State.PARTIAL,
    Event.COMPLETE: State.FILLED,
    Event.CANCEL: State.CANCELLED,
    Event.EXPIRE: State.EXPIRED,
    Event.REJECT: State.REJECTED,
}
_AT_VENUE = _ANSWERS | {Event.SILENCE: State.UNKNOWN}
# A fill may follow the end of an order. It is always booked; only one that completes the order renames it.
_ENDED = {Event.COMPLETE: State.FILLED, Event.REOPEN: State.WORKING}

TRANSITIONS: dict[State, dict[Event, State]] = {
    State.HELD: {Event.SEND: State.SENT, Event.DENY: State.DENIED},
    State.SENT: _AT_VENUE | {Event.DENY: State.DENIED},
    State.UNKNOWN: _ANSWERS | {Event.SETTLE: State.SETTLED, Event.DENY: State.DENIED},
    State.WORKING: _AT_VENUE,
    State.PARTIAL: _AT_VENUE | {Event.ACK: State.PARTIAL, Event.REJECT: State.CANCELLED},
    State.FILLED: {Event.REOPEN: State.WORKING},
    State.CANCELLED: _ENDED,
    State.EXPIRED: _ENDED,
    State.REJECTED: _ENDED | {Event.FILL: State.CANCELLED},
    # The venue's word outranks both ours and the trader's.
    State.DENIED: _ANSWERS | {Event.PEND: State.UNKNOWN},
    State.SETTLED: _ANSWERS | {Event.PEND: State.UNKNOWN},
}


def advance(state: State, event: Event) -> State:
    """An event that the table does not list is late or repeated, and changes nothing."""
    return TRANSITIONS[state].get(event, state)


class RfsState(StrEnum):
    """Where a request for stream stands."""

    OPEN = "open"
    DEALT = "dealt"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REJECTED = "rejected"
    NOT_SENT = "not sent"
    DISCONNECTED = "disconnected"
