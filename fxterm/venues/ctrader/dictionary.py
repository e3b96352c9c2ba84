"""cTrader's repeating groups, and the habits of its sessions."""

from fxterm.fix.dictionary import ENTRY_EXTRAS, REPORT_GROUPS, Dictionary
from fxterm.fix.tags import Msg
from fxterm.venues.ctrader.codes import LOGON_REFUSALS
from fxterm.venues.ctrader.tags import Tag

_ENTRY = (Tag.MDEntryID, Tag.MDEntryPx, Tag.MDEntrySize, *ENTRY_EXTRAS)

DICTIONARY = Dictionary(
    "FIX.4.4",
    {
        Msg.MarketDataSnapshot: {Tag.NoMDEntries: (Tag.MDEntryType, *_ENTRY)},
        Msg.MarketDataIncrement: {Tag.NoMDEntries: (Tag.MDUpdateAction, Tag.MDEntryType, Tag.Symbol, *_ENTRY)},
        Msg.SecurityList: {Tag.NoRelatedSym: (Tag.Symbol, Tag.SymbolName, Tag.SymbolDigits)},
        Msg.ExecutionReport: REPORT_GROUPS,
    },
    comp_id_in_any_case=True,
    permanent_refusals=LOGON_REFUSALS,
)
