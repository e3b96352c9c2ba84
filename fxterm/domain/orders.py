"""Orders. The journal stores these classes by field name, so a field may be added but never renamed."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from frozendict import frozendict

from fxterm.domain.algo_state import AlgoState, Contingency
from fxterm.domain.book import no_worse
from fxterm.domain.dates import end_of_trading_day
from fxterm.domain.distances import Distance
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair, minor_unit
from fxterm.domain.states import Awaiting, OrderState
from fxterm.domain.tenors import broken_date


class OrderType(StrEnum):
    """How an order is priced."""

    QUOTE = "quote"
    LIMIT = "limit"
    MARKET = "market"
    STOP = "stop"
    STOP_LIMIT = "stop-limit"
    SWEEP = "sweep"  # a parent in the blotter; only its children reach a venue
    RFS = "rfs"
    TWAP = "twap"  # always synthetic; its price is its limit


_AT_ONCE = (OrderType.QUOTE, OrderType.SWEEP, OrderType.MARKET, OrderType.RFS)


class Tif(StrEnum):
    """Time in force: how long an order may work."""

    FOK = "fok"
    IOC = "ioc"
    DAY = "day"
    GTC = "gtc"
    GTD = "gtd"
    GTE = "gte"  # good till elapsed

    @property
    def is_immediate(self) -> bool:
        return self in (Tif.FOK, Tif.IOC)


@dataclass(frozen=True, slots=True)
class QuotedLeg:
    """One leg of a quote. Prices are the venue's own text, because they go back as they came."""

    price: str
    size: Decimal = ZERO
    value_date: date | None = None
    spot: str = ""
    points: str = ""


@dataclass(frozen=True, slots=True)
class Quote:
    """A price that an order refers to."""

    quote_id: str
    lp: str
    base_side: Side  # the trader's side of the base currency; a swap's far leg
    near: QuotedLeg
    far: QuotedLeg | None = None
    swap_points: Decimal | None = None
    request_id: str = ""
    size_ccy: str = ""
    valid_until: datetime | None = None
    band: bool = False  # one price for the whole amount
    ndf: bool = False  # non-deliverable: shown, never dealt

    @property
    def dates(self) -> tuple[date | None, date | None]:
        return self.near.value_date, self.far.value_date if self.far else None

    @property
    def price(self) -> Decimal:
        """What quotes compete on: the all-in rate, or a swap's points."""
        if self.far is None:
            return Decimal(self.near.price)
        if self.swap_points is not None:
            return self.swap_points
        return Decimal(self.far.price) - Decimal(self.near.price)


@dataclass(frozen=True, slots=True)
class OrderRequest:
    """The terms of an order. Side and amount are in the dealt currency, and a swap's side is its far leg's."""

    instrument: Instrument
    side: Side
    amount: Decimal
    ccy: str
    type: OrderType
    venue: str = ""
    price: Decimal | None = None
    stop: Decimal | None = None
    tif: Tif | None = None
    expire_at: datetime | None = None
    expire_on: date | None = None
    expire_after: int | None = None
    far_amount: Decimal | None = None
    lps: tuple[str, ...] = ()
    account: str = ""
    options: Mapping[str, str] = field(default_factory=dict)  # those that a venue's capabilities declare
    quote: Quote | None = None
    value_date: date | None = None  # as expected before sending; a fill has the venue's own
    far_date: date | None = None
    in_contracts: bool | None = None  # whether execution reports count it in contracts; None until one shows
    within: Distance | None = None  # max slippage, from the price shown or from the stop level
    retry: int = 0  # how many more times an unfilled remainder may be sent
    hold: bool = False  # make it a synthetic order, even though the venue could work it
    trail: Distance | None = None
    over: int | None = None  # a TWAP's seconds
    slices: int | None = None
    rolls: bool = False  # its fills have no value date
    reduce: bool = False  # reduce-only, so an exit: it deals no further than flat, and ends with its position
    closes: bool = False  # not reduce-only, but placed to close a position that had a stop, or to be that stop
    sl_within: Distance | None = None  # the max slippage of its stop-loss
    term_in_order_qty: bool = False  # it was placed elsewhere, with its term amount in OrderQty and not in CashOrderQty

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", frozendict(self.options))

    @property
    def pair(self) -> Pair:
        return self.instrument.pair

    @property
    def venues(self) -> tuple[str, ...]:
        """The order's venues. A parent order may have several."""
        return tuple(filter(None, self.venue.split("+")))

    @property
    def base_side(self) -> Side:
        return self.side.in_base(self.pair, self.ccy)

    @property
    def in_term(self) -> bool:
        return self.ccy != self.pair.base

    @property
    def is_uneven(self) -> bool:
        """Whether it is a swap whose legs have different amounts, so that it changes the position."""
        return self.far_amount not in (None, self.amount)

    @property
    def is_immediate(self) -> bool:
        return self.tif is not None and self.tif.is_immediate and self.stop is None

    @property
    def deals_at_once(self) -> bool:
        """Whether the order is meant to deal or end at once, and not to rest."""
        return self.is_immediate or self.type in _AT_ONCE

    @property
    def is_resting_limit(self) -> bool:
        """Whether it is a limit order with a price of its own, which is meant to rest until the market reaches it."""
        return self.type is OrderType.LIMIT and self.price is not None and not self.is_immediate

    def is_reached_by(self, top: Decimal) -> bool:
        """Whether the market has reached the order: a stop's level or worse, or a limit's price or better."""
        if self.stop is not None:
            return no_worse(self.base_side, self.stop, top)
        assert self.price is not None
        return no_worse(self.base_side, top, self.price)

    @property
    def dust(self) -> Decimal:
        """The amount below which a remainder counts as zero.

        A venue deals the base currency, so an amount of the term currency is never met exactly.
        """
        return Decimal(1) if self.in_term else minor_unit(self.ccy)

    @property
    def expiry(self) -> datetime | None:
        return end_of_trading_day(self.expire_on) if self.expire_on else self.expire_at

    @property
    def as_dealt(self) -> Instrument:
        """The instrument, with the dates that it settles on in place of any other that the trader named."""
        instrument = self.instrument
        if self.value_date and broken_date(instrument.tenor):
            instrument = replace(instrument, tenor=self.value_date.isoformat())
        if self.far_date and broken_date(instrument.far_tenor or ""):
            instrument = replace(instrument, far_tenor=self.far_date.isoformat())
        return instrument


@dataclass(frozen=True, slots=True)
class Rolled:
    """The account and the net position that a roll was proposed for."""

    account: str
    net: Decimal


@dataclass(frozen=True, slots=True)
class RfsRequest:
    """A request for a stream of quotes. Without a side it is two-way."""

    instrument: Instrument
    amount: Decimal
    ccy: str
    side: Side | None = None
    far_amount: Decimal | None = None
    venue: str = ""
    lps: tuple[str, ...] = ()
    account: str = ""
    rolled: Rolled | None = None
    seconds: int | None = None  # how long it stays open; None for the venue's longest
    options: Mapping[str, str] = field(default_factory=dict)  # those that a venue's capabilities declare

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", frozendict(self.options))


@dataclass(frozen=True, slots=True)
class Amendment:
    """An amendment that the venue has yet to confirm. Without a ClOrdID, it is made by a cancel and a new order."""

    request: OrderRequest
    cl_ord_id: str = ""
    unanswered: bool = False

    @property
    def is_by_cancelling(self) -> bool:
        return not self.cl_ord_id


@dataclass(frozen=True, slots=True)
class Order:
    """An order: its terms, its state, and the totals of its fills."""

    id: int
    request: OrderRequest
    state: OrderState
    created: datetime
    cl_ord_id: str = ""  # its current ClOrdID
    venue_order_id: str = ""
    parent: int | None = None
    origin: str = ""  # empty for our own orders; otherwise who made it
    venue_parent: str = ""  # if the venue made this order: the OrderID of the order that it was made from
    children: tuple[int, ...] = ()  # the orders that a parent has sent so far
    expects_children: bool = False  # a parent may send more, so it stays open when its children have ended
    claimed: Decimal = ZERO  # a parent's committed quantity: what its children have dealt, or may yet deal
    custody: AlgoState | None = None  # the journal's name for `algo_state`
    replaced_by: int | None = None  # the order that took its place, at a venue that amends by cancelling
    filled: Decimal = ZERO  # fills that stand, in the dealt currency
    busted: Decimal = ZERO
    filled_base: Decimal = ZERO
    filled_value: Decimal = ZERO  # the sum of base amount times price
    seen_base: Decimal = ZERO  # every fill received, busted or not
    reported: Decimal = ZERO  # the venue's highest CumQty, in the dealt currency
    reported_base: Decimal = ZERO  # the same, from a venue that counts a term-currency order in the base
    uncounted: Decimal = ZERO  # what was busted, if the venue then took it out of its own total
    uncounted_at: datetime | None = None  # when it did so, by the venue's clock; only a later CumQty lacks it
    filled_at: datetime | None = None  # the time of its newest fill, by the venue's clock
    replaced_at: datetime | None = None  # when the venue last gave it a new ClOrdID
    lp: str = ""
    note: str = ""
    acknowledged: bool = False  # PendingNew: the venue has it, but has not yet said that it is working
    cancelling: bool = False  # it stays set until the order has ended
    cancel_asked: bool = False  # the trader has asked for a cancel, so it is cancelled again if it reopens
    amendment: Amendment | None = None
    bid: Decimal | None = None  # the market at the moment of dealing
    offer: Decimal | None = None
    answer_ms: int | None = None
    earlier: Decimal = ZERO  # what was dealt by the orders that this one has replaced
    excess: Decimal = ZERO  # the part of `earlier` that came too late to be taken off this order's amount
    had_expiry_date: bool = False  # at any time in its life: a venue may keep what an amendment leaves out
    had_expiry_time: bool = False
    position_id: str = ""  # the venue's id for the position that its fills went to
    booked_to: str = ""  # the account that its fills went to
    child_accounts: tuple[str, ...] = ()  # the accounts that a parent's children have dealt in, or have named
    is_flatten: bool = False  # it is the parent of a flatten's orders

    @property
    def accounts(self) -> tuple[str, ...]:
        """The account that it deals in, which is "" for the default account. A parent may deal in several."""
        return self.child_accounts or (self.booked_to or self.request.account,)

    @property
    def is_parent(self) -> bool:
        """Whether it is a parent order, which never reaches a venue and deals through child orders."""
        return self.expects_children or bool(self.children) or self.is_synthetic

    @property
    def algo_state(self) -> AlgoState | None:
        return self.custody

    @property
    def is_synthetic(self) -> bool:
        """Whether fxterm works the order itself, and sends the venues only its child orders."""
        return self.custody is not None

    @property
    def oco_group(self) -> tuple[int, ...]:
        """The order's own id, and that of the synthetic order that shares its amount, if there is one."""
        sibling = self.algo_state.sibling if self.algo_state else None
        return (self.id, sibling) if sibling else (self.id,)

    @property
    def contingency_key(self) -> Hashable:
        """A key for linked orders: those that share one amount, or an order and those that its venue made from it."""
        if self.origin and self.parent:
            return self.parent
        if self.origin and self.venue_parent:
            return self.request.venue, self.venue_parent
        return min(self.oco_group)

    @property
    def shares_its_cancel(self) -> bool:
        """Whether cancelling an order that is linked to it may cancel it too, as in an OCO pair or at a venue."""
        return self.algo_state is None or self.algo_state.duty is Contingency.OCO

    def is_cancelled_with(self, other: "Order") -> bool:
        """Whether a cancel of that other order may take this one too.

        An entry has its key in common with the exits that its venue makes from it, but it is on the other side.
        """
        is_linked = self.contingency_key == other.contingency_key and self.id != other.id
        return is_linked and self.shares_its_cancel and self.request.base_side is other.request.base_side

    @property
    def has_unknown_outcome(self) -> bool:
        """Whether the order is unknown, or the venue has reported a filled amount whose fills have not come."""
        return self.state is OrderState.UNKNOWN or bool(self.missing)

    @property
    def is_in_flight(self) -> bool:
        """Whether it may be dealing now, with its answer still to come.

        A parent or a resting order is not in flight.
        """
        request = self.request
        if self.is_parent or not self.state.is_open:
            return False
        is_unanswered = self.state in (OrderState.QUEUED, OrderState.SENT) or (
            self.state is OrderState.UNKNOWN and not self.acknowledged
        )
        return request.deals_at_once or (is_unanswered and request.stop is None)

    @property
    def is_awaited(self) -> bool:
        """Whether it is in flight and its answer should come in a moment, which is not so for an unknown order."""
        return self.state is not OrderState.UNKNOWN and self.is_in_flight

    @property
    def is_amendment_awaited(self) -> bool:
        """Whether it has an amendment whose answer should come in a moment."""
        return self.amendment is not None and not self.amendment.unanswered

    @property
    def is_resting(self) -> bool:
        """Whether it is an open order that is meant to rest, and is at a venue or on its way there."""
        return self.state.is_open and not (self.is_parent or self.request.deals_at_once)

    @property
    def is_resting_exit(self) -> bool:
        return self.request.reduce and self.is_resting

    @property
    def is_waiting(self) -> bool:
        """Whether the order is an exit whose entry has no fill yet."""
        return self.algo_state is not None and self.algo_state.waiting

    @property
    def is_live_stop(self) -> bool:
        """Whether the order is a stop that could be protecting a position now."""
        if self.request.stop is None:
            return False
        if self.algo_state:
            return self.expects_children and not self.algo_state.waiting
        return self.state.is_open and self.state is not OrderState.UNKNOWN

    @property
    def committed_qty(self) -> Decimal:
        """How much of its parent's amount this child has taken, which must never be sent again.

        A resolved order counts in full, because it may have been filled after all.
        """
        if self.state.is_open or self.state is OrderState.RESOLVED:
            return max(self.request.amount, self.dealt)
        return self.dealt

    @property
    def uncommitted_qty(self) -> Decimal:
        """How much a parent may still send in new child orders."""
        if not self.expects_children or self.is_waiting:
            return ZERO
        left = self.request.amount - self.claimed - self._sibling_committed_qty
        return left if left >= self.request.dust else ZERO

    @property
    def _sibling_committed_qty(self) -> Decimal:
        return self.algo_state.sibling_claim if self.algo_state else ZERO

    @property
    def whole_request(self) -> OrderRequest:
        """The order as the trader means it: its amount covers the orders that it has replaced."""
        return replace(self.request, amount=self.request.amount + self.earlier - self.excess)

    @property
    def dealt(self) -> Decimal:
        """All that the venue has executed for this order and those that it replaced, seen or not, busted or not."""
        return self.earlier + self.filled + self.busted + self.missing

    @property
    def missing(self) -> Decimal:
        """The quantity that the venue says is filled, but for which no fill has arrived."""
        gap = self.reported - self.filled - self.busted
        if self.reported_base - self.seen_base >= self.request.dust:
            gap = max(gap, (self.reported_base - self.seen_base) * (self.request.price or self.bid or 1))
        return gap if gap >= self.request.dust else ZERO

    @property
    def is_outstanding(self) -> bool:
        """Whether anything more can come for it: it is open, or the venue has reported fills that have not arrived."""
        return self.state.is_open or bool(self.missing)

    @property
    def leaves(self) -> Decimal:
        """LeavesQty: the unfilled amount of an open order."""
        return max(ZERO, self.request.amount - self.filled) if self.state.is_open else ZERO

    @property
    def still_to_deal(self) -> Decimal:
        """Its leaves, less what the synthetic order that shares its amount has committed."""
        return max(ZERO, self.leaves - self._sibling_committed_qty)

    @property
    def at_risk(self) -> Decimal:
        """The most that may still be booked on this order, in the dealt currency."""
        if self.is_parent:
            return self.uncommitted_qty
        growth = ZERO
        if self.amendment and self.state.is_open:
            growth = self.amendment.request.amount - self.request.amount
        return max(self.leaves + max(ZERO, growth), self.missing)

    @property
    def average(self) -> Decimal | None:
        return self.filled_value / self.filled_base if self.filled_base else None

    @property
    def is_paused(self) -> bool:
        """Whether it is a synthetic order that waits for the trader, because fxterm's records were behind."""
        return self.expects_children and self.algo_state is not None and self.algo_state.is_paused

    @property
    def status(self) -> OrderState | Awaiting:
        """The state to show the trader, which says what an open order is waiting for."""
        is_known_open = self.state.is_open and self.state is not OrderState.UNKNOWN
        if is_known_open and self.amendment:
            return Awaiting.AMENDMENT
        if is_known_open and self.cancelling:
            return Awaiting.CANCEL
        if is_known_open and self.algo_state and self.expects_children:
            return _algo_status(self.algo_state) or self.state
        if self.state is OrderState.SENT and self.acknowledged:
            return Awaiting.ACCEPTANCE
        return self.state


def _algo_status(algo: AlgoState) -> Awaiting | None:
    if algo.is_paused:
        return Awaiting.RESUMPTION
    if algo.waiting:
        return Awaiting.ENTRY
    if algo.schedule and algo.schedule.paused_at:
        return Awaiting.RESUMPTION
    return Awaiting.PRICE if algo.triggered else None
