"""The trading connection: places, matches, amends and cancels orders."""

from decimal import Decimal

from fxterm.sim.checks import Rejected, at_most
from fxterm.sim.errors import SimError
from fxterm.sim.fxaggregator.bands import Band, Bands
from fxterm.sim.fxaggregator.codes import AMOUNT_STEP, IOC, LONGEST_ID, TRADING, Agg, Exec, Fault, OrdType, Status
from fxterm.sim.fxaggregator.order import Order, read_amendment, read_order
from fxterm.sim.fxaggregator.reports import Reports
from fxterm.sim.ledger import Leg
from fxterm.sim.quirks import Quirk
from fxterm.sim.script import Outcome
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, now

FINISHED_ORDERS_LISTED = 200
_DECLINES, _FILLS_IN_TWO = 0.02, 0.15
_ONE_SYMBOL, _EVERY_ORDER, _WORKING_ORDERS = "1", "7", "100"
_EVERY_REQUEST = (Tag.ClOrdID, Tag.Symbol, Tag.Side, Tag.TransactTime, Tag.OrderQty)
_BUSY = "The order is being processed"
_PRICED = (Tag.OrdType, Tag.Price)


class Trading:
    def __init__(self, venue: Venue, bands: Bands) -> None:
        self.reports = Reports(venue)
        self._venue = venue
        self._bands = bands
        self._rows = venue.store.table("orders")
        self._names = venue.store.table("order_ids")
        self._cancel_ids = venue.store.table("cancel_ids")
        self._working = {key: Order.from_row(row) for key, row in self._rows.items() if row["status"] == Status.NEW}
        self._under_way = venue.backlog("changes", self._finish_change)

    def new_order(self, message: Message) -> None:
        if self._venue.require(TRADING, message, *_EVERY_REQUEST, *_PRICED, Tag.TimeInForce):
            self._venue.admit(
                message[Tag.ClOrdID],
                lambda outcome: self._accept(message, outcome),
                lambda: self.reports.rejection(message, _duplicate()),
            )

    def cancel(self, message: Message) -> None:
        if not self._venue.require(TRADING, message, *_EVERY_REQUEST, Tag.OrigClOrdID):
            return
        repeated = self._used(message[Tag.ClOrdID])
        self._cancel_ids.put(message[Tag.ClOrdID], {})
        try:
            at_most(message, Tag.ClOrdID, LONGEST_ID)
            self._begin_change(message, self._target(message, repeated), Quirk.DELAY_CANCEL)
        except Rejected as reason:
            self._refuse_change(message, reason)

    def amend(self, message: Message) -> None:
        if not self._venue.require(TRADING, message, *_EVERY_REQUEST, *_PRICED, Tag.OrigClOrdID):
            return
        cl_ord_id = message[Tag.ClOrdID]
        repeated = self._used(cl_ord_id)
        if self._venue.ledger.receive(cl_ord_id):
            self._venue.ledger.mark(cl_ord_id, "rejected" if repeated else "pending_replace")
        try:
            self._begin_change(message, self._target(message, repeated), Quirk.DELAY_AMEND)
        except Rejected as reason:
            self._refuse_change(message, reason, repeated)

    def mass_status(self, message: Message) -> None:
        """Withdrawn from the specification, which promises that it still works."""
        if not self._venue.require(TRADING, message, Agg.MassStatusReqID, Agg.MassStatusReqType):
            return
        kind = message[Agg.MassStatusReqType]
        if kind not in (_ONE_SYMBOL, _EVERY_ORDER, _WORKING_ORDERS):
            self._venue.reject_message(TRADING, message, Agg.MassStatusReqType, "MassStatusReqType must be 1, 7 or 100")
            return
        finished = []
        if kind != _WORKING_ORDERS:
            finished = [key for key in self._rows if key not in self._working]
        for order in (*map(self._get, finished[-FINISHED_ORDERS_LISTED:]), *self._working.values()):
            if kind != _ONE_SYMBOL or order.terms[Tag.Symbol] == message.get(Tag.Symbol):
                self.reports.status(order, message[Agg.MassStatusReqID])

    def work_all(self) -> None:
        self.expire()
        for order in list(self._working.values()):
            self._work(order)

    def expire(self) -> None:
        moment = now()
        for order in list(self._working.values()):
            if order.expires_at is not None and order.expires_at <= moment:
                self._end(order, Status.EXPIRED)

    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        order = self._find(cl_ord_id)
        if order is None or not order.working:
            raise SimError(f"fxaggregator has no working order {cl_ord_id}")
        if amount is not None and not 0 < amount <= order.leaves:
            raise SimError(f"{cl_ord_id} has {order.leaves} left, so {amount} cannot be filled")
        self._force(order, amount)

    def _accept(self, message: Message, outcome: Outcome) -> None:
        try:
            if message[Tag.ClOrdID] in self._cancel_ids:
                raise _duplicate()
            order = read_order(message, self._bands.source(message), self._venue.ids.next())
            if order.counterparty in self._venue.down:
                raise Rejected(f"{order.counterparty} is not available")
            immediate = order.terms[Tag.TimeInForce] == IOC
            if outcome.do == "reject" or (outcome.do == "normal" and immediate and self._venue.chance(_DECLINES)):
                raise Rejected(outcome.text)
        except Rejected as reason:
            self._venue.ledger.mark(message[Tag.ClOrdID], "rejected")
            self.reports.rejection(message, reason)
            return
        if outcome.do == "fill_on_cancel":
            order.fill_on_cancel = outcome.amount or order.amount
        self._save(order)
        self.reports.event(order, Exec.NEW)
        if outcome.do in ("fill", "partial"):
            self._force(order, outcome.amount)
        self._work(order)

    def _work(self, order: Order) -> None:
        if order.working and order.fill_on_cancel is None:
            self._match(order)
        if order.working and order.terms[Tag.TimeInForce] == IOC:
            self._end(order, Status.CANCELED)

    def _match(self, order: Order) -> None:
        bands = self._dealable(order)
        if not bands or _fingerprint(bands) == order.dealt_on:
            return
        order.dealt_on = ""
        if order.terms[Tag.OrdType] == OrdType.STOP and not order.triggered:
            if bands[0].price < order.price if order.buys else bands[0].price > order.price:
                return
            order.triggered = True
        if (band := _band_for(order.leaves, [each for each in bands if order.accepts(each.price)])) is None:
            return
        order.dealt_on = _fingerprint(bands)
        amount = min(order.leaves, band.size)
        if (half := amount / 2 // AMOUNT_STEP * AMOUNT_STEP) and self._venue.chance(_FILLS_IN_TWO):
            self._fill(order, half, band.price)
            amount -= half
        self._fill(order, amount, band.price)

    def _force(self, order: Order, amount: Decimal | None) -> None:
        """Fill wherever the market is, but never through the order's limit."""
        amount, bands = min(amount or order.leaves, order.leaves), self._dealable(order)
        band = _band_for(amount, bands)
        price = band.price if band else self._venue.market.mid(order.pair)
        order.dealt_on, order.triggered = _fingerprint(bands), True
        self._fill(order, amount, price if order.accepts(price) else order.price)

    def _dealable(self, order: Order) -> list[Band]:
        return [each for each in self._bands.side(order.source, not order.buys) if each.size and not each.indicative]

    def _fill(self, order: Order, amount: Decimal, price: Decimal) -> None:
        pair, exec_id = order.pair, self._venue.ids.next()
        leg = Leg.dealt(pair, pair.base, amount, price, self._bands.value_date(pair))
        order.filled += amount
        order.value += amount * price
        if not order.leaves:
            order.status = Status.FILLED
        self._save(order)
        # Reports name no counterparty, so the ledger has one only where the client chose it.
        self._venue.ledger.fill(exec_id, order.cl_ord_id, pair, order.buys, order.counterparty or "", leg)
        self.reports.trade(order, exec_id, leg)

    def _end(self, order: Order, status: Status, extra: Fields = ()) -> None:
        order.status = status
        self._save(order)
        self.reports.event(order, Exec(status), extra)

    def _begin_change(self, message: Message, order: Order, delay: Quirk) -> None:
        """Version 2.0.0 withdrew the pending states, so a request that takes its time does so in silence."""
        if self._venue.quirks.strikes(delay):
            self._under_way.hold(order.order_id, message, self._venue.quirks.delay())
        else:
            self._finish_change(message, {})

    def _finish_change(self, message: Message, _: Row) -> None:
        try:
            order = self._target(message, repeated=False)
            if message.type == "F":
                self._obstruct(order, Quirk.FILL_ON_CANCEL, Quirk.REFUSE_CANCEL)
                ids: Fields = [(Tag.ClOrdID, message[Tag.ClOrdID]), (Tag.OrigClOrdID, order.cl_ord_id)]
                self._end(order, Status.CANCELED, ids)
            else:
                self._obstruct(order, Quirk.FILL_ON_AMEND, Quirk.REFUSE_AMEND)
                self._replace(order, message)
        except Rejected as reason:
            self._refuse_change(message, reason)

    def _obstruct(self, order: Order, fill: Quirk, refuse: Quirk) -> None:
        quirks = self._venue.quirks
        if order.terms[Tag.OrdType] == OrdType.LIMIT and quirks.strikes(fill):
            self._force(order, quirks.racing_amount(order.leaves, AMOUNT_STEP))
        if not order.working:
            raise _too_late()
        if quirks.strikes(refuse):
            raise Rejected(_BUSY)

    def _replace(self, order: Order, message: Message) -> None:
        order.terms = read_amendment(message, order)
        previous_id = order.cl_ord_id
        order.cl_ord_id = message[Tag.ClOrdID]
        order.dealt_on = ""
        self._venue.ledger.replace(previous_id, order.cl_ord_id)
        if not order.leaves:
            order.status = Status.FILLED
        self._save(order)
        self.reports.amended(order, previous_id)
        self._work(order)

    def _refuse_change(self, message: Message, reason: Rejected, repeated: bool = False) -> None:
        if message.type == "G" and not repeated:
            self._venue.ledger.mark(message[Tag.ClOrdID], "rejected")
        self.reports.change_refused(message, self._find(message[Tag.OrigClOrdID]), reason)

    def _target(self, message: Message, repeated: bool) -> Order:
        """The working order that a cancel or an amendment is about."""
        if repeated:
            raise _duplicate()
        order = self._find(message[Tag.OrigClOrdID])
        if order is None:
            raise Rejected("Unknown order", Fault.UNKNOWN_ORDER)
        racing, order.fill_on_cancel = order.fill_on_cancel, None
        if racing is not None and order.working:
            self._force(order, racing)
        if not order.working:
            raise _too_late()
        if order.order_id in self._under_way:
            raise Rejected(_BUSY)
        if order.cl_ord_id != message[Tag.OrigClOrdID]:
            raise Rejected(f"That order has been replaced by {order.cl_ord_id}")
        return order

    def _used(self, cl_ord_id: str) -> bool:
        return cl_ord_id in self._venue.ledger or cl_ord_id in self._cancel_ids

    def _find(self, cl_ord_id: str) -> Order | None:
        return self._get(self._names[cl_ord_id]["order_id"]) if cl_ord_id in self._names else None

    def _get(self, order_id: str) -> Order:
        return self._working.get(order_id) or Order.from_row(self._rows[order_id])

    def _save(self, order: Order) -> None:
        if order.working:
            self._working[order.order_id] = order
        else:
            self._working.pop(order.order_id, None)
        if order.cl_ord_id not in self._names:
            self._names.put(order.cl_ord_id, {"order_id": order.order_id})
        self._rows.put(order.order_id, order.row())
        status = "partially_filled" if order.working and order.filled else Status(order.status).name.lower()
        self._venue.ledger.update(order.cl_ord_id, status, order.order_id, order.amount, order.filled)


def _band_for(amount: Decimal, bands: list[Band]) -> Band | None:
    """The best band that holds the whole amount, or failing that the largest."""
    return max(bands, key=lambda band: min(band.size, amount), default=None)


def _fingerprint(bands: list[Band]) -> str:
    return " ".join(f"{band.size}@{band.price}" for band in bands)


def _too_late() -> Rejected:
    return Rejected("The order is no longer active", Fault.TOO_LATE)


def _duplicate() -> Rejected:
    return Rejected("ClOrdID was used before", Fault.DUPLICATE)
