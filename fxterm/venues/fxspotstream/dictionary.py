"""FXSpotStream's repeating groups."""

from fxterm.fix.dictionary import ENTRY_EXTRAS, REPORT_GROUPS, SECURITY_EXTRAS, Dictionary
from fxterm.fix.tags import Msg
from fxterm.venues.fxspotstream.features import rfs
from fxterm.venues.fxspotstream.tags import Tag

_ENTRY = (
    Tag.MDEntryType, Tag.MDUpdateAction, Tag.MDEntryRefID, Tag.MDEntryID, Tag.MDEntryPx, Tag.MDEntrySize,
    Tag.SettlDate, Tag.MDEntrySpotRate, Tag.MDEntryForwardPoints, Tag.MDEntryOrigTime, Tag.FixingDate, "1166",
    *ENTRY_EXTRAS,
)  # fmt: skip

DICTIONARY = Dictionary(
    "FIX.4.4",
    {
        Msg.MarketDataSnapshot: {Tag.NoMDEntries: _ENTRY},
        Msg.MarketDataIncrement: {Tag.NoMDEntries: _ENTRY},
        Msg.SecurityList: {Tag.NoRelatedSym: (Tag.Symbol, *SECURITY_EXTRAS)},
        Msg.TradingSessionList: {Tag.NoTradingSessions: (Tag.TradingSessionID, Tag.TradSesStatus, Tag.Text)},
        Msg.MassQuote: {Tag.NoQuoteEntries: rfs.QUOTE_ENTRY, Tag.NoMDEntries: rfs.MID_ENTRY},
        Msg.ExecutionReport: REPORT_GROUPS,
    },
)
