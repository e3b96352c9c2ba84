"""What cTrader may do in awkward mode."""

from collections.abc import Sequence

from fxterm.sim.ctrader.codes import CtTag
from fxterm.sim.quirks import EVERYWHERE, ON_AMENDMENTS, Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields

# The specification gives no hours. These are the market's.
SCHEDULE = {"zone": "America/New_York", "start": "Sun 17:00", "end": "Fri 17:00"}
QUIRKS = (
    *(each for each in EVERYWHERE if each != Quirk.OTHER_DATES),  # there are no value dates
    *ON_AMENDMENTS,
    Quirk.LEAVES_WHEN_DONE,
    Quirk.LAST_PX,
    Quirk.STATUS_AS_NEW,
    Quirk.STATUS_REPLACED,
    Quirk.LATEST_ID,
    Quirk.LATE_FILL,
    Quirk.PART_FILL,
    Quirk.REJECT_AFTER_ACK,
    Quirk.NO_SNAPSHOT,
    Quirk.NEW_BEFORE_DELETE,
    Quirk.SIDE_ON_DELETE,
    Quirk.MIXED_SYMBOLS,
    Quirk.UNSORTED_BOOK,
    Quirk.SLOW_LIST,
)
DELIMITERS = {
    "W": (Tag.MDEntryType,),
    "X": (Tag.MDUpdateAction,),
    "y": (Tag.Symbol,),
    "AP": (CtTag.LongQty,),
}
# CumQty and AvgPx are optional too, but without them no fill could be booked.
_OPTIONAL: dict[str, Sequence[int]] = {
    "8": (
        Tag.LastQty,
        Tag.OrigClOrdID,
        Tag.Text,
        Tag.TimeInForce,
        Tag.TransactTime,
        Tag.OrdRejReason,
        Tag.LeavesQty,
        CtTag.Designation,
        CtTag.TotNumReports,
    ),
    "9": (Tag.OrigClOrdID, Tag.Text),
    "W": (Tag.MDReqID,),
    "X": (Tag.MDReqID,),
    "Y": (Tag.MDReqRejReason, Tag.Text),
}


def optional_tags(msg_type: str, fields: Fields) -> Sequence[int]:
    optional = list(_OPTIONAL.get(msg_type, ()))
    present = dict(fields)
    # Only the client that sent an order knows its symbol and side without being told.
    if msg_type == "8" and Tag.ClOrdID in present:
        optional += [Tag.Symbol, Tag.Side]
    if CtTag.MassStatusReqID in present:
        optional.append(Tag.ClOrdID)
    return optional
