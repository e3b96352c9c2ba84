"""The orders that Forexster makes by itself: the stop of an OCO pair, take-profits and stop-losses."""

from decimal import Decimal

from fxterm.sim.forexster.codes import BUY, SELL, STOP_LOSS, TAKE_PROFIT, Exec, Fx, Instruction, OrdType, Tif
from fxterm.sim.forexster.liquidity import Liquidity
from fxterm.sim.forexster.listing import Listing
from fxterm.sim.forexster.offsets import Offsets
from fxterm.sim.forexster.order import Order, Orders
from fxterm.sim.forexster.reports import Reports
from fxterm.sim.ids import Ids
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields, Message, as_text

_INSTRUMENT = (Tag.Account, Tag.Symbol, Tag.Currency, Fx.CFICode, Fx.OutrightTenor)
_SHARED_BY_SIBLINGS = (Fx.ExecInst, Tag.TimeInForce, Fx.ExpireDate, Tag.ExpireTime)


class Links:
    def __init__(self, ids: Ids, listing: Listing, liquidity: Liquidity, orders: Orders, reports: Reports) -> None:
        self._ids = ids
        self._listing = listing
        self._offsets = Offsets(listing, liquidity)
        self._orders = orders
        self._reports = reports

    def add_stop_leg(self, limit: Order) -> Order:
        inherited = (*_INSTRUMENT, Tag.Side, limit.amount_tag, Fx.OcoClOrdID, *TAKE_PROFIT, *STOP_LOSS)
        fields: Fields = [*((tag, limit.terms.get(tag)) for tag in inherited), (Tag.OrdType, OrdType.STOP)]
        stop = self._make(limit, "AutoOCO:", Fx.OcoClOrdID, fields)
        self.follow(stop, limit, limit.terms)
        self._join(limit, stop)
        return stop

    def follow(self, stop: Order, limit: Order, request: Message) -> None:
        """Give a stop leg what a request about its limit order means for it."""
        stop.change([(tag, limit.terms.get(tag)) for tag in _SHARED_BY_SIBLINGS])
        stop.expires_at, stop.last_day = limit.expires_at, limit.last_day
        stop.prefix = request.get(Fx.OcoClOrdID) or stop.prefix
        for given, own in (
            (Fx.OcoClOrdID, Fx.OcoClOrdID),
            (Fx.OcoStopPx, Fx.StopPx),
            (Fx.OcoStopLimitPx, Tag.Price),
            (Fx.OcoStopTriggerPriceType, Fx.TriggerPriceType),
        ):
            if given in request:
                stop.change([(own, request[given])])
        if stop.limit is not None:
            stop.change([(Tag.OrdType, OrdType.STOP_LIMIT if stop.waits_for_trigger else OrdType.LIMIT)])

    def resize_stop_leg(self, stop: Order, limit: Order) -> str:
        """Replace the stop with one for what the limit order has left, and return the ClOrdID that it had."""
        stop.change([(stop.amount_tag, limit.leaves + stop.filled)])
        return self._renew(stop)

    def cover(self, parent: Order, amount: Decimal) -> list[Order]:
        """Open or enlarge a parent's exits by a fill's amount, and return them."""
        exits = [self._orders.get(key) for key in parent.exits if not self._orders.get(key).ended]
        if not exits:
            return self._open_exits(parent, amount)
        previous = []
        for each in exits:
            takes_profit = Fx.AutoTPParentOrderID in each.terms
            each.change([(Tag.OrderQty, each.amount + amount), _parent_field(parent, takes_profit)])
            if (Fx.AutoTPOffsetValue if takes_profit else Fx.AutoSLOffsetValue) in parent.terms:
                each.change([(Tag.Price if takes_profit else Fx.StopPx, self._exit_price(parent, takes_profit))])
            previous.append(self._renew(each))
        for each, cl_ord_id in zip(exits, previous, strict=True):
            self._reports.resized(each, cl_ord_id)
        return exits

    def _open_exits(self, parent: Order, amount: Decimal) -> list[Order]:
        exits = []
        for takes_profit, prefix, (prefix_tag, price, offset, _) in (
            (True, "AutoTP:", TAKE_PROFIT),
            (False, "AutoSL:", STOP_LOSS),
        ):
            if price in parent.terms or offset in parent.terms:
                fields: Fields = [
                    *((tag, parent.terms.get(tag)) for tag in _INSTRUMENT),
                    (Tag.Side, SELL if parent.buys else BUY),
                    (Tag.OrderQty, amount),
                    (Tag.OrdType, OrdType.LIMIT if takes_profit else OrdType.STOP),
                    (Tag.Price if takes_profit else Fx.StopPx, self._exit_price(parent, takes_profit)),
                    (Tag.TimeInForce, Tif.GTC),
                    (Fx.ExecInst, Instruction.SURVIVE),
                    _parent_field(parent, takes_profit),
                ]
                exits.append(self._make(parent, prefix, prefix_tag, fields))
        if not exits:
            return []
        if len(exits) == 2:
            self._join(*exits)
        for each in filter(None, (parent, self._orders.working_sibling(parent))):
            each.exits = [order.key for order in exits]
            self._orders.save(each)
        for each in exits:
            self._orders.save(each)
            self._reports.event(each, Exec.NEW)
        return exits

    def _exit_price(self, parent: Order, takes_profit: bool) -> Decimal:
        _, price, offset, kind = TAKE_PROFIT if takes_profit else STOP_LOSS
        terms, pair, entry = parent.terms, parent.pair, parent.joint.average
        if price in terms:
            return Decimal(terms[price])
        distance = self._offsets.distance(pair, Decimal(terms[offset]), terms.get(kind), parent.joint.base, entry)
        level = entry + distance if parent.buys == takes_profit else entry - distance
        # A loss larger than a small first fill is worth would otherwise put the exit below zero.
        return max(self._listing.on_tick(pair, level), self._listing.tick(pair))

    def _make(self, source: Order, usual_prefix: str, prefix_tag: Fx, fields: Fields) -> Order:
        order_id, prefix = self._ids.next(), source.terms.get(prefix_tag) or usual_prefix
        terms = Message(as_text([*fields, (Tag.SettlDate, source.near)]))
        return Order(order_id, order_id, prefix + order_id, source.trader, terms, source.near, prefix=prefix)

    def _join(self, limit: Order, stop: Order) -> None:
        limit.sibling, stop.sibling, stop.is_stop_leg = stop.key, limit.key, True
        self._orders.save(limit)
        self._orders.save(stop)

    def _renew(self, order: Order) -> str:
        order_id = self._ids.next()
        return self._orders.rename(order, order_id, order.prefix + order_id)


def _parent_field(parent: Order, takes_profit: bool) -> tuple[int, str]:
    return Fx.AutoTPParentOrderID if takes_profit else Fx.AutoSLParentOrderID, parent.order_id
