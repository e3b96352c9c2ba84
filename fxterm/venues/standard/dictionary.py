"""The textbook's repeating groups, and what a profile says of its sessions."""

from fxterm.fix.dictionary import ENTRY_EXTRAS, PARTIES, REPORT_GROUPS, SECURITY_EXTRAS, Dictionary
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Groups
from fxterm.venues.standard.features.profile import Profile
from fxterm.venues.standard.tags import Tag

_ENTRY = (Tag.MDEntryID, Tag.MDEntryPx, Tag.MDEntrySize, Tag.Issuer, *ENTRY_EXTRAS)
_GROUPS: dict[str, Groups] = {
    Msg.MarketDataSnapshot: {Tag.NoMDEntries: (Tag.MDEntryType, *_ENTRY)},
    Msg.MarketDataIncrement: {
        Tag.NoMDEntries: (Tag.MDUpdateAction, Tag.MDEntryType, Tag.Symbol, Tag.SecurityID, Tag.SettlDate, *_ENTRY)
    },
    Msg.SecurityList: {Tag.NoRelatedSym: (Tag.Symbol, Tag.MinPriceIncrement, *SECURITY_EXTRAS)},
    Msg.ExecutionReport: REPORT_GROUPS,
    Msg.PositionReport: {Tag.NoPartyIDs: PARTIES, Tag.NoPositions: (Tag.PosType, Tag.LongQty, Tag.ShortQty)},
}
TEXTBOOK_DICTIONARY = Dictionary("FIX.4.4", _GROUPS)


def dictionary_of(profile: Profile) -> Dictionary:
    session = profile.session
    return Dictionary(profile.version, _GROUPS, logon_fields=dict(session.logon), max_per_second=session.max_per_second)
