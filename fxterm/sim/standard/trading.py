"""New orders."""

from dataclasses import dataclass
from functools import partial

from fxterm.sim.account import Account
from fxterm.sim.checks import Rejected
from fxterm.sim.script import Outcome
from fxterm.sim.serials import Serials
from fxterm.sim.standard.codes import OrdRej, Std
from fxterm.sim.standard.matching import Matching
from fxterm.sim.standard.order import Order
from fxterm.sim.standard.orders import Orders
from fxterm.sim.standard.reports import Reports
from fxterm.sim.standard.rules import Rules
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message

_LAST_LOOK_CHANCE = 0.02


@dataclass(frozen=True)
class Trading:
    """Accepts or rejects each new order, and hands it on to be matched."""

    venue: Venue
    rules: Rules
    serials: Serials
    orders: Orders
    account: Account
    matching: Matching
    reports: Reports

    def new_order(self, message: Message) -> None:
        duplicate = partial(self.reports.rejected, message, _duplicate())
        self.venue.admit(message[Tag.ClOrdID], partial(self._accept, message), duplicate)

    def _accept(self, message: Message, outcome: Outcome) -> None:
        cl_ord_id = message[Tag.ClOrdID]
        try:
            order = self._read(message)
            if outcome.do == "reject" or (outcome.do == "normal" and self._fails_last_look(order)):
                raise Rejected(outcome.text)
        except Rejected as reason:
            self.venue.ledger.mark(cl_ord_id, "rejected")
            self.orders.rejections.put(cl_ord_id, {"text": reason.text, "code": reason.code})
            self.reports.rejected(message, reason)
            return
        order.order_id = self.serials.next()
        self.orders.name(order, cl_ord_id)
        self.orders.save(order)
        self.reports.acknowledged(order)
        self.matching.start(order, outcome)

    def _read(self, message: Message) -> Order:
        if message[Tag.ClOrdID] in self.orders.cancel_ids:
            raise _duplicate()
        order = self.rules.read(message)
        named = message.get(Std.FXCMPosID) if self.rules.profile.orders.can_hedge else None
        order.position_id = self.account.position_for(order.pair, named)
        order.closes = named is not None
        if order.overshoots(self.account.amount(order.position_id)):
            raise Rejected(f"The order would do more than close position {named}")
        return order

    def _fails_last_look(self, order: Order) -> bool:
        return order.immediate and len(self.venue.lps) > 1 and self.venue.chance(_LAST_LOOK_CHANCE)


def _duplicate() -> Rejected:
    return Rejected("Duplicate ClOrdID", OrdRej.DUPLICATE)
