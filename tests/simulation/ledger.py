"""The orders that reached the wire, and the trades that were really done."""

from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from tests.simulation.market import Pair

ZERO = Decimal(0)
DUST = Decimal("0.05")  # a term-currency deal's base amount is rounded to the cent
CENT = Decimal("0.01")


class Position(NamedTuple):
    """Names a position. Only a hedging account's have ids."""

    account: str
    pair: Pair
    id: str = ""

    def __str__(self):
        return f"{self.pair.name} in {self.account or 'no account'} {self.id}".strip()


@dataclass(eq=False)
class Trade:
    """`base` is signed. `is_told` and `is_bust_told` say what has reached the desk."""

    position: Position
    base: Decimal
    price: Decimal
    order: object = None
    exec_id: str = ""
    is_forward: bool = False
    done_at: float = 0.0
    is_busted: bool = False
    is_told: bool = False
    is_bust_told: bool = False


@dataclass(eq=False)
class Order:
    """An order as its venue has it. `side` is of the base currency, and `amount` and `filled` are in the dealt one."""

    venue: object
    cl_ord_id: str
    position: Position
    side: int
    amount: Decimal
    fields: dict
    price: Decimal | None = None
    stop: Decimal | None = None
    in_term: bool = False
    is_immediate: bool = False
    is_all_or_none: bool = False
    is_forward: bool = False
    is_swap: bool = False
    lp: object = None  # the one LP that it is for
    order_id: str = ""
    status: str = "sent"  # then working, and filled, cancelled or rejected; or lost
    is_triggered: bool = False
    filled: Decimal = ZERO
    trades: list = field(default_factory=list)
    parent: object = None  # of an order that the venue made
    sibling: object = None
    sent_at: float = 0.0
    is_end_told: bool = False
    ticket: object = None  # the typed line that it comes from
    synthetic_row: object = None  # the blotter's line for the synthetic order that sent it
    is_exit: bool = False

    @property
    def pair(self):
        return self.position.pair

    @property
    def is_working(self):
        return self.status == "working"

    @property
    def leaves(self):
        return self.amount - self.filled

    @property
    def standing(self):
        return [trade for trade in self.trades if not trade.is_busted]

    @property
    def filled_base(self):
        return sum((abs(trade.base) for trade in self.standing), ZERO)

    @property
    def average(self):
        if not self.standing:
            return ZERO
        return round(sum(abs(trade.base) * trade.price for trade in self.standing) / self.filled_base, 12)

    @property
    def untold_base(self):
        """What it may yet deal, for all that the desk has heard."""
        if self.is_end_told or self.status == "lost":
            return ZERO
        whole = self.in_base(self.amount, self.price or self.pair.start)
        return whole - sum(abs(trade.base) for trade in self.trades if trade.is_told)

    def in_base(self, amount, price):
        return (amount / price).quantize(CENT, ROUND_HALF_UP) if self.in_term else amount

    def __str__(self):
        side = "buy" if self.side > 0 else "sell"
        return f"{side} {self.amount:f} {self.position} at {self.venue.name}"


class Ledger:
    """`true` has each position as the venues hold it, and `told` as far as their reports have reached the desk."""

    def __init__(self):
        self.orders = []
        self.trades = []
        self.true = {}
        self.told = {}

    def add(self, trade):
        self.trades.append(trade)
        _move(self.true, trade.position, trade.base)

    def bust(self, trade):
        trade.is_busted = True
        _move(self.true, trade.position, -trade.base)

    def tell(self, trade):
        trade.is_told = True
        _move(self.told, trade.position, trade.base)

    def tell_bust(self, trade):
        trade.is_bust_told = True
        _move(self.told, trade.position, -trade.base)

    @property
    def has_booked_forward(self):
        """Its points can only be guessed from its price, and other forwards may then be valued at that guess."""
        return any(trade.is_forward and not trade.order for trade in self.trades)

    def told_trades(self):
        return [trade for trade in self.trades if trade.is_told and not trade.is_bust_told]


def net(positions, pair, account=None):
    """Over all accounts, unless one is given."""
    found = (base for at, base in positions.items() if at.pair == pair and account in (None, at.account))
    return sum(found, ZERO)


def to_close(positions, position, side):
    """How much an order on that side can deal before it passes flat."""
    return max(ZERO, -side * positions.get(position, ZERO))


def _move(positions, position, base):
    positions[position] = positions.get(position, ZERO) + base
