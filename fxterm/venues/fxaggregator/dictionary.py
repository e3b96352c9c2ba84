"""FX Aggregator's repeating groups."""

from fxterm.fix.dictionary import ENTRY_EXTRAS, REPORT_GROUPS, SECURITY_EXTRAS, Dictionary
from fxterm.fix.tags import Msg
from fxterm.venues.fxaggregator.tags import Tag

_ENTRY = (Tag.MDEntryID, Tag.MDEntryRefID, Tag.MDEntryPx, Tag.MDEntrySize, *ENTRY_EXTRAS)
_RULES = (Tag.BasePoint, Tag.RatePrecision, Tag.MinReqQty, Tag.MaxReqQty, Tag.StepReqQty)

DICTIONARY = Dictionary(
    "FIX.4.4",
    {
        Msg.MarketDataSnapshot: {Tag.NoMDEntries: (Tag.MDEntryType, *_ENTRY)},
        Msg.MarketDataIncrement: {Tag.NoMDEntries: (Tag.MDUpdateAction, Tag.MDEntryType, Tag.Symbol, *_ENTRY)},
        Msg.SecurityList: {Tag.NoRelatedSym: (Tag.Symbol, *_RULES, *SECURITY_EXTRAS)},
        Msg.ExecutionReport: REPORT_GROUPS,
    },
)
