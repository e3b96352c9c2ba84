"""The BusinessMessageReject, which is how cTrader refuses most things."""

from fxterm.sim.checks import Rejected
from fxterm.sim.ctrader.codes import CtTag, Fault
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message

_REQUEST_IDS = (Tag.ClOrdID, Tag.MDReqID, CtTag.MassStatusReqID, CtTag.PosReqID)
_OTHER = "0"


def refuse(venue: Venue, role: str, request: Message, reason: Rejected) -> None:
    """The request's id is all that ties the answer to it: there is no RefSeqNum or RefMsgType."""
    ids = [request[tag] for tag in _REQUEST_IDS if tag in request]
    fields: Fields = [
        (Tag.Text, f"{reason.code}:{reason.text}"),
        (CtTag.BusinessRejectRefID, next(iter(ids), None)),
        (Tag.BusinessRejectReason, _OTHER),
    ]
    venue.send(role, "j", fields)


def not_found(cl_ord_id: str) -> Rejected:
    return Rejected(f"No order has clientOrderId={cl_ord_id}.", Fault.ORDER_NOT_FOUND)


def repeated_id() -> Rejected:
    return Rejected("This ClOrdID was used before.", Fault.INVALID_REQUEST)
