"""Order states, and the one table that moves an order between them."""

from enum import StrEnum


class OrderState(StrEnum):
    """The state of an order. The values are stored in the journal and exported, so they never change."""

    QUEUED = "held"  # journalled, waiting for the venue to open trading in the pair
    SENT = "sent"  # FIX's PendingNew. It is journalled before the message leaves, and becomes DENIED if that cannot.
    UNKNOWN = "unknown"
    WORKING = "working"
    PARTIAL = "partial"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REJECTED = "rejected"  # by the venue
    DENIED = "denied"  # by us: it never left
    RESOLVED = "settled"  # an unknown order that the trader has closed with the `settle` command

    @property
    def is_open(self) -> bool:
        return self in _OPEN


class Awaiting(StrEnum):
    """What an open order is waiting for. The trader sees it in place of the order's state."""

    ENTRY = "waiting"
    RESUMPTION = "paused"
    PRICE = "triggered"
    ACCEPTANCE = "pending"
    AMENDMENT = "amending"
    CANCEL = "cancelling"


class StateEvent(StrEnum):
    """An event that can move an order from one state to another."""

    SEND = "send"
    DENY = "deny"
    SILENCE = "silence"  # no answer has come, or the venue does not know the order
    PEND = "pend"  # the venue has the order, but it is not working yet
    ACK = "ack"
    FILL = "fill"
    COMPLETE = "complete"
    CANCEL = "cancel"
    EXPIRE = "expire"
    REJECT = "reject"
    RESOLVE = "resolve"
    REOPEN = "reopen"  # the venue says that an order which had ended has something left to work


_OPEN = frozenset({OrderState.QUEUED, OrderState.SENT, OrderState.UNKNOWN, OrderState.WORKING, OrderState.PARTIAL})

_ANSWERS = {
    StateEvent.ACK: OrderState.WORKING,
    StateEvent.FILL: OrderState.PARTIAL,
    StateEvent.COMPLETE: OrderState.FILLED,
    StateEvent.CANCEL: OrderState.CANCELLED,
    StateEvent.EXPIRE: OrderState.EXPIRED,
    StateEvent.REJECT: OrderState.REJECTED,
}
_AT_VENUE = _ANSWERS | {StateEvent.SILENCE: OrderState.UNKNOWN}
# A fill may follow the end of an order. It is always booked; only one that completes the order changes its state.
_ENDED = {StateEvent.COMPLETE: OrderState.FILLED, StateEvent.REOPEN: OrderState.WORKING}

TRANSITIONS: dict[OrderState, dict[StateEvent, OrderState]] = {
    OrderState.QUEUED: {StateEvent.SEND: OrderState.SENT, StateEvent.DENY: OrderState.DENIED},
    OrderState.SENT: _AT_VENUE | {StateEvent.DENY: OrderState.DENIED},
    OrderState.UNKNOWN: _ANSWERS | {StateEvent.RESOLVE: OrderState.RESOLVED, StateEvent.DENY: OrderState.DENIED},
    OrderState.WORKING: _AT_VENUE,
    OrderState.PARTIAL: _AT_VENUE | {StateEvent.ACK: OrderState.PARTIAL, StateEvent.REJECT: OrderState.CANCELLED},
    OrderState.FILLED: {StateEvent.REOPEN: OrderState.WORKING},
    OrderState.CANCELLED: _ENDED,
    OrderState.EXPIRED: _ENDED,
    OrderState.REJECTED: _ENDED | {StateEvent.FILL: OrderState.CANCELLED},
    # The venue's word outranks both ours and the trader's.
    OrderState.DENIED: _ANSWERS | {StateEvent.PEND: OrderState.UNKNOWN},
    OrderState.RESOLVED: _ANSWERS | {StateEvent.PEND: OrderState.UNKNOWN},
}


def advance(state: OrderState, event: StateEvent) -> OrderState:
    """The state after an event. An event that the table does not list is late or repeated, and changes nothing."""
    return TRANSITIONS[state].get(event, state)


class RfsState(StrEnum):
    """The state of a request for stream."""

    OPEN = "open"
    DEALT = "dealt"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REJECTED = "rejected"
    NOT_SENT = "not sent"
    DISCONNECTED = "disconnected"
