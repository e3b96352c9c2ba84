"""Reading a message's type and the id that it refers to, for code that routes messages without parsing them."""

from typing import NamedTuple

from fxterm.domain.text import harmless
from fxterm.fix.tags import Msg, Tag, names
from fxterm.fix.wire import Incoming, field_of, whole_number

TYPE_NAMES = names(Msg)
BOOK_TYPES = (Msg.MarketDataSnapshot, Msg.MarketDataIncrement)
PRICE_TYPES = (*BOOK_TYPES, Msg.MassQuote)
REJECT_TYPES = (Msg.Reject, Msg.BusinessMessageReject)
REPORT_TYPES = (Msg.ExecutionReport, Msg.OrderCancelReject)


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


def rejection(message: Incoming, sent: dict[int, str]) -> Rejection:
    """Read a reject. `sent` has our recent messages by MsgSeqNum, because a session Reject gives only RefSeqNum."""
    original = sent.get(whole_number(message.get(Tag.RefSeqNum)), "")
    code = message.get(Tag.SessionRejectReason) or message.get(Tag.BusinessRejectReason)
    tag = f" (tag {message.get(Tag.RefTagID)})" if message.get(Tag.RefTagID) else ""
    return Rejection(
        type_of(original) or message.get(Tag.RefMsgType),
        subject_of(original) or message.get(Tag.BusinessRejectRefID),
        harmless((message.text or f"reason code {code or '?'}") + tag),
    )


def is_report(raw: str) -> bool:
    return type_of(raw) in REPORT_TYPES
