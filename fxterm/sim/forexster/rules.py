"""What Forexster accepts in a new order and in a replacement."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from enum import IntEnum

from fxterm.sim.checks import Rejected, at_most, duration, label, numeric, one_of, positive
from fxterm.sim.forexster import offsets
from fxterm.sim.forexster.codes import (
    BUY,
    LONGEST_ID,
    OCO,
    PEG,
    SELL,
    STOP_LOSS,
    TAKE_PROFIT,
    Fx,
    Instruction,
    OrderFault,
    OrdType,
    Product,
    Tif,
    Trigger,
)
from fxterm.sim.forexster.liquidity import Liquidity, swap_step
from fxterm.sim.forexster.listing import Listing
from fxterm.sim.forexster.order import Order, changed
from fxterm.sim.ledger import round_money
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields, Message, now, text

_CLOCK_TOLERANCE = timedelta(seconds=15)
_LONGEST_PREFIX = 20
_UNSUPPORTED = OrderFault.UNSUPPORTED

_LIFETIME = (Tag.TimeInForce, Fx.ExpireDate, Tag.ExpireTime)
_SIZES = (Tag.MinQty, Fx.MaxFloor, Fx.DisplayQty, Fx.MatchIncrement)
_FIXED: tuple[IntEnum, ...] = (
    *(Tag.Account, Tag.Symbol, Tag.Side, Tag.Currency, Tag.SettlDate, Tag.SettlDate2, Fx.OutrightTenor, Fx.CFICode),
    *TAKE_PROFIT,
    *STOP_LOSS,
)
_AMENDABLE: tuple[IntEnum, ...] = (
    *(Tag.OrderQty, Fx.CashOrderQty, Tag.OrdType, Tag.Price, Fx.StopPx, Fx.ExecInst, Fx.TriggerPriceType),
    *(Fx.AvgPxLimit, Fx.AveragingInst),
    *_LIFETIME,
    *_SIZES,
    *OCO,
)
_CHOICES: dict[IntEnum, tuple[str, ...]] = {
    Tag.Side: (BUY, SELL),
    Tag.OrdType: tuple(OrdType),
    Tag.TimeInForce: tuple(Tif),
    Fx.CFICode: tuple(Product),
    Fx.TriggerPriceType: tuple(Trigger),
    Fx.OcoStopTriggerPriceType: tuple(Trigger),
    Fx.AvgPxLimit: ("Y", "N"),
    Fx.AveragingInst: ("M", "C", "O", "F"),
    Fx.PegOffsetNegatedIfSelling: ("Y", "N"),
    Fx.PegPriceType: (offsets.MID_PEG, offsets.MARKET_PEG, offsets.PRIMARY_PEG),
    Fx.PegMoveType: ("1",),  # fixed: the venue has no floating pegs
    Fx.PegRoundDirection: (offsets.AGGRESSIVE, offsets.PASSIVE),
    Fx.PegScope: (offsets.EVERY_SCOPE, offsets.NOT_LOCAL),
}


def terms_of(message: Message) -> Message:
    return Message([(int(tag), message[tag]) for tag in (*_FIXED, *_AMENDABLE, *PEG) if tag in message])


class Rules:
    def __init__(self, listing: Listing, liquidity: Liquidity) -> None:
        self._listing = listing
        self._liquidity = liquidity
        self._offsets = offsets.Offsets(listing, liquidity)

    def new_order(self, message: Message, received: datetime, order_id: str, trader: str) -> Order:
        at_most(message, Tag.ClOrdID, LONGEST_ID)
        self._listing.pair(message[Tag.Symbol], OrderFault.UNKNOWN_SYMBOL)
        sent = message.time(Tag.TransactTime)
        if sent is None or abs(received - sent) > _CLOCK_TOLERANCE:
            raise Rejected(f"{label(Tag.TransactTime)} is too far from the venue's clock", OrderFault.STALE)
        order = Order(order_id, order_id, message[Tag.ClOrdID], trader, terms_of(message))
        self._check_choices(order.terms)
        self._set_dates(order)
        self._check_amounts(order)
        if Fx.PegOffsetValue in order.terms or Fx.PegPriceType in order.terms:
            self._peg(order)
        self._check_prices(order)
        self._check_links(order)
        self._set_expiry(order)
        return order

    def replacement(self, order: Order, message: Message) -> Order:
        """A copy of the order as the request would leave it. Whatever the request omits is brought forward."""
        at_most(message, Tag.ClOrdID, LONGEST_ID)
        self.check_same_order(order, message)
        draft = replace(
            order, terms=changed(order.terms, [(tag, message[tag]) for tag in _AMENDABLE if tag in message])
        )
        self._check_choices(draft.terms)
        kind = draft.terms[Tag.OrdType]
        if Tag.Price not in message and kind in (OrdType.MARKET, OrdType.STOP):
            draft.change([(Tag.Price, None)])
        if Fx.StopPx not in message and kind in (OrdType.MARKET, OrdType.LIMIT):
            draft.change([(Fx.StopPx, None)])
        if order.amount_tag != draft.amount_tag or (Tag.OrderQty in message and Tag.OrderQty not in order.terms):
            raise Rejected("A replacement cannot change the currency of the amount")
        self._check_amounts(draft)
        if draft.amount <= order.filled:
            raise Rejected("The new amount is not above the amount already filled")
        self._check_prices(draft)
        self._check_relinking(order, draft, message)
        if any(tag in message for tag in _LIFETIME):
            # No field can be cleared (section 6.2), so an ExpireTime stays in force beside a later ExpireDate.
            self._set_expiry(draft)
        return draft

    def check_same_order(self, order: Order, message: Message) -> None:
        """A cancel or a replacement need not describe the order, but what it does say must be true."""
        known: Fields = [
            (Tag.OrderID, order.order_id),
            (Tag.SettlDate, order.instrument(self._listing).near),
            (Tag.Currency, order.pair.term if order.dealt_in_term else order.pair.base),
            (Fx.CFICode, order.terms.get(Fx.CFICode) or Product.SPOT),
        ]
        actual = changed(order.terms, known)
        amounts = (Tag.OrderQty, Fx.CashOrderQty) if message.type == "F" else ()
        for tag in (Tag.OrderID, *_FIXED, *amounts):
            same_number = message.decimal(tag) is not None and message.decimal(tag) == actual.decimal(tag)
            # A spot order's date rolls, and the one that it was placed with stays good.
            if tag in message and message[tag] not in (actual.get(tag), order.terms.get(tag)) and not same_number:
                raise Rejected(f"{label(tag)} differs from the original order")

    def _check_choices(self, terms: Message) -> None:
        for tag, allowed in _CHOICES.items():
            one_of(terms, tag, allowed, _UNSUPPORTED)
        for tag in (Fx.PegOffsetType, Fx.AutoTPOffsetType, Fx.AutoSLOffsetType):
            one_of(terms, tag, self._offsets.kinds, _UNSUPPORTED)
        given = set((terms.get(Fx.ExecInst) or "").split())
        if not given <= set(Instruction):
            raise Rejected(f"{label(Fx.ExecInst)} takes {' '.join(Instruction)}, with spaces between", _UNSUPPORTED)
        if given >= {Instruction.SURVIVE, Instruction.KILL} or given >= {Instruction.ROUTE, Instruction.NO_ROUTING}:
            raise Rejected(f"{label(Fx.ExecInst)} contradicts itself", _UNSUPPORTED)

    def _set_dates(self, order: Order) -> None:
        terms, pair = order.terms, order.pair
        product = terms.get(Fx.CFICode) or Product.SPOT
        if product == Product.SPOT and Fx.OutrightTenor in terms:
            raise Rejected(f"{label(Fx.OutrightTenor)} needs a forward's {label(Fx.CFICode)}", _UNSUPPORTED)
        if (product == Product.SWAP) != (Tag.SettlDate2 in terms):
            raise Rejected(f"{label(Tag.SettlDate2)} and {label(Fx.CFICode)}={Product.SWAP} go together", _UNSUPPORTED)
        codes = [text(_date(terms, Tag.SettlDate))] if Tag.SettlDate in terms else []
        codes += terms.all(Fx.OutrightTenor)
        if product == Product.OUTRIGHT and not codes:
            raise Rejected("An outright needs a value date or a tenor")
        if product == Product.SPOT or not codes:
            codes.append("SPOT")
        days = {self._listing.value_date(pair, code) for code in codes}
        if len(days) > 1:
            raise Rejected(f"{label(Tag.SettlDate)} is not the value date of {codes[-1]}")
        if product != Product.SPOT:
            order.near = days.pop()
        if product == Product.SWAP:
            order.far = self._listing.swap(pair, f"{codes[0]}/{text(_date(terms, Tag.SettlDate2))}").far

    def _check_amounts(self, order: Order) -> None:
        terms, pair = order.terms, order.pair
        if (Tag.OrderQty in terms) == (Fx.CashOrderQty in terms):
            raise Rejected(f"Send exactly one of {label(Tag.OrderQty)} and {label(Fx.CashOrderQty)}")
        if Fx.CashOrderQty in terms and Tag.Currency in terms:
            raise Rejected(f"{label(Tag.Currency)} does not go with {label(Fx.CashOrderQty)}")
        one_of(terms, Tag.Currency, (pair.base, pair.term))
        for tag in (Tag.OrderQty, Fx.CashOrderQty, *_SIZES):
            if tag in terms:
                positive(terms, tag)
        if order.amount != round_money(order.amount, pair.term if order.dealt_in_term else pair.base):
            raise Rejected("The amount is finer than its currency's smallest unit")
        rate = self._liquidity.spot_rate(pair)
        base_amount = round_money(order.amount / rate, pair.base) if order.dealt_in_term else order.amount
        if not base_amount:
            raise Rejected("The amount is too small to trade")
        if (terms.decimal(Tag.MinQty) or 0) > base_amount:
            raise Rejected(f"{label(Tag.MinQty)} is above the order's amount")

    def _peg(self, order: Order) -> None:
        if order.terms[Tag.OrdType] != OrdType.LIMIT or order.far:
            raise Rejected("Only a spot or outright limit order can be pegged", _UNSUPPORTED)
        for tag in (Fx.PegOffsetValue, Tag.Price):
            if tag in order.terms:
                numeric(order.terms, tag)
        order.change([(Tag.Price, self._offsets.pegged_price(order))])

    def _check_prices(self, order: Order) -> None:
        terms = order.terms
        limited = terms[Tag.OrdType] in (OrdType.LIMIT, OrdType.STOP_LIMIT)
        for tag, needed in ((Tag.Price, limited), (Fx.StopPx, order.waits_for_trigger)):
            if needed != (tag in terms):
                raise Rejected(f"{label(tag)} is {'required' if needed else 'not allowed'} with this order type")
        if order.far:
            extras = any(tag in terms for tag in (*OCO, *TAKE_PROFIT, *STOP_LOSS)) or terms.get(Fx.AvgPxLimit) == "Y"
            if order.waits_for_trigger or extras:
                raise Rejected("A swap takes only plain market and limit orders", _UNSUPPORTED)
        step = swap_step(order.pair) if order.far else self._listing.tick(order.pair)
        read = numeric if order.far else positive
        for price in (Tag.Price, Fx.StopPx, Fx.OcoStopPx, Fx.OcoStopLimitPx, Fx.AutoTPPrice, Fx.AutoSLPrice):
            if price in terms and read(terms, price) % step:
                raise Rejected(f"{label(price)} is not a multiple of {text(step)}")

    def _check_links(self, order: Order) -> None:
        terms = order.terms
        for prefix in (Fx.OcoClOrdID, Fx.AutoTPClOrdID, Fx.AutoSLClOrdID):
            at_most(terms, prefix, _LONGEST_PREFIX)
        for _, price, offset, _ in (TAKE_PROFIT, STOP_LOSS):
            if offset in terms and positive(terms, offset) and price in terms:
                raise Rejected(f"Send {label(price)} or {label(offset)}, not both")
        if any(tag in terms for tag in OCO):
            if terms[Tag.OrdType] != OrdType.LIMIT:
                raise Rejected("An OCO pair starts from a limit order", _UNSUPPORTED)
            gap = positive(terms, Fx.OcoStopPx) - positive(terms, Tag.Price)
            if (gap if order.buys else -gap) <= 0:
                raise Rejected(f"{label(Fx.OcoStopPx)} must be {'above' if order.buys else 'below'} the limit")

    def _check_relinking(self, order: Order, draft: Order, message: Message) -> None:
        if any(tag in message for tag in OCO) and (order.sibling is None or order.is_stop_leg):
            raise Rejected("Only the limit order of an OCO pair takes the OCO fields")
        if order.sibling is not None and draft.terms[Tag.OrdType] != order.terms[Tag.OrdType]:
            raise Rejected("The orders of an OCO pair keep their types")
        if order.is_stop_leg and draft.amount != order.amount:
            raise Rejected("The stop of an OCO pair takes its amount from the limit order")
        self._check_links(draft)

    def _set_expiry(self, order: Order) -> None:
        terms, today = order.terms, self._listing.trade_date()
        tif = terms.get(Tag.TimeInForce) or Tif.DAY
        order.last_day, order.expires_at = today if tif == Tif.DAY else None, None
        if tif == Tif.TILL_ELAPSED:
            if (span := duration(terms.get(Tag.ExpireTime) or "")) is None:
                raise Rejected(f"{label(Tag.ExpireTime)} must be a length of time, written HH:MM:SS")
            order.expires_at = now() + span
        elif tif == Tif.TILL_DATE and Tag.ExpireTime in terms:
            order.expires_at = terms.time(Tag.ExpireTime)
            if order.expires_at is None or order.expires_at <= now():
                raise Rejected(f"{label(Tag.ExpireTime)} must be a UTC time in the future")
        elif tif == Tif.TILL_DATE:
            order.last_day = _date(terms, Fx.ExpireDate)
            if order.last_day < today:
                raise Rejected(f"{label(Fx.ExpireDate)} is before the trade date")


def _date(terms: Message, tag: IntEnum) -> date:
    value = terms.get(tag) or ""
    try:
        return date.fromisoformat(value if re.fullmatch(r"[0-9]{8}", value) else "")
    except ValueError:
        raise Rejected(f"{label(tag)} must be a date, written YYYYMMDD") from None
