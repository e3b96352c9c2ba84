"""Plans, which say in data and in words exactly what would be sent, for the trader to confirm."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.risk.breach import Breach
from fxterm.desk.sessions.venue import Venue
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.liquidity import Slice
from fxterm.domain.numbers import grouped, short
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.states import OrderState
from fxterm.venues.events import OpenPosition


@dataclass(frozen=True)
class FlattenRequest:
    """What the trader asks `flatten` to close."""

    pair: Pair
    venue: str = ""
    account: str | None = None  # None for every account
    keep_exits: bool = False


@dataclass(frozen=True)
class ExecutionConstraints:
    """What a parent order allows its children: what they ask for, at which venues, and at what worst price."""

    request: OrderRequest
    venues: tuple[str, ...]
    worst: Decimal | None = None
    dates: tuple[date | None, date | None] = (None, None)  # the value dates that the trader was shown
    position_id: str = ""  # the position that they close, in hedging mode


Portion = tuple[ExecutionConstraints, Decimal]  # and how much to deal under it


class WorstAllowed(NamedTuple):
    """The worst prices that an order on a shown price may get: for any one fill, and on average."""

    price: Decimal
    average: Decimal


class SyntheticLeg(NamedTuple):
    """One synthetic order of a plan, with the algo state that it starts in."""

    request: OrderRequest
    algo_state: AlgoState


@dataclass(frozen=True)
class FlattenSteps:
    """The deals that close a pair's positions, and what becomes of the orders that would close them too."""

    request: FlattenRequest
    nets: tuple[tuple[str, Decimal], ...]  # by account; the plan is void once they have changed
    closings: tuple[ExecutionConstraints, ...]
    exits: tuple[int, ...]  # the orders that would close it too: it cancels those at venues, and the rest end with it
    cancels: tuple[int, ...] = ()  # those at venues, and the entries that would bring more of them
    hedged: tuple[tuple[str, OpenPosition], ...] = ()  # in hedging mode, with their venues; checked as `nets` are


@dataclass(frozen=True)
class Plan:
    """What would be sent, for the trader to confirm. Submitting a plan checks everything again."""

    asked: OrderRequest  # as the trader gave it
    whole: OrderRequest  # as the blotter will show it
    parts: tuple[OrderRequest, ...]  # the orders for the wire
    words: tuple[str, ...]
    slices: tuple[Slice, ...] = ()  # the prices on the screen that it deals on
    notes: tuple[str, ...] = ()
    mids: tuple[str, ...] = ()  # some LPs require their own mid to be shown before a deal
    warnings: tuple[Breach, ...] = ()
    amends: int | None = None
    rfs: int | None = None
    flatten: FlattenSteps | None = None
    worst: WorstAllowed | None = None
    synthetic: tuple[SyntheticLeg, ...] = ()  # in place of parts
    exits: tuple[SyntheticLeg, ...] = ()
    amended_from: OrderRequest | None = None  # a synthetic order as the trader saw it
    terms: tuple[str, ...] = ()  # words that stay true when the price has moved

    @property
    def audit_text(self) -> str:
        """All that the trader was told, for the audit trail."""
        return "; ".join(line.strip() for line in (*self.words, *self.terms, *self.mids, *self.notes))

    def require_accepted(self, rules: Collection[str]) -> None:
        """Raise NeedsConfirmation if the plan breaks a soft limit other than those rules."""
        if any(breach.rule not in rules for breach in self.warnings):
            raise NeedsConfirmation(self)


class NeedsConfirmation(Refusal):
    """The refusal of a plan that breaks a soft limit which the trader has not accepted."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(" ".join(breach.text for breach in plan.warnings))
        self.plan = plan


def child_request_of(request: OrderRequest) -> OrderRequest:
    """The request from which a parent order's children are planned: a sweep for the same thing."""
    names = request.venues
    return OrderRequest(
        request.instrument,
        request.side,
        request.amount,
        request.ccy,
        OrderType.SWEEP,
        request.venue if len(names) == 1 else "",
        lps=request.lps,
        account=request.account,
        options=request.options,
        reduce=request.reduce,
        closes=request.closes,
    )


def without_options(request: OrderRequest, names: Collection[str]) -> OrderRequest:
    return replace(request, options={name: text for name, text in request.options.items() if name not in names})


def describe(
    venues: Mapping[str, Venue], whole: OrderRequest, parts: tuple[OrderRequest, ...], average: Decimal | None = None
) -> tuple[str, ...]:
    """An order in words, for the confirmation.

    `average` is the whole amount's average on the prices that it deals on.
    """
    if whole.instrument.is_swap:
        lines = _swap_lines(venues, whole)
    else:
        lines = _outright_lines(venues, whole, average)
    if whole.type is OrderType.SWEEP:
        lines += [f"  {short(part.amount)} at {words.price_of(part)}, {_manner(venues, part)}" for part in parts]
    is_one_account = all(part.account == whole.account for part in parts)
    extras = {"account": whole.account if is_one_account else "", **whole.options}
    if shown := [f"{name}={value}" for name, value in extras.items() if value]:
        lines.append(", ".join(shown))
    return tuple(lines)


def describe_amendment(venue: Venue, order: Order, wanted: OrderRequest) -> tuple[str, ...]:
    """An amendment in words. The amount in `wanted` is the total for the order and all that it has replaced."""
    now = order.whole_request
    lines = [f"Amend #{order.id}, now {words.headline(now)} at {words.price_of(now)}, to:"]
    lines += describe({venue.name: venue}, wanted, (wanted,))
    if done := order.earlier + order.filled:
        lines.append(f"That amount includes the {grouped(done)} already filled.")
    if not venue.dialect.amends_in_place(order):
        lines.append("It is cancelled first; what is then still unfilled goes as a new order.")
    return tuple(lines)


def date_notes(dates: ValueDates, request: OrderRequest) -> tuple[str, ...]:
    """Warnings about value dates: where the venue's differ from ours, and where ours are uncertain."""
    if request.rolls:
        return ()
    try:
        ours = dates.of(request.instrument)
    except Refusal as refusal:
        return (f"By our calendar: {refusal}",)
    notes = []
    tenors = (request.instrument.tenor, request.instrument.far_tenor)
    for tenor, expected, stated in zip(tenors, ours, (request.value_date, request.far_date), strict=True):
        if expected and stated and stated != expected:
            notes.append(f"The venue's value date, {stated}, differs from ours, {expected}. The venue's applies.")
        elif tenor and not request.quote and dates.is_indicative(request.pair, tenor):
            notes.append(f"{expected} is indicative: holidays for {request.pair} that could move it are not certain.")
    return tuple(notes)


def fate_at_logout(venues: Mapping[str, Venue], order: Order) -> str:
    """What becomes of an open order if fxterm stops now."""
    request = order.request
    venue = venues.get(request.venue)
    if order.custody:
        fate = "stops, and waits for resume" if order.custody.schedule else "CANNOT FIRE, which leaves you UNPROTECTED"
        return f"#{order.id} {words.headline(request)} at {words.price_of(request)} is synthetic: it {fate}"
    if venue and venue.dialect.needs_ioc_emulation(request):
        fate = "rests until it expires, in a few seconds; any fill is booked at the next logon"
    elif venue is None or request.is_immediate or order.state in (OrderState.UNKNOWN, OrderState.SENT):
        fate = "has had no answer; any fill is booked at the next logon"
    elif venue.dialect.survives_disconnection(request):
        fate = venue.capabilities.on_disconnect
    else:
        fate = "is cancelled by the venue"
    return f"#{order.id} {words.headline(request)} at {words.price_of(request)} on {request.venue} {fate}"


def _swap_lines(venues: Mapping[str, Venue], swap: OrderRequest) -> list[str]:
    quote = swap.quote
    near = None
    far = None
    if quote and quote.far:
        near = Decimal(quote.near.price)
        far = Decimal(quote.far.price)
    direction = words.direction(swap.side, is_swap=True)
    return [
        "Near: " + _leg(swap, swap.side.opposite, swap.amount, near, swap.value_date),
        "Far:  " + _leg(swap, swap.side, swap.far_amount or swap.amount, far, swap.far_date),
        f"{direction} {swap.ccy} swap: {swap.as_dealt} at {words.price_of(swap)}, {_manner(venues, swap)}",
    ]


def _outright_lines(venues: Mapping[str, Venue], request: OrderRequest, average: Decimal | None) -> list[str]:
    own = request.price or request.stop
    price = own if average is None else average
    at = words.price_of(request)
    if request.type is OrderType.MARKET:
        at = "the market"
    elif request.type is OrderType.SWEEP:
        at = f"an average of {at}"
    elif price is not None and price != own:
        at = f"an average of {words.average_rate(request.pair, price)}, and no worse than {at}"
    exact = request.quote is not None and price == request.price
    return [
        words.leg(request.pair, request.side, request.ccy, request.amount, price, exact=exact),
        f"{request.as_dealt} at {at}, {words.settles(request.value_date, rolls=request.rolls)}",
        _manner(venues, request),
        *words.outright_caveat(request.instrument),
    ]


def _leg(request: OrderRequest, side: Side, amount: Decimal, price: Decimal | None, day: date | None) -> str:
    at = f" at {words.rate(request.pair, price)}" if price else ""
    return f"{words.leg(request.pair, side, request.ccy, amount, price)}{at}, value {words.day(day)}"


def _manner(venues: Mapping[str, Venue], request: OrderRequest) -> str:
    lps = request.quote.lp if request.quote and request.quote.lp else ",".join(request.lps)
    where = f"on {request.venue} {lps}".rstrip()
    if request.type is OrderType.SWEEP:
        return f"sweep {where}"
    kind = OrderType.QUOTE if request.quote else request.type
    return f"{kind} {where}, {venues[request.venue].dialect.lifetime_in_words(request)}"
