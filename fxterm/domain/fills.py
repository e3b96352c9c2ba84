"""Fills. The journal stores these classes by field name, so a field may be added but never renamed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from frozendict import frozendict

from fxterm.domain import dates
from fxterm.domain.instruments import Side
from fxterm.domain.pairs import Pair, round_cash


@dataclass(frozen=True, slots=True)
class Leg:
    """One exchange of two currencies, on one day. A swap has two."""

    base_amount: Decimal
    term_amount: Decimal
    price: Decimal
    value_date: date | None = None
    spot: Decimal | None = None
    points: Decimal | None = None
    uti: str = ""


def exchange(
    pair: Pair, dealt: str, amount: Decimal, price: Decimal, other: Decimal | None = None
) -> tuple[Decimal, Decimal]:
    """The base and term amounts of a deal. The venue's figure for the other currency outranks ours."""
    if dealt == pair.base:
        return amount, other or round_cash(amount * price, pair.term)
    return other or round_cash(amount / price, pair.base), amount


@dataclass(frozen=True, slots=True)
class Fill:
    """A trade, as the venue reported it."""

    venue: str
    exec_id: str
    pair: Pair
    side: Side  # of the base currency; a swap's far leg
    near: Leg
    time: datetime
    far: Leg | None = None
    is_spot: bool = True
    lp: str = ""
    account: str = ""
    trader: str = ""
    trade_date: date | None = None
    venue_order_id: str = ""
    id: int = 0
    order_id: int = 0
    busted: bool = False
    corrected_by: str = ""  # the ExecID of the fill that has taken its place
    first_id: int = 0  # of a correction: the fill that first reported the trade
    true_time: datetime | None = None  # when it was dealt, if not at `time`
    manual: bool = False  # entered by the trader, with the `book` or `settle` command
    asked: Decimal | None = None  # the price of the quote that was dealt on
    bid: Decimal | None = None  # the market at the moment of dealing
    offer: Decimal | None = None
    later_mids: Mapping[int, Decimal] = field(default_factory=dict)  # mark-outs, by seconds after the fill
    rolls: bool = False  # it is in a margin account, and never settles
    position_id: str = ""  # the venue's id for the position that it changed
    venue_exec_id: str = ""  # the ExecID that it came under, where `exec_id` has had to be made from CumQty

    def __post_init__(self) -> None:
        object.__setattr__(self, "later_mids", frozendict(self.later_mids))

    @property
    def price(self) -> Decimal:
        """The all-in rate, or a swap's points."""
        return self.far.price - self.near.price if self.far else self.near.price

    @property
    def dealt_at(self) -> datetime:
        return self.true_time or self.time

    @property
    def day(self) -> date:
        """Its trade date: the venue's, or else ours."""
        return self.trade_date or dates.trade_date(self.pair, self.dealt_at)

    def dealt_amount(self, ccy: str) -> Decimal:
        return self.near.base_amount if ccy == self.pair.base else self.near.term_amount

    def legs(self) -> Iterator[tuple[Side, Leg]]:
        """Each leg with its own side of the base currency."""
        if self.far:
            yield self.side.opposite, self.near
            yield self.side, self.far
        else:
            yield self.side, self.near

    def same_day(self, other: "Fill") -> bool:
        """Whether the two may have the same trade date. A venue may reuse an ExecID on another date."""
        return None in (self.trade_date, other.trade_date) or self.trade_date == other.trade_date

    def same_terms(self, other: "Fill") -> bool:
        """Whether the two have the same pair, side, price and amount.

        Two sessions may report one trade in different currencies, so only one of its two amounts need match.
        """
        mine = self.near
        theirs = other.near
        return (self.pair, self.side, mine.price) == (other.pair, other.side, theirs.price) and (
            mine.base_amount == theirs.base_amount or mine.term_amount == theirs.term_amount
        )
