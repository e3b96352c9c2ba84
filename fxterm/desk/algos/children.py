"""Dealing for a parent order, a child at a time: within its worst price, and past the LPs that have just refused."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from fxterm.desk.journal.records import Records
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.oms.sending import Sender
from fxterm.desk.planning.plan import Mandate, Plan
from fxterm.desk.planning.slicing import Slicer, identity
from fxterm.desk.risk.gate import RiskGate
from fxterm.domain.book import Book, Level
from fxterm.domain.clock import Clock
from fxterm.domain.orders import Order
from fxterm.domain.states import State

_QUOTES_RENEW = 1.0  # seconds after which a quote that still stands is taken to be good for more

# Who gave a price: an LP at a venue, or where the venue names none, the price itself.
Source = tuple[str, str | Decimal]


@dataclass
class Attempts:
    """What one parent has tried. It is not stored: after a restart there is nothing to avoid."""

    last: tuple[int, ...] = ()
    sent_at: float = float("-inf")
    taken: dict[tuple[str, str, Decimal], Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    shunned: set[Source] = field(default_factory=set)


class ChildDealer:
    """Each child passes the risk gate as it goes."""

    def __init__(
        self, *, slicer: Slicer, sender: Sender, records: Records, market: Market, gate: RiskGate, clock: Clock
    ) -> None:
        self._slicer = slicer
        self._sender = sender
        self._records = records
        self._market = market
        self._gate = gate
        self._clock = clock

    def last_sent(self, attempts: Attempts) -> list[Order]:
        return [self._records.current(order_id) for order_id in attempts.last]

    def plan(self, parent: Order, mandate: Mandate, amount: Decimal, attempts: Attempts) -> Plan:
        """As much of the amount as can go now. Raises Refusal."""
        if self._clock.monotonic() - attempts.sent_at > _QUOTES_RENEW:
            attempts.taken.clear()
        books = [_without(book, attempts.shunned) for book in self._market.books(parent.request.instrument)]
        return self._slicer.next_slice(mandate, amount, books, attempts.taken, parent.family)

    def send(self, parent: Order, plan: Plan, attempts: Attempts) -> None:
        self._gate.count(plan.whole, is_child=True)
        self._sender.dispatch(self.record(parent, plan, attempts))

    def record(self, parent: Order, plan: Plan, attempts: Attempts) -> list[Order]:
        for part in plan.slices:
            attempts.taken[identity(part.level)] += part.amount
        children = self._sender.record_children(parent.id, plan.parts)
        attempts.last = tuple(child.id for child in children)
        attempts.sent_at = self._clock.monotonic()
        return children


def is_awaited(order: Order) -> bool:
    """Its answer should be a moment away."""
    return order.state.is_open and order.state is not State.UNKNOWN


def refusers(children: Sequence[Order]) -> set[Source]:
    """Those who left some of an order undone."""
    found: set[Source] = set()
    for child in children:
        request = child.request
        if request.quote and request.amount - child.claim >= 1:
            found.add((request.venue, request.quote.lp or request.quote.price))
    return found


def _without(book: Book, shunned: Collection[Source]) -> Book:
    def kept(levels: tuple[Level, ...]) -> tuple[Level, ...]:
        return tuple(level for level in levels if (level.venue, level.lp or level.price) not in shunned)

    return book._replace(bids=kept(book.bids), offers=kept(book.offers)) if shunned else book
