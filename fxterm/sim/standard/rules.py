"""What makes an order or an amendment acceptable."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.book import Book
from fxterm.sim.checks import Rejected, label, one_of, positive, whole_number
from fxterm.sim.market import Market, tick
from fxterm.sim.standard.codes import BUY, SELL, USUAL_ACCOUNT, OrdRej, OrdType, Std, TimeInForce
from fxterm.sim.standard.instruments import Instruments
from fxterm.sim.standard.order import Order
from fxterm.sim.standard.profile import Profile
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Message, now, text

_REINSTATE = "H"  # in ExecInst
_AMENDABLE = ("amount", "limit", "stop", "time_in_force", "expires_at", "last_day", "outlasts_disconnection")


@dataclass(frozen=True)
class Rules:
    """Each method raises Rejected for a request that the venue would refuse."""

    profile: Profile
    market: Market
    instruments: Instruments
    book: Book

    def read(self, message: Message) -> Order:
        """The order that a NewOrderSingle or an amendment describes."""
        habits = self.profile.orders
        self.check_id(message)
        pair = self.instruments.read(message)
        one_of(message, Tag.Side, (BUY, SELL))
        one_of(message, Std.HandlInst, ("1", "2", "3"))
        one_of(message, Tag.Currency, (pair.base,), OrdRej.UNSUPPORTED)
        one_of(message, Tag.SettlType, ("0",), OrdRej.UNSUPPORTED)
        one_of(message, Tag.OrdType, habits.lifetimes.keys(), OrdRej.UNSUPPORTED)
        if message.get(Tag.SettlDate) not in (None, text(self.market.value_date(pair))):
            raise Rejected("Only spot is dealt", OrdRej.UNSUPPORTED)
        ord_type = OrdType(message[Tag.OrdType])
        lifetime = message.get(Tag.TimeInForce) or habits.usual_lifetime
        if lifetime not in habits.lifetimes[ord_type]:
            allowed = ", ".join(habits.lifetimes[ord_type])
            raise Rejected(f"TimeInForce(59) must be one of {allowed} for this OrdType", OrdRej.UNSUPPORTED)
        order = Order(
            cl_ord_id=message[Tag.ClOrdID],
            account=message.get(Tag.Account) or USUAL_ACCOUNT,
            pair=pair,
            buys=message[Tag.Side] == BUY,
            type=ord_type,
            time_in_force=TimeInForce(lifetime),
            amount=self._amount(message, pair),
            outlasts_disconnection=_REINSTATE in (message.get(Std.ExecInst) or "").split(),
        )
        self._read_prices(order, message)
        self._read_expiry(order, message)
        self._check_crossing(order)
        return order

    def check_id(self, message: Message) -> None:
        pattern = self.profile.orders.id_pattern
        if not re.fullmatch(pattern, message[Tag.ClOrdID]):
            raise Rejected(f"ClOrdID(11) must match {pattern}")

    def check_same_order(self, order: Order, request: Message) -> None:
        if self.instruments.tag in request and self.instruments.read(request) != order.pair:
            raise Rejected("The instrument is not the order's")
        if request.get(Tag.Side) not in (None, BUY if order.buys else SELL):
            raise Rejected("Side(54) is not the order's")

    def amend(self, order: Order, request: Message) -> None:
        """Give the order the amendment's terms. Its amount includes what has filled."""
        wanted = self.read(request)
        if wanted.type != order.type:
            raise Rejected("OrdType(40) cannot change")
        can_change = self.profile.orders.can_change_lifetime and not wanted.immediate
        if wanted.time_in_force != order.time_in_force and not can_change:
            raise Rejected("TimeInForce(59) cannot change in this way")
        if wanted.amount <= order.filled:
            raise Rejected("OrderQty(38) must be more than has filled")
        for name in _AMENDABLE:
            setattr(order, name, getattr(wanted, name))

    def _amount(self, message: Message, pair: Pair) -> Decimal:
        symbols = self.profile.symbols
        amount = positive(message, Tag.OrderQty) * self.instruments.contract(pair)
        if amount > symbols.largest:
            raise Rejected("OrderQty(38) is too large", OrdRej.INCORRECT_QUANTITY)
        if amount % self.instruments.step(pair):
            raise Rejected(f"OrderQty(38) must be a multiple of {symbols.step}", OrdRej.INCORRECT_QUANTITY)
        return amount.normalize()

    def _read_prices(self, order: Order, message: Message) -> None:
        if order.type == OrdType.STOP_LIMIT and self.profile.orders.has_market_range:
            order.limit = _price(message, Std.StopPx, order.pair)
            return
        if order.type in (OrdType.LIMIT, OrdType.STOP_LIMIT):
            order.limit = _price(message, Tag.Price, order.pair)
        if order.type in (OrdType.STOP, OrdType.STOP_LIMIT):
            order.stop = _price(message, Std.StopPx, order.pair)

    def _read_expiry(self, order: Order, message: Message) -> None:
        today = self.market.trade_date(order.pair)
        if order.time_in_force == TimeInForce.DAY:
            order.last_day = today
        elif order.time_in_force == TimeInForce.GTD and Std.ExpireDate in message:
            order.last_day = _date(message[Std.ExpireDate])
            if order.last_day is None or order.last_day < today:
                raise Rejected("ExpireDate(432) must be today or a later date")
        elif order.time_in_force == TimeInForce.GTD:
            order.expires_at = message.time(Tag.ExpireTime)
            if order.expires_at is None or order.expires_at <= now():
                raise Rejected("ExpireTime(126) must be a time in the future")
        elif self.profile.orders.has_time_to_live and Std.TimeToLive in message:
            milliseconds = whole_number(message[Std.TimeToLive])
            if milliseconds is None:
                raise Rejected(f"{label(Std.TimeToLive)} must be a whole number")
            order.expires_at = now() + timedelta(milliseconds=milliseconds)

    def _check_crossing(self, order: Order) -> None:
        if not self.profile.orders.checks_crossing or order.type != OrdType.LIMIT:
            return
        crosses = any(
            order.within_limit(each.price) == each.price for each in self.book.dealable(order.pair, order.buys)
        )
        if crosses and not order.immediate:
            raise Rejected("A resting limit must not cross the market")
        if order.immediate and not crosses:
            raise Rejected("An IOC or FOK limit must cross the market")


def _price(message: Message, tag: Tag | Std, pair: Pair) -> Decimal:
    price = positive(message, tag)
    if price % tick(pair):
        raise Rejected(f"{label(tag)} must be a multiple of {text(tick(pair))}")
    return price.normalize()


def _date(written: str) -> date | None:
    try:
        return date.fromisoformat(written)
    except ValueError:
        return None
