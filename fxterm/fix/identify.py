"""What a message is and what it is about, for code that routes messages without reading their fields."""

from typing import NamedTuple

from fxterm.domain.text import harmless
from fxterm.fix.tags import Msg, Tag, names
from fxterm.fix.wire import Incoming, field_of, whole_number

TYPE_NAMES = names(Msg)
PRICE_TYPES = (Msg.MarketDataSnapshot, Msg.MarketDataIncrement, Msg.MassQuote)
REJECT_TYPES = (Msg.Reject, Msg.BusinessMessageReject)
REPORT_TYPES = (Msg.ExecutionReport, Msg.OrderCancelReject)


class Rejection(NamedTuple):
    """A session or business reject."""

    kind: str  # the type of the message that it rejects, if known
    subject: str  # that message's own id: an order's, a stream's or a request's
    reason: str


def type_of(raw: str) -> str:
    return field_of(raw, Tag.MsgType)


def type_name(kind: str) -> str:
    return TYPE_NAMES.get(kind, "message")


def subject_of(raw: str) -> str:
    """The id under which we know what a message concerns."""
    tags = (Tag.ClOrdID, Tag.QuoteRespID, Tag.MDReqID, Tag.QuoteReqID)
    return next(filter(None, (field_of(raw, tag) for tag in tags)), "")


def rejection(message: Incoming, sent: dict[int, str]) -> Rejection:
    """`sent` holds our recent messages by sequence number: a session reject names nothing else."""
    original = sent.get(whole_number(message.get(Tag.RefSeqNum)), "")
    code = message.get(Tag.SessionRejectReason) or message.get(Tag.BusinessRejectReason)
    tag = f" (tag {message.get(Tag.RefTagID)})" if message.get(Tag.RefTagID) else ""
    return Rejection(
        type_of(original) or message.get(Tag.RefMsgType),
        subject_of(original) or message.get(Tag.BusinessRejectRefID),
        harmless((message.text or f"reason code {code or '?'}") + tag),
    )
