"""Deciding whether an order only reduces a position. No limit on size refuses such an order."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from decimal import Decimal
from enum import IntEnum

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.portfolio.exit_allocation import ExitAllocation
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.risk.breach import Breach
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.flows import summed
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState


class Reduction(IntEnum):
    """Whether an order only reduces a position. The values are ordered from no to yes."""

    NO = 0
    PERHAPS = 1  # unless an order whose fate is unknown has done it already
    YES = 2


class ReductionCheck:
    """Decides whether an order only reduces a position.

    A position here is a pair's net over all value dates, either in the order's account or in all accounts together.
    """

    def __init__(
        self,
        *,
        closing: ClosingCalculator,
        allocation: ExitAllocation,
        position_book: PositionBook,
        cache: OrderCache,
        venues: Venues,
    ) -> None:
        self._closing = closing
        self._allocation = allocation
        self._position_book = position_book
        self._cache = cache
        self._venues = venues

    def judge(self, request: OrderRequest, replacing: Order | None, part_of: Collection[int]) -> Reduction:
        """Whether an order without reduce=yes only reduces a position."""
        if self._makes_orders(request) and replacing is None:
            return Reduction.NO
        if replacing and _only_shrinks(request, replacing):
            return Reduction.YES
        if request.instrument.is_swap:
            closes = self._closes_both_legs(request) and self._leaves_no_larger_net(request)
            return Reduction.YES if closes else Reduction.NO
        amount = self._closing.in_base(request, request.amount - (replacing.filled if replacing else ZERO))
        ignored = {replacing.id} if replacing else part_of
        verdicts = (self._against(*each, request, amount, ignored) for each in self._positions(request))
        return max(verdicts, default=Reduction.NO)

    def judge_exit(self, request: OrderRequest, replacing: Order | None, *, is_synthetic: bool) -> Reduction:
        """Whether a reduce-only order certainly reduces its position. Refuses one that could go past flat."""
        if replacing and _only_shrinks(request, replacing):
            return Reduction.YES
        amount = self._closing.in_base(request, request.amount - (replacing.filled if replacing else ZERO))
        left = self._closing.left(request)
        if is_synthetic:
            room = left.position
        elif request.deals_at_once:
            room = left.position - left.awaited
        else:
            room = self._allocation.room_at_venues(request, {replacing.id, replacing.parent or 0} if replacing else ())
        if amount > room:
            most = f"only {short(room)} {request.pair.base}" if room > 0 else "nothing"
            raise Refusal(f"This may only reduce the {request.pair} position, and {most} is left for it to close.")
        return Reduction.YES if is_synthetic or amount <= left.amount or not left.unknown else Reduction.PERHAPS

    def doubt_amending(self, wanted: OrderRequest, order: Order) -> Iterator[Breach]:
        """The breach of `doubt_closing` for what an amendment leaves unfilled."""
        if order.request.closes and not _only_shrinks(wanted, order):
            yield from self.doubt_closing(replace(wanted, amount=wanted.amount - order.filled), order.oco_group, order)

    def doubt_closing(
        self, request: OrderRequest, ignored: Collection[int], amended: Order | None = None
    ) -> Iterator[Breach]:
        """A soft breach if an order that was meant to close a position could now take it past flat.

        A stop may have closed the position since.
        """
        left = self._closing.left(request, ignored)
        past_flat = self._closing.in_base(request, request.amount) - left.amount
        if past_flat < request.dust:
            return
        why = "has changed since"
        if amended:
            why = f"is {words.position(-left.position * request.base_side.sign, request.pair)}"
        if left.closers:
            why = f"is being closed by {words.numbered(order.id for order in left.closers)}"
        opened = words.position(past_flat * request.base_side.sign, request.pair)
        yield Breach("past flat", f"The {request.pair} position {why}, so this could leave you {opened}.")

    def largest(self, request: OrderRequest) -> Decimal:
        """How much of the base currency an outright order could deal before its position is flat.

        Zero if it has none.
        """
        return max((position for position, _ in self._positions(request)), default=ZERO)

    def moves_a_hedge(self, request: OrderRequest) -> bool:
        """Whether the order offsets a position without closing it, or closes an account that offsets another."""
        if not (request.instrument.is_swap or self._closing.closable(request)):
            return True
        net = self._position_book.net(request.pair)
        after = net + self._closing.in_base(request, request.amount) * request.base_side.sign
        return abs(after) - abs(net) >= request.dust

    def _makes_orders(self, request: OrderRequest) -> bool:
        """Whether the order has exits of its own, which would open the position again."""
        options = (option for venue in self._venues.values() for option in venue.capabilities.options)
        return any(option.makes_exit and option.name in request.options for option in options)

    def _positions(self, request: OrderRequest) -> Iterator[tuple[Decimal, list[Order]]]:
        """The positions that the order is against, each with its competing orders.

        One is in the order's account, and one is in all accounts together.
        """
        closing = self._closing
        pair = request.pair
        side = request.base_side
        if (own := closing.position(request)) > 0:
            yield own, closing.all_competing(request)
        if (total := -self._position_book.net(pair) * side.sign) > 0:
            yield total, [*closing.on_side(pair, side), *closing.on_side(pair, side, synthetic=True)]

    def _against(
        self,
        position: Decimal,
        competing: list[Order],
        request: OrderRequest,
        amount: Decimal,
        ignored: Collection[int],
    ) -> Reduction:
        competing = [order for order in competing if order.id not in ignored]
        first = [order for order in competing if _comes_first(order, request)]
        left = self._closing.after(position, [order for order in competing if not _comes_first(order, request)])
        room = position - amount - left.awaited
        doubtful = left.unknown
        for order in first:
            if order.state is OrderState.UNKNOWN and not order.is_parent:
                doubtful += self._closing.in_base(order.request, order.at_risk)
            else:
                room -= self._closing.in_base(order.request, order.at_risk)
        if room <= -request.dust:
            return Reduction.NO
        return Reduction.YES if room - doubtful > -request.dust else Reduction.PERHAPS

    def _closes_both_legs(self, swap: OrderRequest) -> bool:
        flows = summed(self._position_book.flows.items(), lambda key: (key.pair, key.value_date))
        sign = swap.base_side.sign
        legs = ((swap.value_date, -sign, swap.amount), (swap.far_date, sign, swap.far_amount or swap.amount))
        pending = (order.request for order in self._cache.outstanding.values() if order.at_risk)
        if any(other.pair == swap.pair and other.instrument.is_swap for other in pending):
            return False
        for day, way, amount in legs:
            flow = flows.get((swap.pair, day)) if day else None
            if flow is None or -flow.base * way - self._closing.in_base(swap, amount) <= -swap.dust:
                return False
        return True

    def _leaves_no_larger_net(self, swap: OrderRequest) -> bool:
        """Whether a swap leaves the net position no larger. The difference between uneven legs is an outright deal."""
        excess = self._closing.in_base(swap, (swap.far_amount or swap.amount) - swap.amount) * swap.base_side.sign
        net = self._position_book.net(swap.pair)
        return abs(excess) < swap.dust or (excess * net < 0 and abs(excess) - abs(net) < swap.dust)


def _comes_first(other: Order, request: OrderRequest) -> bool:
    """Whether another order, which is not in flight, has first call on the position.

    Stops count only against stops, and limits against limits: a position may have a full set of each, and still be
    closed at once.
    """
    if other.is_in_flight or (other.is_parent and not other.is_synthetic):  # a retry or a flatten gives way
        return False
    if other.request.deals_at_once or (other.state is OrderState.UNKNOWN and not other.is_parent):
        return True
    return not request.deals_at_once and (other.request.stop is None) == (request.stop is None)


def _only_shrinks(wanted: OrderRequest, order: Order) -> bool:
    now = order.request
    return wanted.amount < now.amount and (wanted.price, wanted.stop) == (now.price, now.stop)
