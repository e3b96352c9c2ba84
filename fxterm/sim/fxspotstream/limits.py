"""Limit orders, at the venue or by DMA at one LP (section 11.3), and their cancels (section 11.9)."""

from decimal import Decimal

from fxterm.sim.errors import SimError
from fxterm.sim.fxspotstream import protocol as fss
from fxterm.sim.fxspotstream.instruments import Instrument, value_date
from fxterm.sim.fxspotstream.liquidity import Liquidity, Quote
from fxterm.sim.fxspotstream.order import Order
from fxterm.sim.fxspotstream.protocol import RejectedError
from fxterm.sim.fxspotstream.providers import PROVIDERS
from fxterm.sim.fxspotstream.quoted import SLOWEST_BANK_SECONDS
from fxterm.sim.fxspotstream.reports import (
    CANCELED,
    EXPIRED,
    LEDGER_STATUS,
    NEW,
    PENDING_CANCEL,
    PENDING_NEW,
    REJECTED,
    Reports,
)
from fxterm.sim.fxspotstream.streams import Streams
from fxterm.sim.quirks import Quirk
from fxterm.sim.script import Outcome
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, now

_TOO_LATE, _UNKNOWN_ORDER, _DUPLICATE, _OTHER = "0", "1", "6", "99"
_BROKER_OPTION = "2"
_ALREADY_PENDING = "3"
_END_OF_WEEK = "End of the trading week"
_ORD_STATUS = {name: code for code, name in LEDGER_STATUS.items()}


class LimitOrders:
    def __init__(
        self, venue: Venue, instruments: dict[str, Instrument], liquidity: Liquidity, streams: Streams, reports: Reports
    ) -> None:
        self._venue = venue
        self._liquidity = liquidity
        self._streams = streams
        self._reports = reports
        self._saved = venue.store.table("resting")
        self._cancels = venue.store.table("cancels")
        self._resting = {key: Order.restore(row, instruments) for key, row in self._saved.items()}
        self._instruments = instruments
        self._at_bank = venue.backlog("dma", self._work_late)
        self._canceling = venue.backlog("cancels", lambda message, _: self._cancel(message, announced=True))

    def place(self, order: Order, outcome: Outcome) -> None:
        """Work the order, or raise RejectedError before anything is reported."""
        self._check(order)
        self._reports.status(order, PENDING_NEW)
        quirks = self._venue.quirks
        if order.lp is not None and outcome.do == "normal" and quirks.strikes(Quirk.SLOW_BANK):
            self._at_bank.hold(order.cl_ord_id, order.message, quirks.delay(SLOWEST_BANK_SECONDS), order=order.row())
        else:
            self._work(order, outcome)

    def _work_late(self, _: Message, row: Row) -> None:
        self._work(Order.restore(row["order"], self._instruments), Outcome())

    def _work(self, order: Order, outcome: Outcome) -> None:
        if outcome.do == "reject":
            self._reports.status(order, REJECTED, outcome.text)
            return
        if order.rests:
            self._reports.status(order, NEW)
        if outcome.do in ("fill", "partial"):
            quantity = min(order.quantity, outcome.amount or order.quantity)
            if quantity == order.quantity or order.time_in_force != fss.FOK:
                self._force(order, quantity)
        elif outcome.do == "fill_on_cancel" and order.rests:
            order.racing_fill = outcome.amount or order.quantity
        else:
            self._take(order)
        if order.rests:
            self._keep(order)
        elif order.leaves:
            self._reports.status(order, CANCELED, "Not enough liquidity at the limit price")

    def match(self) -> None:
        for order in list(self._resting.values()):
            if order.racing_fill is None and self._take(order):
                self._keep(order)

    def expire(self) -> None:
        moment = now()
        for order in list(self._resting.values()):
            if order.expiry is not None and order.expiry <= moment:
                self._end(order, EXPIRED)
            elif order.week_end <= moment:
                self._end(order, CANCELED, _END_OF_WEEK)
            elif self._venue.quirks.strikes(Quirk.UNASKED_CANCEL):
                self._end(order, CANCELED, "Canceled by the liquidity provider")

    def end_week(self) -> int:
        orders = list(self._resting.values())
        for order in orders:
            self._end(order, CANCELED, _END_OF_WEEK)
        return len(orders)

    def fill(self, cl_ord_id: str, amount: Decimal | None) -> None:
        if (order := self._resting.get(cl_ord_id)) is None:
            raise SimError(f"no order {cl_ord_id} is resting")
        if amount is not None and not 0 < amount <= order.leaves:
            raise SimError(f"{cl_ord_id} has {order.leaves} left to fill")
        self._force(order, amount or order.leaves)
        self._keep(order)

    def on_cancel(self, message: Message) -> None:
        if not self._venue.require(fss.TRADING, message, Tag.ClOrdID, Tag.OrigClOrdID, Tag.Symbol, Tag.TransactTime):
            return
        cancel_id, original = message[Tag.ClOrdID], message[Tag.OrigClOrdID]
        order = self._resting.get(original)
        if cancel_id in self._cancels or cancel_id in self._venue.ledger:
            return self._reject_cancel(message, order, _DUPLICATE, "Duplicate ClOrdID")
        self._cancels.put(cancel_id, {})
        if original not in self._venue.ledger:
            return self._reject_cancel(message, order, _UNKNOWN_ORDER, "Unknown order")
        if order is not None and message[Tag.Symbol] != order.instrument.symbol:
            return self._reject_cancel(message, order, _OTHER, "The order is in another symbol")
        if original in self._canceling:
            return self._reject_cancel(message, order, _ALREADY_PENDING, "A cancel is already pending")
        if order is None and self._venue.ledger.orders[original]["status"] == LEDGER_STATUS[NEW]:
            return self._reject_cancel(message, order, _OTHER, "The liquidity provider has not answered yet")
        if order is not None and self._venue.quirks.strikes(Quirk.DELAY_CANCEL):
            self._reports.status(order, PENDING_CANCEL, cancel_id=cancel_id)
            self._canceling.hold(original, message, self._venue.quirks.delay())
        else:
            self._cancel(message, announced=False)

    def _cancel(self, message: Message, announced: bool) -> None:
        quirks = self._venue.quirks
        order = self._resting.get(message[Tag.OrigClOrdID])
        if order is not None:
            self._race(order)
        if order is None or not order.leaves:
            self._reject_cancel(message, order, _TOO_LATE, "Too late to cancel")
        elif quirks.strikes(Quirk.REFUSE_CANCEL):
            code = quirks.random.choice((_BROKER_OPTION, _OTHER, None))
            self._reject_cancel(message, order, code, "The order is with a liquidity provider")
        else:
            if not announced:
                self._reports.status(order, PENDING_CANCEL, cancel_id=message[Tag.ClOrdID])
            self._end(order, CANCELED, cancel_id=message[Tag.ClOrdID])

    def _race(self, order: Order) -> None:
        """Make the fill, if any, that beats a cancel."""
        quirks = self._venue.quirks
        amount = order.racing_fill
        order.racing_fill = None
        if amount is None and quirks.strikes(Quirk.FILL_ON_CANCEL):
            amount = quirks.racing_amount(order.leaves)
        if amount is not None:
            self._force(order, min(amount, order.leaves))
            self._keep(order)

    def _check(self, order: Order) -> None:
        strategy = order.message.get(Tag.TargetStrategy)
        if order.in_term:
            raise RejectedError("A limit order must be in the base currency", "11")
        if order.time_in_force == fss.GTD and (order.expiry is None or order.expiry <= now()):
            raise RejectedError("A GTD order needs an ExpireTime in the future")
        if strategy == fss.DMA:
            if len(order.lps) != 1:
                raise RejectedError("A DMA order must name exactly one liquidity provider")
            lp = order.lp = order.lps[0]
            if order.time_in_force not in PROVIDERS[lp].dma:
                raise RejectedError(f"{lp} does not take DMA orders with this TimeInForce", "11")
            if lp in self._venue.down:
                raise RejectedError(f"{lp} is not available")
        elif strategy is not None:
            raise RejectedError("Only the DMA strategy applies to a limit order", "11")
        elif not self._streams.is_trading(order.instrument.symbol):
            raise RejectedError(f"No request for trading is open in {order.instrument.symbol}")

    def _matching(self, order: Order) -> list[Quote]:
        quotes = []
        day = value_date(self._venue.market, order.instrument.pair, order.instrument.tenor)
        for quote in self._liquidity.book(order.instrument).side(not order.buys_base):
            if not order.accepts(quote.price):
                break
            if quote.value_date == day and quote.id not in order.taken and (not order.lps or quote.lp in order.lps):
                quotes.append(quote)
        return quotes

    def _take(self, order: Order) -> bool:
        """Deal on whatever meets the limit, and say whether anything did."""
        deals, left = [], order.leaves
        for quote in self._matching(order):
            quantity = min(left, quote.size)
            if quantity > 0 and quantity >= (quote.min_size or 0):
                deals.append((quote, quantity))
                left -= quantity
        if left and order.time_in_force == fss.FOK:
            return False
        for quote, quantity in deals:
            order.taken.add(quote.id)
            self._reports.fill(order, quantity, quote.price, quote.lp, quote.spot)
        return bool(deals)

    def _force(self, order: Order, quantity: Decimal) -> None:
        """Fill on command: at the market's price if that meets the limit, or else at the limit."""
        if quotes := self._matching(order):
            self._reports.fill(order, quantity, quotes[0].price, quotes[0].lp, quotes[0].spot)
        else:
            self._reports.fill(order, quantity, order.price, (order.lps or self._venue.lps)[0])

    def _keep(self, order: Order) -> None:
        if order.leaves:
            self._resting[order.cl_ord_id] = order
            self._saved.put(order.cl_ord_id, order.row())
        else:
            self._drop(order)

    def _drop(self, order: Order) -> None:
        self._resting.pop(order.cl_ord_id, None)
        self._saved.delete(order.cl_ord_id)

    def _end(self, order: Order, status: str, reason: str | None = None, cancel_id: str | None = None) -> None:
        self._drop(order)
        self._reports.status(order, status, reason, cancel_id)

    def _status_of(self, cl_ord_id: str) -> str:
        known = self._venue.ledger.orders.get(cl_ord_id)
        if known is None:
            return REJECTED
        status = _ORD_STATUS[known["status"]]
        if cl_ord_id in self._resting and cl_ord_id in self._canceling:
            return PENDING_CANCEL
        if cl_ord_id not in self._resting and status == NEW:
            return PENDING_NEW
        return status

    def _reject_cancel(self, message: Message, order: Order | None, code: str | None, reason: str) -> None:
        fields: Fields = [
            (Tag.OrderID, order.order_id if order else None),
            (Tag.ClOrdID, message[Tag.ClOrdID]),
            (Tag.OrigClOrdID, message[Tag.OrigClOrdID]),
            (Tag.Symbol, message[Tag.Symbol]),
            (Tag.OrdStatus, self._status_of(message[Tag.OrigClOrdID])),
            (Tag.CxlRejResponseTo, "1"),
            (Tag.CxlRejReason, code),
            (Tag.Text, reason),
        ]
        self._venue.report(fss.TRADING, "9", fields)
