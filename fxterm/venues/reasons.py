"""A venue's reason for a refusal, in words. A venue may give a text, one of FIX's standard codes, or both."""

from collections.abc import Mapping

from fxterm.domain.text import harmless
from fxterm.fix.tags import Tag
from fxterm.fix.wire import Incoming

_ENCODED_TEXT = "355"
_STALE_ORDER = "8"  # as an OrdRejReason

# By the tag that has the code. A code that means only "other" has no words.
_MEANINGS: Mapping[str, Mapping[str, str]] = {
    Tag.OrdRejReason: {
        "0": "", "1": "unknown symbol", "2": "market closed", "3": "order exceeds limit", "4": "too late",
        "5": "unknown order", "6": "duplicate order", "7": "duplicate of a verbal order", "8": "stale order",
        "11": "unsupported order characteristic", "13": "incorrect quantity", "15": "unknown account", "99": "",
    },
    Tag.CxlRejReason: {
        "0": "too late", "1": "unknown order", "2": "", "3": "a change is already pending", "6": "duplicate id",
        "99": "",
    },
    Tag.MDReqRejReason: {
        "0": "unknown symbol", "1": "duplicate request id", "2": "too many subscriptions",
        "3": "this login has no permission for these prices", "4": "unsupported kind of subscription",
        "5": "unsupported depth: change the depth setting",
        "6": "unsupported kind of update: change the incremental setting",
        "7": "unsupported aggregation: change the aggregate setting", "8": "unsupported kind of entry",
        "A": "unsupported scope: change the scope setting", "99": "",
    },
    Tag.SecurityRequestResult: {
        "1": "invalid or unsupported request", "2": "no instruments found", "3": "not authorised",
        "4": "unavailable for now", "5": "unsupported request",
    },
    Tag.QuoteRejectReason: {
        "1": "unknown symbol", "2": "market closed", "3": "request exceeds limit", "4": "too late",
        "5": "unknown quote", "6": "duplicate quote", "8": "invalid price", "9": "not authorised", "99": "",
    },
    Tag.MassCancelRejectReason: {"0": "it takes no mass cancels", "1": "unknown security", "99": ""},
}  # fmt: skip


def text_of(message: Incoming) -> str:
    """The message's Text, or else its EncodedText."""
    return message.text or harmless(message.get(_ENCODED_TEXT))


def reason_of(message: Incoming, *code_tags: str) -> str:
    """The message's text, or else the meaning of its code in one of those tags. Empty if it gives no reason."""
    reason = text_of(message)
    for tag in code_tags:
        if not reason and (code := message.get(tag)):
            reason = _MEANINGS[tag].get(code, f"reason code {harmless(code, 10)}")
    if Tag.OrdRejReason in code_tags and message.get(Tag.OrdRejReason) == _STALE_ORDER:
        return with_advice(reason, "check this host's clock")
    return reason


def with_advice(reason: str, advice: str) -> str:
    return f"{reason.rstrip('. ')}: {advice}" if reason else advice
