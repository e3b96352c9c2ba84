"""An order, as the venue keeps it."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.standard.codes import IMMEDIATE, WORKING, OrdType, Status, TimeInForce
from fxterm.sim.store import Row

# How to read back each field that the store keeps as text.
_READERS: Row = {
    "pair": Pair.parse,
    "type": OrdType,
    "time_in_force": TimeInForce,
    "status": Status,
    "pending": Status,
    "expires_at": datetime.fromisoformat,
    "last_day": date.fromisoformat,
    **dict.fromkeys(("amount", "limit", "stop", "filled", "value", "fill_on_cancel"), Decimal),
}


@dataclass(frozen=True)
class Trade:
    amount: Decimal
    price: Decimal
    value_date: date | None = None


@dataclass
class Order:
    """It keeps its OrderID for life, and takes the ClOrdID of each amendment. Amounts are in the base currency."""

    cl_ord_id: str
    account: str
    pair: Pair
    buys: bool
    type: OrdType
    time_in_force: TimeInForce
    amount: Decimal
    limit: Decimal | None = None
    stop: Decimal | None = None
    expires_at: datetime | None = None
    last_day: date | None = None  # the last trade date on which it works
    outlasts_disconnection: bool = False
    order_id: str = ""
    position_id: str = ""
    closes: bool = False  # it may only reduce its position
    cancel_id: str | None = None  # the ClOrdID of the request that cancelled it
    status: Status = Status.NEW
    pending: Status | None = None  # what the client has been told is under way
    triggered: bool = False
    filled: Decimal = Decimal(0)
    value: Decimal = Decimal(0)  # each fill's amount times its price
    fills: int = 0
    reports: int = 0
    taken: list[str] = field(default_factory=list)  # the levels that it has dealt on, while they stay in the book
    unmatched: bool = False  # a script has left it resting, wherever the market goes
    fill_on_cancel: Decimal | None = None

    @property
    def working(self) -> bool:
        return self.status in WORKING

    @property
    def told_status(self) -> Status:
        """Its OrdStatus, in which a pending request outranks the fills."""
        if self.working and self.pending is not None:
            return self.pending
        return self.status

    @property
    def unfilled(self) -> Decimal:
        return self.amount - self.filled

    @property
    def waiting(self) -> bool:
        """Whether it is a stop that the market has yet to reach."""
        return self.stop is not None and not self.triggered

    @property
    def immediate(self) -> bool:
        """Whether what does not fill now is cancelled."""
        if self.waiting:
            return False
        is_market_range = self.type == OrdType.STOP_LIMIT and self.stop is None
        return self.limit is None or is_market_range or self.time_in_force in IMMEDIATE

    def is_triggered_by(self, price: Decimal) -> bool:
        if self.stop is None:
            return False
        return price >= self.stop if self.buys else price <= self.stop

    def within_limit(self, price: Decimal) -> Decimal:
        """The price, or the order's limit if the price is worse."""
        if self.limit is None:
            return price
        return min(price, self.limit) if self.buys else max(price, self.limit)

    def signed(self, amount: Decimal) -> Decimal:
        """What a fill of this amount adds to the position."""
        return amount if self.buys else -amount

    def overshoots(self, position: Decimal) -> bool:
        """Whether it is meant to close this signed amount, and would do anything more."""
        return self.closes and self.unfilled > -self.signed(position)

    def row(self) -> Row:
        row = dict(vars(self))
        return row | {name: str(row[name]) for name in _READERS if row[name] is not None}

    @classmethod
    def from_row(cls, row: Row) -> "Order":
        return cls(**row | {name: read(row[name]) for name, read in _READERS.items() if row[name] is not None})
