"""An order, as the venue keeps it."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.ctrader.codes import WORKING, OrdType, Status, TimeInForce
from fxterm.sim.store import Row
from fxterm.sim.wire import now

_EXTRA_DIGITS = 3
_DECIMALS = ("amount", "price", "filled", "value", "fill_on_cancel")
_TIMES = ("expires_at", "created_at", "changed_at")


def rounded_average(price: Decimal, pair: Pair) -> Decimal:
    step = Decimal(1).scaleb(-pair.decimals - _EXTRA_DIGITS)
    return price.quantize(step, ROUND_HALF_UP).normalize()


@dataclass
class Order:
    """It keeps its first ClOrdID for life. One that was not placed over FIX has none."""

    order_id: str
    cl_ord_id: str | None
    position_id: str
    pair: Pair
    buys: bool
    type: OrdType
    amount: Decimal
    price: Decimal | None = None  # the limit, or the stop's trigger
    expires_at: datetime | None = None
    label: str | None = None
    latest_id: str | None = None  # the ClOrdID of its last confirmed amendment
    status: Status = Status.NEW
    filled: Decimal = Decimal(0)
    value: Decimal = Decimal(0)  # each fill's amount times its price
    created_at: datetime = field(default_factory=now)
    changed_at: datetime = field(default_factory=now)
    taken: list[str] = field(default_factory=list)  # the levels that it has dealt on, while they stay in the book
    unmatched: bool = False  # a script has left it resting, wherever the market goes
    fill_on_cancel: Decimal | None = None

    @property
    def working(self) -> bool:
        return self.status in WORKING

    @property
    def unfilled(self) -> Decimal:
        return self.amount - self.filled

    @property
    def average(self) -> Decimal | None:
        if not self.filled:
            return None
        return rounded_average(self.value / self.filled, self.pair)

    @property
    def time_in_force(self) -> TimeInForce:
        if self.type == OrdType.MARKET:
            return TimeInForce.IOC
        if self.expires_at is None:
            return TimeInForce.GTC
        return TimeInForce.GTD

    def within_limit(self, price: Decimal) -> Decimal:
        """The price, or the order's limit if the price is worse."""
        if self.type != OrdType.LIMIT or self.price is None:
            return price
        if self.buys:
            return min(price, self.price)
        return max(price, self.price)

    def waits_for_trigger(self, price: Decimal) -> bool:
        if self.type != OrdType.STOP or self.price is None:
            return False
        if self.buys:
            return price < self.price
        return price > self.price

    def row(self) -> Row:
        row = vars(self) | {"pair": str(self.pair)}
        for name in _DECIMALS + _TIMES:
            if row[name] is not None:
                row[name] = str(row[name])
        return row

    @classmethod
    def from_row(cls, row: Row) -> "Order":
        values = dict(row)
        values["pair"] = Pair.parse(row["pair"])
        values["type"] = OrdType(row["type"])
        values["status"] = Status(row["status"])
        for name in _DECIMALS:
            if row[name] is not None:
                values[name] = Decimal(row[name])
        for name in _TIMES:
            if row[name] is not None:
                values[name] = datetime.fromisoformat(row[name])
        return cls(**values)
