"""A plan: exactly what would be sent, in data and in words, for the trader to confirm."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fxterm.desk.core import Core
from fxterm.desk.risk.breach import Breach
from fxterm.desk.sessions.venue import Venue
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.liquidity import Slice
from fxterm.domain.numbers import grouped, short
from fxterm.domain.orders import Order, OrderRequest, OrderType


@dataclass(frozen=True)
class Plan:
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
    flattens: Decimal | None = None  # the position that it closes; it is void once that has changed


class NeedsConfirmation(Refusal):
    """A soft limit that the trader has not yet accepted."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(" ".join(breach.text for breach in plan.warnings))
        self.plan = plan


def describe(
    venues: Mapping[str, Venue], whole: OrderRequest, parts: tuple[OrderRequest, ...], average: Decimal | None = None
) -> tuple[str, ...]:
    pair, quote = whole.pair, whole.quote
    if whole.instrument.is_swap:
        near, far = (Decimal(quote.near.price), Decimal(quote.far.price)) if quote and quote.far else (None, None)
        lines = [
            "Near: " + _leg(whole, whole.side.opposite, whole.amount, near, whole.value_date),
            "Far:  " + _leg(whole, whole.side, whole.far_amount or whole.amount, far, whole.far_date),
            f"Swap {whole.as_dealt} at {words.price_of(whole)}, {_manner(venues, whole)}",
        ]
    else:
        price = average if average is not None else whole.price or whole.stop
        exact = quote is not None and price == whole.price
        at = "the market" if whole.type is OrderType.MARKET else words.price_of(whole)
        if whole.type is OrderType.SWEEP:
            at = f"an average of {at}"
        elif price != (whole.price or whole.stop) and price is not None:
            at = f"an average of {words.average_rate(pair, price)}, and no worse than {at}"
        lines = [
            words.leg(pair, whole.side, whole.ccy, whole.amount, price, exact=exact),
            f"{whole.as_dealt} at {at}, value {words.day(whole.value_date)}",
            _manner(venues, whole),
            *words.outright_caveat(whole.instrument),
        ]
    if whole.type is OrderType.SWEEP:
        lines += [f"  {short(part.amount)} at {words.price_of(part)}, {_manner(venues, part)}" for part in parts]
    extras = {"account": whole.account, **whole.options}
    if shown := [f"{name}={value}" for name, value in extras.items() if value]:
        lines.append(", ".join(shown))
    return tuple(lines)


def describe_amendment(venue: Venue, order: Order, wanted: OrderRequest) -> tuple[str, ...]:
    """`wanted` has the total for the order and all that it has replaced."""
    now = order.whole_request
    lines = [f"Amend #{order.id}, now {words.headline(now)} at {words.price_of(now)}, to:"]
    lines += describe({venue.name: venue}, wanted, (wanted,))
    if done := order.earlier + order.filled:
        lines.append(f"That amount includes the {grouped(done)} already filled.")
    if not venue.can.amends:
        lines.append("It is cancelled first; what is then still unfilled goes as a new order.")
    return tuple(lines)


def date_notes(core: Core, request: OrderRequest) -> tuple[str, ...]:
    """Warnings about value dates: the venue's own win over ours, and ours can be a guess."""
    try:
        ours = core.dates(request.instrument)
    except Refusal as refusal:
        return (f"By our calendar: {refusal}",)
    notes = []
    for expected, stated in zip(ours, (request.value_date, request.far_date), strict=True):
        if expected and stated and stated != expected:
            notes.append(f"The venue's value date, {stated}, differs from ours, {expected}. The venue's applies.")
        elif expected and not request.quote and core.calendar.is_indicative(request.pair, expected):
            notes.append(f"{expected} is indicative: holidays for {request.pair} are not known that far.")
    return tuple(notes)


def _leg(request: OrderRequest, side: Side, amount: Decimal, price: Decimal | None, day: date | None) -> str:
    at = f" at {words.rate(request.pair, price)}" if price else ""
    return f"{words.leg(request.pair, side, request.ccy, amount, price)}{at}, value {words.day(day)}"


def _manner(venues: Mapping[str, Venue], request: OrderRequest) -> str:
    lps = request.quote.lp if request.quote and request.quote.lp else ",".join(request.lps)
    where = f"on {request.venue} {lps}".rstrip()
    if request.type is OrderType.SWEEP:
        return f"sweep {where}"
    return f"{'quote' if request.quote else request.type} {where}, {venues[request.venue].dialect.lifetime(request)}"
