"""Whether an order only makes a position smaller. No limit on size refuses such an order."""

from collections.abc import Collection, Iterable
from decimal import ROUND_DOWN, Decimal
from enum import IntEnum

from fxterm.desk.journal.records import Records
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.risk.dollars import Dollars
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.flows import summed
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.states import State

_AT_ONCE = (OrderType.QUOTE, OrderType.SWEEP, OrderType.MARKET, OrderType.RFS)
_ROUNDING = 1  # of the base currency


class Reduction(IntEnum):
    """From no to yes."""

    NO = 0
    PERHAPS = 1  # unless an order whose fate is unknown has done it already
    YES = 2


class Reductions:
    """A position is a pair's net over all value dates: in the order's account, or in all of them together."""

    def __init__(self, *, holdings: Holdings, records: Records, venues: Venues, dollars: Dollars) -> None:
        self._holdings = holdings
        self._records = records
        self._venues = venues
        self._dollars = dollars

    def judge(self, request: OrderRequest, replacing: Order | None, part_of: Collection[int]) -> Reduction:
        if self._makes_orders(request) and replacing is None:
            return Reduction.NO
        if replacing and _only_shrinks(request, replacing):
            return Reduction.YES
        if request.instrument.is_swap:
            closes = self._closes_both_legs(request) and self._leaves_no_larger_net(request)
            return Reduction.YES if closes else Reduction.NO
        amount = request.amount - (replacing.filled if replacing else ZERO)
        ignored = {replacing.id} if replacing else part_of
        return max(self._against(account, request, amount, ignored) for account in (None, request.account))

    def largest(self, request: OrderRequest) -> Decimal:
        """How much of the base currency an outright order could deal before it is flat. Zero if none."""
        nets = (self._holdings.net(request.pair, account) for account in (None, request.account))
        room = max(ZERO, *(-net * request.base_side.sign for net in nets))
        return room.to_integral_value(ROUND_DOWN)

    def raises_the_total(self, request: OrderRequest) -> bool:
        """Closing one account does, if it offsets another."""
        net = self._holdings.net(request.pair)
        after = net + self._in_base(request, request.amount) * request.base_side.sign
        return abs(after) - abs(net) >= _ROUNDING

    def _makes_orders(self, request: OrderRequest) -> bool:
        """Its exits would open the position again."""
        options = (option for venue in self._venues.values() for option in venue.capabilities.options)
        return any(option.makes_exit and option.name in request.options for option in options)

    def _against(
        self, account: str | None, request: OrderRequest, amount: Decimal, ignored: Collection[int]
    ) -> Reduction:
        room = -self._holdings.net(request.pair, account) * request.base_side.sign
        if room <= 0:
            return Reduction.NO
        room -= self._in_base(request, amount)
        doubtful = ZERO
        for order in self._rivals(account, request, ignored):
            if order.state is State.UNKNOWN and not order.is_parent:
                doubtful += self._in_base(order.request, order.at_risk)
            elif _comes_first(order, request):
                room -= self._in_base(order.request, order.at_risk)
            elif order.missing:
                room -= self._in_base(order.request, order.missing)
        if room <= -_ROUNDING:
            return Reduction.NO
        return Reduction.YES if room - doubtful > -_ROUNDING else Reduction.PERHAPS

    def _rivals(self, account: str | None, request: OrderRequest, ignored: Collection[int]) -> Iterable[Order]:
        """The other orders that would take from the same position."""
        for order in self._records.live.values():
            other = order.request
            same_way = (other.pair, other.base_side) == (request.pair, request.base_side)
            if same_way and account in (None, other.account) and not (other.instrument.is_swap or order.id in ignored):
                yield order

    def _closes_both_legs(self, swap: OrderRequest) -> bool:
        held = summed(self._holdings.flows.items(), lambda key: (key.pair, key.value_date))
        sign = swap.base_side.sign
        legs = ((swap.value_date, -sign, swap.amount), (swap.far_date, sign, swap.far_amount or swap.amount))
        pending = (order.request for order in self._records.live.values() if order.at_risk)
        if any(other.pair == swap.pair and other.instrument.is_swap for other in pending):
            return False
        for day, way, amount in legs:
            flow = held.get((swap.pair, day)) if day else None
            if flow is None or -flow.base * way - self._in_base(swap, amount) <= -_ROUNDING:
                return False
        return True

    def _leaves_no_larger_net(self, swap: OrderRequest) -> bool:
        """What one leg of an uneven swap has over the other is an outright deal."""
        excess = self._in_base(swap, (swap.far_amount or swap.amount) - swap.amount) * swap.base_side.sign
        net = self._holdings.net(swap.pair)
        return abs(excess) < _ROUNDING or (excess * net < 0 and abs(excess) - abs(net) < _ROUNDING)

    def _in_base(self, request: OrderRequest, amount: Decimal) -> Decimal:
        """An amount that cannot be put in the base currency is taken to be too large."""
        if not request.in_term:
            return amount
        rate = self._dollars.rate_of(request)
        return amount / rate if rate else Decimal("Infinity")


def _comes_first(rival: Order, request: OrderRequest) -> bool:
    """One in flight always does. A position may have a set of stops and a set of limits, and still be dealt out."""
    other = rival.request
    may_deal_on_arrival = rival.state in (State.HELD, State.SENT) and other.stop is None and not rival.is_parent
    if other.is_immediate or other.type in _AT_ONCE or may_deal_on_arrival:
        return True
    if request.is_immediate or request.type in _AT_ONCE:
        return False
    return (other.stop is None) == (request.stop is None)


def _only_shrinks(wanted: OrderRequest, order: Order) -> bool:
    now = order.request
    return wanted.amount < now.amount and (wanted.price, wanted.stop) == (now.price, now.stop)
