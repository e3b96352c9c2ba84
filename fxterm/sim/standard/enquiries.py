"""Requests for the status of one order, or of all that are working."""

from dataclasses import dataclass

from fxterm.sim.standard.codes import TRADING, Exec, OrdRej, Std
from fxterm.sim.standard.layouts import Layouts
from fxterm.sim.standard.orders import Orders
from fxterm.sim.standard.profile import Facts
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message

_FOR_A_SECURITY = "1"
_FOR_ALL = "7"
_AS_DEFINED = "B"  # the Side of a report that is about no order


@dataclass(frozen=True)
class Enquiries:
    venue: Venue
    layouts: Layouts
    orders: Orders

    def status(self, request: Message) -> None:
        cl_ord_id, habits = request[Tag.ClOrdID], self.layouts.habits
        order = self.orders.find(cl_ord_id) or self.orders.get(request.get(Tag.OrderID) or "")
        rejection = self.orders.rejections.get(cl_ord_id)
        facts = self.layouts.of_no_order(request, Exec.ORDER_STATUS)
        if order is not None:
            facts = self.layouts.of_order(order, Exec.ORDER_STATUS)
        elif rejection is not None:
            facts |= {Tag.OrdRejReason: rejection["code"], Tag.Text: rejection["text"], **habits.on_rejection}
        else:
            facts |= {Tag.OrdRejReason: OrdRej.UNKNOWN_ORDER, Tag.Text: "Unknown order", **habits.on_unknown_order}
        self._send(facts | {Std.OrdStatusReqID: request.get(Std.OrdStatusReqID)})

    def mass_status(self, request: Message) -> None:
        scope = request[Std.MassStatusReqType]
        if scope not in (_FOR_A_SECURITY, _FOR_ALL):
            self.venue.reject_message(TRADING, request, Std.MassStatusReqType, "MassStatusReqType must be 1 or 7")
            return
        answers = [self.layouts.of_order(order, Exec.ORDER_STATUS) for order in self.orders.working()]
        if scope == _FOR_A_SECURITY:
            answers = [each for each in answers if each[Tag.Symbol] == request.get(Tag.Symbol)]
        batch: Facts = {Std.MassStatusReqID: request[Std.MassStatusReqID], Std.TotNumReports: len(answers)}
        if not answers:
            nothing: Facts = {Tag.Symbol: "[N/A]", Tag.Side: _AS_DEFINED, Tag.Text: "No orders are working"}
            answers = [self.layouts.of_no_order(request, Exec.ORDER_STATUS) | nothing]
        for facts in answers:
            self._send(facts | batch | {Std.LastRptRequested: "Y" if facts is answers[-1] else "N"})

    def _send(self, facts: Facts) -> None:
        self.venue.send(TRADING, "8", self.layouts.fields(facts))
