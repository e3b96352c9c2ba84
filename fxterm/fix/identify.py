"""Reading a message's type and the id that it refers to, for code that routes messages without parsing them."""

import re
from typing import NamedTuple

from fxterm.domain.text import harmless
from fxterm.fix.tags import Msg, Tag, names
from fxterm.fix.wire import SOH, Incoming, field_of, whole_number

TYPE_NAMES = names(Msg)
BOOK_TYPES = (Msg.MarketDataSnapshot, Msg.MarketDataIncrement)
PRICE_TYPES = (*BOOK_TYPES, Msg.MassQuote)
REJECT_TYPES = (Msg.Reject, Msg.BusinessMessageReject)
REPORT_TYPES = (Msg.ExecutionReport, Msg.OrderCancelReject)
ORDER_TYPES = (
    Msg.NewOrderSingle,
    Msg.QuoteResponse,
    Msg.OrderCancelReplaceRequest,
    Msg.OrderCancelRequest,
    Msg.OrderMassCancelRequest,
)
NO_REASON = "no reason given"
_OUR_IDS = re.compile("[0-9A-F]{14}-[0-9]+")
_SESSION_REASONS = {
    "0": "invalid tag number", "1": "required tag missing", "2": "tag not defined for this message type",
    "3": "undefined tag", "4": "tag without a value", "5": "incorrect value", "6": "incorrect data format",
    "9": "CompID problem", "10": "SendingTime accuracy problem: check this host's clock", "11": "invalid message type",
}  # fmt: skip
_BUSINESS_REASONS = {
    "0": NO_REASON, "1": "unknown id", "2": "unknown security", "3": "unsupported message type",
    "4": "application not available", "5": "conditionally required field missing", "6": "not authorised",
    "7": "the counterparty is not available",
}  # fmt: skip


class Rejection(NamedTuple):
    """What a Reject (35=3) or a BusinessMessageReject (35=j) refers to, and why it was sent."""

    kind: str  # the type of the message that it rejects, if known
    subject: str  # that message's ClOrdID, QuoteRespID, MDReqID or QuoteReqID
    reason: str


def type_of(raw: str) -> str:
    return field_of(raw, Tag.MsgType)


def type_name(kind: str) -> str:
    return TYPE_NAMES.get(kind, "message")


def subject_of(raw: str) -> str:
    """The id of the order, the stream or the request that a message is about."""
    tags = (Tag.ClOrdID, Tag.QuoteRespID, Tag.MDReqID, Tag.QuoteReqID)
    return next(filter(None, (field_of(raw, tag) for tag in tags)), "")


def is_from_fxterm(wire_id: str) -> bool:
    """Whether some run of fxterm made this id, on whichever state folder."""
    return _OUR_IDS.fullmatch(wire_id) is not None


def rejection(message: Incoming, sent: dict[int, str]) -> Rejection:
    """Read a reject. `sent` has our recent messages by MsgSeqNum, because a session Reject gives only RefSeqNum."""
    original = sent.get(whole_number(message.get(Tag.RefSeqNum)), "")
    named = message.get(Tag.BusinessRejectRefID)
    if named and f"={named}{SOH}" not in original:  # RefSeqNum may count another client's messages
        original = ""
    code = message.get(Tag.SessionRejectReason) or message.get(Tag.BusinessRejectReason)
    reasons = _SESSION_REASONS if message.get(Tag.SessionRejectReason) else _BUSINESS_REASONS
    meaning = reasons.get(code, f"reason code {code}") if code else NO_REASON
    tag = f" (tag {message.get(Tag.RefTagID)})" if message.get(Tag.RefTagID) else ""
    return Rejection(
        type_of(original) or message.get(Tag.RefMsgType),
        subject_of(original) or named,
        harmless((message.text or meaning) + tag),
    )


def is_report(raw: str) -> bool:
    return type_of(raw) in REPORT_TYPES
