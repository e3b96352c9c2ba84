"""Forexster's repeating groups."""

from fxterm.fix.dictionary import ENTRY_EXTRAS, REPORT_GROUPS, SECURITY_EXTRAS, Dictionary
from fxterm.fix.tags import Msg
from fxterm.venues.forexster.tags import Tag

_ENTRY = (
    Tag.MDEntryID, Tag.MDEntryPx, Tag.MDEntrySize, Tag.MDEntrySpotRate, Tag.MDEntryForwardPoints, Tag.SwapNearDate,
    Tag.SwapFarDate, Tag.MatchIncrement, Tag.FutSettDate, Tag.MDEntryRefID, *ENTRY_EXTRAS,
)  # fmt: skip

DICTIONARY = Dictionary(
    "FIX.4.3",
    {
        Msg.MarketDataSnapshot: {Tag.NoMDEntries: (Tag.MDEntryType, *_ENTRY)},
        Msg.MarketDataIncrement: {Tag.NoMDEntries: (Tag.MDUpdateAction, Tag.MDEntryType, Tag.Symbol, *_ENTRY)},
        Msg.SecurityList: {Tag.NoRelatedSym: (Tag.Symbol, Tag.MinPriceIncrement, *SECURITY_EXTRAS)},
        Msg.OrderMassCancelReport: {Tag.NoAffectedOrders: (Tag.OrigClOrdID, Tag.AffectedOrderID, "536")},
        Msg.ExecutionReport: REPORT_GROUPS,
    },
)
