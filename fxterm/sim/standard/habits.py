"""What every profile may do in awkward mode."""

from collections.abc import Sequence

from fxterm.sim.quirks import EVERYWHERE, Quirk
from fxterm.sim.standard.codes import Exec, Std
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields

SCHEDULE = {"zone": "America/New_York", "start": "Sun 17:00", "end": "Fri 17:00"}
QUIRKS = (
    *(each for each in EVERYWHERE if each != Quirk.OTHER_DATES),  # only some profiles have value dates
    Quirk.PART_FILL,
    Quirk.LEAVES_WHEN_DONE,
)
DELIMITERS = {
    "W": (Tag.MDEntryType,),
    "X": (Tag.MDUpdateAction,),
    "i": (Tag.QuoteEntryID,),
    "y": (Tag.Symbol,),
    "8": (Tag.PartyID,),
    "AP": (Std.PosType,),
}
_OPTIONAL: dict[str, Sequence[int]] = {
    "8": (Tag.Account, Tag.Currency, Tag.OrdType, Tag.Text, Tag.TimeInForce, Tag.TransactTime, Tag.TradeDate),
    "9": (Tag.CxlRejReason, Tag.Text),
    "W": (Tag.MDEntryDate, Tag.MDEntryTime, Tag.MDEntryOriginator),
    "X": (Tag.MDReqID, Tag.MDEntryDate, Tag.MDEntryTime),
    "Y": (Tag.MDReqRejReason, Tag.Text),
}


def optional_tags(msg_type: str, fields: Fields) -> Sequence[int]:
    optional = _OPTIONAL.get(msg_type, ())
    # In the answer to a status request, only OrdRejReason tells an unknown order from a rejected one.
    if (Tag.ExecType, Exec.REJECTED) in fields:
        return (*optional, Tag.OrdRejReason)
    return optional
