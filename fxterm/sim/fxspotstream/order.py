"""An order on the streaming side of the venue, and how it is read from a NewOrderSingle (section 11.4)."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from fxterm.sim.fxspotstream import protocol as fss
from fxterm.sim.fxspotstream.instruments import Instrument
from fxterm.sim.fxspotstream.protocol import RejectedError
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Message, now

_FRIDAY = 4


@dataclass
class Order:
    message: Message
    order_id: str
    instrument: Instrument
    currency: str
    quantity: Decimal
    price: Decimal
    trader: str | None
    lps: list[str]
    week_end: datetime
    expiry: datetime | None
    filled: Decimal = Decimal(0)
    cost: Decimal = Decimal(0)  # the sum of each fill's quantity times its price
    lp: str | None = None  # where it was last routed
    racing_fill: Decimal | None = None  # dealt when a cancel arrives
    taken: set[str] = field(default_factory=set)  # quotes that it has used up

    @classmethod
    def read(cls, message: Message, order_id: str, instruments: dict[str, Instrument]) -> "Order":
        if (instrument := instruments.get(message[Tag.Symbol])) is None:
            raise RejectedError(fss.UNKNOWN_SYMBOL, "1")
        quantity, price = message.decimal(Tag.OrderQty), message.decimal(Tag.Price)
        if quantity is None:
            raise RejectedError(fss.NO_QUANTITY)
        if price is None:
            raise RejectedError(fss.NO_PRICE)
        if quantity <= 0:
            raise RejectedError(fss.TOO_SMALL, "13")
        if price <= 0:
            raise RejectedError(fss.WRONG_PRICE)
        currency = message.get(Tag.Currency) or instrument.pair.base
        if currency not in (instrument.pair.base, instrument.pair.term):
            raise RejectedError(f"Currency {currency} is not in {instrument.symbol}")
        trader, lps = fss.parties(message)
        expiry = message.time(Tag.ExpireTime) if message[Tag.TimeInForce] == fss.GTD else None
        return cls(message, order_id, instrument, currency, quantity, price, trader, lps, _week_end(now()), expiry)

    @classmethod
    def restore(cls, row: Row, instruments: dict[str, Instrument]) -> "Order":
        order = cls.read(Message([(tag, value) for tag, value in row["fields"]]), row["order_id"], instruments)
        order.week_end, order.lp = datetime.fromisoformat(row["week_end"]), row["lp"]
        order.filled, order.cost = Decimal(row["filled"]), Decimal(row["cost"])
        order.racing_fill = None if row["racing_fill"] is None else Decimal(row["racing_fill"])
        return order

    def row(self) -> Row:
        kept = {name: getattr(self, name) for name in ("order_id", "lp", "filled", "cost", "racing_fill")}
        return {"fields": self.message.fields, "week_end": self.week_end.isoformat(), **kept}

    @property
    def cl_ord_id(self) -> str:
        return self.message[Tag.ClOrdID]

    @property
    def time_in_force(self) -> str:
        return self.message[Tag.TimeInForce]

    @property
    def rests(self) -> bool:
        return self.time_in_force in (fss.GTC, fss.GTD)

    @property
    def in_term(self) -> bool:
        return self.currency == self.instrument.pair.term

    @property
    def buys_base(self) -> bool:
        """Side is about the order's currency, so buying the term currency sells the base (section 11.1)."""
        return (self.message[Tag.Side] == fss.BUY) != self.in_term

    @property
    def leaves(self) -> Decimal:
        return self.quantity - self.filled

    def accepts(self, price: Decimal) -> bool:
        return price <= self.price if self.buys_base else price >= self.price


def _week_end(moment: datetime) -> datetime:
    """The next Friday at 17:00 in New York."""
    local = moment.astimezone(ZoneInfo("America/New_York"))
    close = local.replace(hour=17, minute=0, second=0, microsecond=0) + timedelta((_FRIDAY - local.weekday()) % 7)
    return close if close > local else close + timedelta(weeks=1)
