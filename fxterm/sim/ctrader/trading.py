"""New orders: the client's, and those that reach the account from outside."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from fxterm.domain.pairs import Pair
from fxterm.sim.account import Account
from fxterm.sim.checks import Rejected
from fxterm.sim.ctrader.codes import TRADING, CtTag, Exec, Fault, OrdType, Status
from fxterm.sim.ctrader.matching import Matching
from fxterm.sim.ctrader.order import Order
from fxterm.sim.ctrader.orders import Orders
from fxterm.sim.ctrader.refusals import refuse, repeated_id
from fxterm.sim.ctrader.reports import Reports
from fxterm.sim.ctrader.rules import read_order, read_pair
from fxterm.sim.ctrader.symbols import Symbols
from fxterm.sim.quirks import Quirk
from fxterm.sim.script import Outcome
from fxterm.sim.serials import Serials
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message

_CODED_TEXT = re.compile(r"([A-Z_]+):(.*)")


@dataclass(frozen=True)
class Trading:
    """Accepts or refuses each new order, and hands it on to be matched."""

    venue: Venue
    symbols: Symbols
    serials: Serials
    orders: Orders
    account: Account
    matching: Matching
    reports: Reports

    def new_order(self, message: Message) -> None:
        duplicate = partial(refuse, self.venue, TRADING, message, repeated_id())
        self.venue.admit(message[Tag.ClOrdID], partial(self._accept, message), duplicate)

    def outside_trade(
        self, pair: Pair, buys: bool, amount: Decimal, price: Decimal, position: str | None, silent: bool
    ) -> Order:
        position_id = self.account.position_for(pair, position)
        order = Order(self.serials.next(), None, position_id, pair, buys, OrdType.MARKET, amount)
        if silent:
            self.matching.record(order, amount, price)
        else:
            self.reports.event(order, Exec.NEW)
            self.matching.fill(order, amount, price)
        return order

    def _accept(self, message: Message, outcome: Outcome) -> None:
        cl_ord_id = message[Tag.ClOrdID]
        self.venue.ledger.note(cl_ord_id, {"amends": None})
        try:
            order = self._read(message)
            _refuse_if_scripted(outcome)
        except Rejected as reason:
            self.venue.ledger.mark(cl_ord_id, "rejected")
            refuse(self.venue, TRADING, message, reason)
            return
        quirks = self.venue.quirks
        if outcome.do == "reject":
            if quirks.strikes(Quirk.REJECT_AFTER_ACK):
                self._acknowledge(order)
            self._reject(order, outcome.text)
            return
        if outcome.do == "fill_on_cancel" and order.type != OrdType.MARKET:
            order.fill_on_cancel = outcome.amount or order.amount
        self._acknowledge(order)
        if outcome.do == "normal" and quirks.strikes(Quirk.REJECT_AFTER_ACK):
            self._reject(order, Fault.NOT_ENOUGH_MONEY)
        else:
            self.matching.start(order, outcome)

    def _read(self, message: Message) -> Order:
        if message[Tag.ClOrdID] in self.orders.cancel_ids:
            raise repeated_id()
        pair = read_pair(message, self.symbols)
        named = message.get(CtTag.PosMaintRptID)
        if named is not None and not self.account.hedging:
            raise Rejected("Only a hedging account can name a position.", Fault.INVALID_REQUEST)
        position_id = self.account.position_for(pair, named)
        return read_order(message, pair, self.serials.next(), position_id)

    def _acknowledge(self, order: Order) -> None:
        self.orders.save(order)
        self.reports.event(order, Exec.NEW)

    def _reject(self, order: Order, reason: str) -> None:
        order.status = Status.REJECTED
        self.orders.save(order)
        self.reports.rejection(order, reason)


def _refuse_if_scripted(outcome: Outcome) -> None:
    """A rejection whose text is written like a BusinessMessageReject's comes as one."""
    coded = _CODED_TEXT.fullmatch(outcome.text)
    if outcome.do == "reject" and coded:
        raise Rejected(coded[2], coded[1])
