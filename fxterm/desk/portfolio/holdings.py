"""A pair's position at a glance: its size, its average, its open P&L, and how much of it has a stop."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.portfolio.valuer import Valuer
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.book import no_worse
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.positions import Position
from fxterm.domain.valuation import Figure, Valuation


class AccountHolding(NamedTuple):
    """One account's net position in a pair, and its stops. Amounts are in the base currency, and have no sign."""

    account: str
    closing_side: Side
    amount: Decimal
    stopped: Decimal  # how much of it the stops that could fire now would close
    venues: tuple[str, ...]  # those that are known to deal in the account

    @property
    def unstopped(self) -> Decimal:
        return self.amount - self.stopped


class Holding(NamedTuple):
    """A pair's position, over all accounts and value dates."""

    net: Decimal = ZERO
    average: Decimal | None = None  # as a spot rate. Positions that offset each other have none.
    unrealised: Figure = Figure()
    accounts: tuple[AccountHolding, ...] = ()
    stop_ids: frozenset[int] = frozenset()  # every stop that is against a position, even one that cannot fire now
    has_offsetting_dates: bool = False  # as after a swap: each date's cost and P&L then include the swap's leg


class Holdings:
    """Works out a pair's holding, and again only when its positions, orders or marks have changed.

    Any thread may call it.
    """

    def __init__(
        self,
        *,
        position_book: PositionBook,
        valuer: Valuer,
        accounts: Accounts,
        closing: ClosingCalculator,
        cache: OrderCache,
        venues: Venues,
        blocked: Callable[[], Collection[int]],
    ) -> None:
        """`blocked` gives the ids of the synthetic orders that could not fire now."""
        self._position_book = position_book
        self._valuer = valuer
        self._accounts = accounts
        self._closing = closing
        self._cache = cache
        self._venues = venues
        self._blocked = blocked
        self._cached: dict[tuple[Pair, str], tuple[tuple[object, ...], Holding]] = {}

    def of(self, pair: Pair, ccy: str) -> Holding:
        """The pair's holding, with its P&L in that currency."""
        positions = self._position_book.by_pair.get(pair)
        if not positions:
            return Holding()
        valuation = self._valuer.now()
        sources = (positions, valuation, self._cache.outstanding, self._blocked())
        cached = self._cached.get((pair, ccy))
        if cached and all(new is old for new, old in zip(sources, cached[0], strict=True)):
            return cached[1]
        net = sum((position.base for position in positions), ZERO)
        unrealised = Figure()
        for marked in valuation.marked(positions, ccy):
            unrealised = unrealised.plus(marked.unrealised)
        # In hedging mode, positions that offset each other still have stops of their own.
        on_either_side = (self._closing.on_side(pair, side, synthetic=each) for side in Side for each in (True, False))
        stops = [order for orders in on_either_side for order in orders if order.request.reduce and order.request.stop]
        accounts = []
        for account, its_net in self._accounts.nets(pair):
            side = Side.SELL if its_net > 0 else Side.BUY
            closer = OrderRequest(Instrument(pair), side, abs(its_net), pair.base, OrderType.STOP, account=account)
            its_stops = self._closing.stops(closer)
            stops += its_stops
            stopped = self._closing.most_dealt_by(stop for stop in its_stops if self._can_fire(stop, valuation))
            venues = tuple(self._accounts.venues_of(account, self._venues))
            accounts.append(AccountHolding(account, side, closer.amount, min(stopped, closer.amount), venues))
        stop_ids = frozenset(order.id for order in stops if not order.is_waiting)
        average = None if _offset(positions) else valuation.spot_average(positions)
        holding = Holding(net, average, unrealised, tuple(accounts), stop_ids, _dates_offset(positions))
        self._cached[pair, ccy] = (sources, holding)
        return holding

    def _can_fire(self, stop: Order, valuation: Valuation) -> bool:
        if not stop.is_live_stop or stop.cancelling or stop.is_paused or stop.id in self._blocked():
            return False
        return not _has_fired(stop, valuation)


def _has_fired(stop: Order, valuation: Valuation) -> bool:
    """Whether the stop has fired, and so protects nothing that it has yet to deal.

    A venue need not say that its stop has fired. So that is taken from a market beyond both the stop and its limit.
    """
    if stop.algo_state is not None:
        return stop.algo_state.triggered
    request = stop.request
    market = valuation.rate(request.pair.base, request.pair.term).known
    if market is None or request.stop is None or request.price is None:
        return False
    return not any(no_worse(request.base_side, market, level) for level in (request.stop, request.price))


def _offset(positions: Collection[Position]) -> bool:
    return len({position.base > 0 for position in positions if position.base}) > 1


def _dates_offset(positions: Collection[Position]) -> bool:
    """Whether an account is long for one value date, and short for another."""
    long = {position.account for position in positions if position.base > 0}
    return any(position.account in long for position in positions if position.base < 0)
