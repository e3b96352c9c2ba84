"""The tags that each of a client's messages may carry, and how their values are written."""

import re
from dataclasses import dataclass

from fxterm.sim.ctrader.codes import CtTag
from fxterm.sim.tags import Tag


@dataclass(frozen=True)
class Layout:
    """The body of one type of message."""

    required: tuple[int, ...] = ()
    optional: tuple[int, ...] = ()

    def __contains__(self, tag: int) -> bool:
        return tag in self.required or tag in self.optional


# FIX 4.4's standard header without its XML and hop fields, and its trailer.
HEADER = frozenset({8, 9, 34, 35, 43, 49, 50, 52, 56, 57, 90, 91, 97, 115, 116, 122, 128, 129, 347, 369})
HEADER |= {142, 143, 144, 145}
TRAILER = frozenset({10, 89, 93})

_TEXT = (Tag.Text, Tag.EncodedTextLen, Tag.EncodedText)
_RARE_IN_LOGON = (95, 96, 372, 383, 384, 385, 464, 789)
_PRICES_AND_EXPIRY = (Tag.Price, CtTag.StopPx, Tag.ExpireTime)

LAYOUTS = {
    "0": Layout(optional=(CtTag.TestReqID,)),
    "1": Layout(required=(CtTag.TestReqID,)),
    "2": Layout(required=(CtTag.BeginSeqNo, CtTag.EndSeqNo)),
    "4": Layout(required=(Tag.NewSeqNo,), optional=(Tag.GapFillFlag,)),
    "5": Layout(optional=_TEXT),
    "A": Layout(
        required=(CtTag.EncryptMethod, CtTag.HeartBtInt),
        optional=(Tag.ResetSeqNumFlag, Tag.Username, Tag.Password, *_RARE_IN_LOGON),
    ),
    "D": Layout(
        required=(Tag.ClOrdID, Tag.Symbol, Tag.Side, Tag.TransactTime, Tag.OrderQty, Tag.OrdType),
        optional=(*_PRICES_AND_EXPIRY, Tag.TimeInForce, CtTag.PosMaintRptID, CtTag.Designation),
    ),
    "F": Layout(required=(Tag.ClOrdID, Tag.OrigClOrdID), optional=(Tag.OrderID,)),
    "G": Layout(required=(Tag.ClOrdID, Tag.OrigClOrdID, Tag.OrderQty), optional=(Tag.OrderID, *_PRICES_AND_EXPIRY)),
    "H": Layout(required=(Tag.ClOrdID,), optional=(Tag.Side,)),
    "V": Layout(
        required=(
            Tag.MDReqID,
            Tag.SubscriptionRequestType,
            Tag.MarketDepth,
            CtTag.NoMDEntryTypes,
            Tag.MDEntryType,
            Tag.NoRelatedSym,
            Tag.Symbol,
        ),
        optional=(Tag.MDUpdateType,),
    ),
    "x": Layout(
        required=(Tag.SecurityReqID, Tag.SecurityListRequestType),
        optional=(Tag.Symbol, CtTag.SymbolName, CtTag.SymbolDigits),
    ),
    "AF": Layout(required=(CtTag.MassStatusReqID, CtTag.MassStatusReqType), optional=(CtTag.IssueDate,)),
    "AN": Layout(required=(CtTag.PosReqID,), optional=(CtTag.PosMaintRptID,)),
}
# By message type, each group's count and the one tag of its entries.
GROUPS: dict[str, dict[int, int]] = {"V": {CtTag.NoMDEntryTypes: Tag.MDEntryType, Tag.NoRelatedSym: Tag.Symbol}}

_IN_REPORTS = {6, 14, 31, 32, 39, 103, 150, 151, 434, 702, 704, 705, 727, 728, 730, 911, *range(1000, 1007)}
_IN_OTHER_ANSWERS = {45, 268, 270, 271, 278, 279, 281, 299, 322, 371, 373, 379, 380, 560}
_IN_NO_MESSAGE = {77, 110}
KNOWN_TAGS = _IN_REPORTS | _IN_OTHER_ANSWERS | _IN_NO_MESSAGE
KNOWN_TAGS |= {tag for each in LAYOUTS.values() for tag in each.required + each.optional}

NUMBERS = (Tag.OrderQty, Tag.Price, CtTag.StopPx)
TIMES = (Tag.TransactTime, Tag.ExpireTime)
INTEGERS = (Tag.MarketDepth, Tag.NoRelatedSym, CtTag.NoMDEntryTypes, CtTag.HeartBtInt)
# The standard's values. The venue takes fewer, and refuses the others later, as a matter of business.
VALUES: dict[int, re.Pattern[str]] = {
    Tag.Side: re.compile("[1-9A-G]"),
    Tag.OrdType: re.compile("[1-9A-MP]"),
    Tag.TimeInForce: re.compile("[0-7]"),
    Tag.SubscriptionRequestType: re.compile("[0-2]"),
    Tag.MDUpdateType: re.compile("[01]"),
    Tag.MDEntryType: re.compile("[0-9A-C]"),
    Tag.SecurityListRequestType: re.compile("[0-4]"),
    CtTag.MassStatusReqType: re.compile("[1-8]"),
    CtTag.EncryptMethod: re.compile("0"),
}
