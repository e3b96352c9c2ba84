"""An order, and the rules that its fields must meet."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.checks import Rejected, at_most, duration, label, numeric, one_of, positive
from fxterm.sim.fxaggregator.bands import Source
from fxterm.sim.fxaggregator.codes import (
    AMOUNT_STEP,
    BUY,
    FOR_A_WHILE,
    GTC,
    IOC,
    LONGEST_ID,
    MAX_AMOUNT,
    MIN_AMOUNT,
    SELL,
    TILL_TIME,
    Agg,
    Fault,
    OrdType,
    Status,
)
from fxterm.sim.market import tick
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Message, now, text

_ZERO = Decimal(0)
_ECHOED = (
    *(Tag.Account, Tag.Symbol, Tag.Side, Tag.OrderQty, Tag.OrdType, Tag.Price, Tag.TimeInForce, Tag.ExpireTime),
    *(Agg.HandlInst, Agg.MaxShow, Agg.RefPrice),
)


@dataclass
class Order:
    order_id: str
    cl_ord_id: str
    terms: Message  # the fields that its reports echo
    counterparty: str | None
    expires_at: datetime | None
    status: str = Status.NEW
    filled: Decimal = _ZERO
    value: Decimal = _ZERO  # each fill's amount times its price
    triggered: bool = False
    dealt_on: str = ""  # the bands that it last traded with; it waits for them to change
    fill_on_cancel: Decimal | None = None

    @property
    def pair(self) -> Pair:
        return Pair(*self.terms[Tag.Symbol].split("/"))

    @property
    def source(self) -> Source:
        return Source(self.pair, self.counterparty)

    @property
    def buys(self) -> bool:
        return self.terms[Tag.Side] == BUY

    @property
    def amount(self) -> Decimal:
        return Decimal(self.terms[Tag.OrderQty])

    @property
    def price(self) -> Decimal:
        """The limit or the stop level. A market order's is ignored."""
        return Decimal(self.terms[Tag.Price])

    @property
    def working(self) -> bool:
        return self.status == Status.NEW

    @property
    def leaves(self) -> Decimal:
        return self.amount - self.filled if self.working else _ZERO

    @property
    def average(self) -> Decimal:
        return (self.value / self.filled).quantize(Decimal("1e-9")).normalize() if self.filled else _ZERO

    def accepts(self, price: Decimal) -> bool:
        return self.terms[Tag.OrdType] != OrdType.LIMIT or (price <= self.price if self.buys else price >= self.price)

    def row(self) -> Row:
        return vars(self) | {"terms": self.terms.fields, "expires_at": self.expires_at and self.expires_at.isoformat()}

    @classmethod
    def from_row(cls, row: Row) -> "Order":
        values = dict(row)
        values["terms"] = Message([(tag, value) for tag, value in row["terms"]])
        values["expires_at"] = row["expires_at"] and datetime.fromisoformat(row["expires_at"])
        for name in ("filled", "value", "fill_on_cancel"):
            values[name] = row[name] and Decimal(row[name])
        return cls(**values)


def terms_of(message: Message) -> Message:
    return Message([(int(tag), message[tag]) for tag in _ECHOED if message.get(tag)])


def read_order(message: Message, source: Source, order_id: str) -> Order:
    at_most(message, Tag.ClOrdID, LONGEST_ID)
    at_most(message, Tag.Account, LONGEST_ID)
    one_of(message, Tag.Side, (BUY, SELL), Fault.UNSUPPORTED)
    one_of(message, Tag.OrdType, tuple(OrdType), Fault.UNSUPPORTED)
    one_of(message, Tag.TimeInForce, (GTC, IOC, *TILL_TIME, *FOR_A_WHILE), Fault.UNSUPPORTED)
    one_of(message, Agg.HandlInst, ("1", "2"), Fault.UNSUPPORTED)
    if message.get(Tag.Currency) not in (None, source.pair.base):
        raise Rejected("Amounts must be in the base currency", Fault.UNSUPPORTED)
    if message.time(Tag.TransactTime) is None:
        raise Rejected(f"{label(Tag.TransactTime)} is not a UTC time")
    terms = terms_of(message)
    _check_numbers(terms, source.pair)
    return Order(order_id, message[Tag.ClOrdID], terms, source.counterparty, _expiry(terms))


def read_amendment(message: Message, order: Order) -> Message:
    """The order's new terms. Only amounts and prices change, and a MaxShow that is left out is cleared."""
    at_most(message, Tag.ClOrdID, LONGEST_ID)
    kept = {tag: value for tag, value in order.terms.fields if tag != Agg.MaxShow}
    given = {int(tag): message[tag] for tag in (Tag.OrderQty, Tag.Price, Agg.MaxShow, Agg.RefPrice) if tag in message}
    terms = Message(list((kept | given).items()))
    _check_numbers(terms, order.pair)
    if numeric(terms, Tag.OrderQty) < order.filled:
        raise Rejected("The new amount is below the amount already filled", Fault.QUANTITY)
    return terms


def _check_numbers(terms: Message, pair: Pair) -> None:
    amount = numeric(terms, Tag.OrderQty)
    if not MIN_AMOUNT <= amount <= MAX_AMOUNT or amount % AMOUNT_STEP:
        raise Rejected(f"The amount must be {MIN_AMOUNT} to {MAX_AMOUNT}, in steps of {AMOUNT_STEP}", Fault.QUANTITY)
    if terms[Tag.OrdType] == OrdType.MARKET:
        numeric(terms, Tag.Price)
    elif positive(terms, Tag.Price) % tick(pair):
        raise Rejected(f"{label(Tag.Price)} is not a multiple of {text(tick(pair))}")
    if Agg.MaxShow in terms and not 0 <= numeric(terms, Agg.MaxShow) <= amount:
        raise Rejected(f"{label(Agg.MaxShow)} must be between zero and the order's amount", Fault.QUANTITY)
    if Agg.RefPrice in terms:
        numeric(terms, Agg.RefPrice)


def _expiry(terms: Message) -> datetime | None:
    if terms[Tag.TimeInForce] in TILL_TIME:
        moment = terms.time(Tag.ExpireTime)
        if moment is None or moment <= now():
            raise Rejected(f"{label(Tag.ExpireTime)} must be a UTC time in the future")
        return moment
    if terms[Tag.TimeInForce] in FOR_A_WHILE:
        day, _, clock = (terms.get(Tag.ExpireTime) or "").partition("-")
        span = duration(clock)
        if span is None or len(day) != 8 or not day.isdigit():
            raise Rejected(f"{label(Tag.ExpireTime)} must be a length of time, written 00000000-HH:MM:SS")
        return now() + span
    return None
