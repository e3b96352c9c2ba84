"""What Forexster may do in awkward mode. It neither fragments a list nor ends a stream (sections 5.2 and 5.4)."""

from collections.abc import Sequence

from fxterm.sim.forexster.codes import Fx, Instruction
from fxterm.sim.quirks import EVERYWHERE, ON_AMENDMENTS, Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields

SCHEDULE = {"zone": "America/New_York", "start": "Sun 11:00", "end": "Fri 18:00"}  # section 2.1
QUIRKS = (*EVERYWHERE, *ON_AMENDMENTS, Quirk.BUST, Quirk.BARE_RESIZE, Quirk.SKIP_PENDING)
DELIMITERS = {
    "8": (Tag.PartyID,),
    "W": (Tag.MDEntryType,),
    "X": (Tag.MDUpdateAction,),
    "r": (Tag.OrigClOrdID,),
    "y": (Tag.Symbol,),
}
_OPTIONAL: dict[str, Sequence[int]] = {
    "8": (Fx.AggressorIndicator, Tag.Text),
    "W": (Tag.MDEntryOriginator, Fx.Scope),
}


def optional_tags(msg_type: str, fields: Fields) -> Sequence[int]:
    values = dict(fields)
    if msg_type == "9" and Tag.Text not in values:  # a text comes only with its reason (section 6.4)
        return (Tag.CxlRejReason,)
    is_exit = Fx.AutoTPParentOrderID in values or Fx.AutoSLParentOrderID in values
    if is_exit and values.get(Fx.ExecInst) == Instruction.SURVIVE:  # their default (section 6.1)
        return (*_OPTIONAL["8"], Fx.ExecInst)
    return _OPTIONAL.get(msg_type, ())
