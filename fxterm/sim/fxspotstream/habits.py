"""What FXSpotStream may do in awkward mode."""

from collections.abc import Sequence

from fxterm.sim.fxspotstream.protocol import FssTag
from fxterm.sim.quirks import EVERYWHERE, Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields

# The specification speaks of the end of the week (section 11.3) and gives no times. These are the market's.
SCHEDULE = {"zone": "America/New_York", "start": "Sun 17:00", "end": "Fri 17:00"}
QUIRKS = (*EVERYWHERE, Quirk.SLOW_BANK, Quirk.UNASKED_CANCEL, Quirk.END_STREAM, Quirk.FRAGMENT_LIST)
DELIMITERS = {
    "8": (Tag.PartyID,),
    "W": (Tag.MDEntryType,),
    "X": (Tag.MDEntryType,),
    "i": (Tag.QuoteEntryID, Tag.MDEntryType),
    "y": (Tag.Symbol,),
    "BJ": (Tag.TradingSessionID,),
}
# The tables mark more as optional, but without those a quote could not be dealt, or a report matched.
_OPTIONAL: dict[str, Sequence[int]] = {
    "8": (
        *(Tag.SecondaryOrderID, Tag.SecondaryExecID, Tag.Price, Tag.Text, Tag.OrdRejReason, Tag.MDEntryID),
        *(Tag.SettlDate, Tag.TradeDate, Tag.SettlType, Tag.LastSpotRate, Tag.LastForwardPoints, Tag.TargetStrategy),
        *(FssTag.UTIPrefix, FssTag.UTI, FssTag.UTIPrefix2, FssTag.UTI2),
    ),
    "9": (Tag.OrderID, Tag.OrdStatus, Tag.CxlRejReason, Tag.Text),
    "W": (Tag.MDEntryDate,),
    "X": (Tag.MDEntryDate,),
    "Y": (Tag.MDReqRejReason, Tag.Text),
    "b": (Tag.QuoteRejectReason, Tag.Text, Tag.Symbol),
    "i": (
        *(Tag.BidForwardPoints, Tag.OfferForwardPoints, Tag.BidForwardPoints2, Tag.OfferForwardPoints2),
        *(FssTag.BidSwapPoints, FssTag.OfferSwapPoints, Tag.Currency, Tag.MDEntryDate, Tag.MDEntryTime),
    ),
}


def optional_tags(msg_type: str, fields: Fields) -> Sequence[int]:
    return _OPTIONAL.get(msg_type, ())
