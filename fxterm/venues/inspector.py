"""The FIX log, decoded with each venue's own field names."""

from collections.abc import Callable, Iterator
from functools import cache

from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.text import harmless
from fxterm.fix import wire
from fxterm.fix.identify import TYPE_NAMES
from fxterm.fix.log import LogEntry
from fxterm.fix.tags import Msg, Tag, names
from fxterm.venues.registry import DIALECTS

_ORDER_TAGS = (Tag.ClOrdID, Tag.OrigClOrdID, Tag.QuoteRespID, Tag.OrderID, Tag.BusinessRejectRefID)
_KEEP_ALIVES = (Msg.Heartbeat, Msg.TestRequest)
_HEADER_AND_TRAILER = (
    Tag.BeginString, Tag.BodyLength, Tag.MsgType, Tag.MsgSeqNum, Tag.SenderCompID, Tag.TargetCompID, Tag.SendingTime,
    Tag.CheckSum,
)  # fmt: skip
_STATUS = {
    "0": "new", "1": "partial", "2": "filled", "4": "cancelled", "5": "replaced", "6": "pending cancel",
    "8": "rejected", "A": "pending new", "C": "expired", "E": "pending replace",
}  # fmt: skip
_MEANINGS = {
    Tag.MsgType: TYPE_NAMES,
    Tag.Side: {"1": "buy", "2": "sell"},
    Tag.OrdType: {"1": "market", "2": "limit", "3": "stop", "4": "stop limit", "D": "previously quoted"},
    Tag.TimeInForce: {"0": "day", "1": "GTC", "3": "IOC", "4": "FOK", "6": "GTD"},
    Tag.OrdStatus: _STATUS,
    Tag.ExecType: _STATUS | {"F": "trade", "H": "bust", "I": "status"},
    Tag.MDEntryType: {"0": "bid", "1": "offer", "H": "mid"},
    Tag.MDUpdateAction: {"0": "new", "1": "change", "2": "delete"},
}


@cache
def _field_names(dialect: str) -> dict[str, str]:
    return names(DIALECTS[dialect].fields if dialect in DIALECTS else Tag)


def type_name(entry: LogEntry) -> str:
    kind = wire.field_of(entry.raw, Tag.MsgType)
    return TYPE_NAMES.get(kind) or harmless(kind, 20)


def decoded(entry: LogEntry) -> Iterator[tuple[str, str, str]]:
    """Each field's tag, name and value."""
    for tag, value in wire.pairs(entry.raw):
        shown = harmless(value)
        if meaning := _MEANINGS.get(tag, {}).get(value):
            shown += f" ({meaning})"
        yield harmless(tag), _field_names(entry.dialect).get(tag, ""), shown


def summary(entry: LogEntry) -> str:
    return "  ".join(f"{name or tag}={value}" for tag, name, value in decoded(entry) if tag not in _HEADER_AND_TRAILER)


def matcher(
    ids_of: Callable[[int], set[str]], order: str = "", kind: str = "", venue: str = ""
) -> Callable[[LogEntry], bool]:
    """A filter for log entries. `order` is a blotter number, a ClOrdID or an OrderID.

    Heartbeats and TestRequests are left out unless `kind` asks for them.
    """
    number = order.lstrip("#")
    ids = {order}
    if number.isdecimal() and len(number) < 10:
        ids = ids_of(int(number)) or ids
    codes = {name.lower(): code for code, name in TYPE_NAMES.items()}
    kinds = set()
    for word in filter(None, kind.split(",")):
        if word.lower() not in codes and len(word) > 2:
            raise Refusal(f"'{word}' is not a message type.{suggest(word, codes)} A code such as 8 or D works too.")
        kinds.add(codes.get(word.lower(), word))

    def matches(entry: LogEntry) -> bool:
        code = wire.field_of(entry.raw, Tag.MsgType)
        is_wanted = code in kinds if kinds else code not in _KEEP_ALIVES
        if not is_wanted or venue.lower() not in ("", entry.venue):
            return False
        return not order or any(wire.field_of(entry.raw, tag) in ids for tag in _ORDER_TAGS)

    return matches
