"""Orders at venues in words, for the confirmation and for the warning before fxterm stops."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.sessions.venue import Venue
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import grouped, short
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.states import OrderState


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
    if order.algo_state:
        fate = (
            "stops, and waits for resume" if order.algo_state.schedule else "CANNOT FIRE, which leaves you UNPROTECTED"
        )
        return f"#{order.id} {words.headline(request)} at {words.price_of(request)} is synthetic: it {fate}"
    is_unknown = order.state is OrderState.UNKNOWN
    is_unanswered = order.state is OrderState.SENT or (is_unknown and not order.acknowledged)
    no_answer = "has had no answer; any fill is booked at the next logon"
    if venue and venue.dialect.needs_ioc_emulation(request):
        fate = "rests until it expires, in a few seconds; any fill is booked at the next logon"
    elif venue is None or request.is_immediate or is_unanswered:
        fate = no_answer
    elif not venue.dialect.survives_disconnection(request):
        fate = "is cancelled by the venue"
    elif order.cancelling:
        fate = "has a cancel that is not confirmed, so it may or may not be working"
        if request.reduce:
            fate += ", and could open a position"
    elif is_unknown:
        fate = no_answer
    elif order.amendment:
        fate = f"{venue.capabilities.on_disconnect}, and its amendment is not confirmed"
    else:
        fate = venue.capabilities.on_disconnect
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
