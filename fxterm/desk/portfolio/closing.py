"""The one definition of what is left to close."""

from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.pairs import Pair, round_cash
from fxterm.domain.states import OrderState
from fxterm.venues.events import OpenPosition

_Index = dict[tuple[Pair, Side, bool], list[Order]]  # the last part of the key is whether the desk holds them


class LeftToClose(NamedTuple):
    """A position, and what other orders may be taking from it. Amounts are in the base currency."""

    position: Decimal  # below zero if an order on that side would add to it
    awaited: Decimal = ZERO  # their answers or their fills should be a moment away
    unknown: Decimal = ZERO
    closers: tuple[Order, ...] = ()

    @property
    def amount(self) -> Decimal:
        """What can be dealt without going past flat, whatever becomes of them."""
        return max(ZERO, self.position - self.awaited - self.unknown)


class ClosingCalculator:
    """Says how much of a position an order could close. It takes no lock.

    A position is a pair's net in one account, over all value dates. Where a venue lists its own, they count instead.
    """

    def __init__(
        self,
        *,
        accounts: Accounts,
        cache: OrderCache,
        venues: Venues,
        rate_of: Callable[[OrderRequest], Decimal | None],
    ) -> None:
        self._accounts = accounts
        self._cache = cache
        self._venues = venues
        self._rate_of = rate_of
        self._indexed: tuple[Mapping[int, Order], _Index] = ({}, {})

    def position(self, request: OrderRequest, among: Collection[str] = ()) -> Decimal:
        """What the order is against. `among` are the ids of those that it may close, where they are kept apart."""
        keeper = self._keeper(request)
        if keeper is None:
            net = sum((self._accounts.net(request.pair, name) for name in self._accounts.of(request)), ZERO)
        elif keeper.dialect.in_hedging_mode and (named := keeper.dialect.position_id_of(request)):
            net = sum((each.amount for each in keeper.positions.of(request.pair) if each.id == named), ZERO)
        elif keeper.dialect.in_hedging_mode and request.reduce:
            net = sum((each.amount for each in self.hedged_positions(request, among)), ZERO)
        else:
            net = keeper.positions.net(request.pair)
        return -net * request.base_side.sign

    def closable(self, request: OrderRequest) -> Decimal:
        """The position that it would close some of, or zero. In a hedging account a plain order opens its own."""
        keeper = self._venues.margin_venue_of(request.account)
        is_apart = keeper and keeper.dialect.in_hedging_mode and not keeper.dialect.position_id_of(request)
        if request.instrument.is_swap or (is_apart and not request.reduce):
            return ZERO
        return max(ZERO, self.position(request))

    def hedged_positions(self, request: OrderRequest, among: Collection[str] = ()) -> list[OpenPosition]:
        """The positions in a hedging account that the order could close, oldest first."""
        keeper = self._keeper(request)
        if keeper is None or not keeper.dialect.in_hedging_mode:
            return []
        named = keeper.dialect.position_id_of(request)
        ids = (named,) if named else among
        against = (each for each in keeper.positions.of(request.pair) if each.amount * request.base_side.sign < 0)
        return [each for each in against if not ids or each.id in ids]

    def position_id_of(self, request: OrderRequest) -> str:
        """The venue's id of the one position that the request is tied to, if any."""
        keeper = self._venues.margin_venue_of(request.account)
        return keeper.dialect.position_id_of(request) if keeper else ""

    def closable_by(self, order: Order) -> Collection[str]:
        """The ids of the only positions that it may close, where they are kept apart. Empty if any will do."""
        if named := self.position_id_of(order.request):
            return (named,)
        return order.custody.position_ids if order.custody else ()

    def left(self, request: OrderRequest, ignored: Collection[int] = (), among: Collection[str] = ()) -> LeftToClose:
        competing = [order for order in self.competing(request, among) if order.id not in ignored]
        return self.after(self.position(request, among), competing)

    def after(self, position: Decimal, competing: Collection[Order]) -> LeftToClose:
        awaited = ZERO
        unknown = ZERO
        closers = []
        for order in competing:
            amount = self.in_base(order.request, order.at_risk if order.is_in_flight else order.missing)
            if not amount:
                continue
            closers.append(order)
            if order.is_in_flight and order.state is OrderState.UNKNOWN:
                unknown += amount
            else:
                awaited += amount
        return LeftToClose(position, awaited, unknown, tuple(closers))

    def most_to_close(self, request: OrderRequest, among: Collection[str] = ()) -> Decimal | None:
        """The position once the orders that are adding to it have filled. None while a venue's figure is in doubt."""
        keeper = self._venues.margin_venue_of(request.account)
        if keeper and not self._is_sure(keeper, request):
            return None
        if self.hedged_positions(request, among):
            return self.position(request, among)
        adding = self._same_position(request, self.on_side(request.pair, request.base_side.opposite), among)
        return max(ZERO, self.position(request, among) + self.after(ZERO, adding).awaited)

    def competing(self, request: OrderRequest, among: Collection[str] = (), *, synthetic: bool = False) -> list[Order]:
        """The live orders that would take from the same position: those that the desk holds, or the others."""
        return self._same_position(request, self.on_side(request.pair, request.base_side, synthetic=synthetic), among)

    def all_competing(self, request: OrderRequest) -> list[Order]:
        """Whoever holds them."""
        return [*self.competing(request), *self.competing(request, synthetic=True)]

    def on_side(self, pair: Pair, side: Side, *, synthetic: bool = False) -> list[Order]:
        """The rivals in any account."""
        live, index = self._indexed
        if live is not self._cache.outstanding:
            live = self._cache.outstanding
            index = {}
            for order in live.values():
                request = order.request
                if not request.instrument.is_swap:
                    index.setdefault((request.pair, request.base_side, order.custody is not None), []).append(order)
            self._indexed = (live, index)
        return index.get((pair, side, synthetic), [])

    def in_base(self, request: OrderRequest, amount: Decimal) -> Decimal:
        """An amount that cannot be put in the base currency is taken to be too large."""
        if not (request.in_term and amount):
            return amount
        rate = self._rate_of(request)
        return round_cash(amount / rate, request.pair.base) if rate else Decimal("Infinity")

    def in_dealt(self, request: OrderRequest, base_amount: Decimal) -> Decimal:
        if not request.in_term:
            return base_amount
        return round_cash(base_amount * (self._rate_of(request) or ZERO), request.ccy)

    def _same_position(self, request: OrderRequest, orders: list[Order], among: Collection[str]) -> list[Order]:
        if not orders:
            return []
        accounts = self._accounts.of(request)
        found = [order for order in orders if not accounts.isdisjoint(self._accounts.of(order.request))]
        keeper = self._keeper(request)
        if keeper is None or not keeper.dialect.in_hedging_mode:
            return found
        if not (request.reduce or keeper.dialect.position_id_of(request)):
            return found
        ids = {each.id for each in self.hedged_positions(request, among)} or {keeper.dialect.position_id_of(request)}
        return [order for order in found if self._could_close(order, ids)]

    def _could_close(self, order: Order, ids: Collection[str]) -> bool:
        named = self.closable_by(order)
        return any(each in ids for each in named) if named else order.request.reduce

    def _keeper(self, request: OrderRequest) -> Venue | None:
        keeper = self._venues.margin_venue_of(request.account)
        return keeper if keeper and keeper.positions.is_known else None

    def _is_sure(self, keeper: Venue, request: OrderRequest) -> bool:
        """A list of positions can cross a fill's report, so a difference counts only once it has been seen twice."""
        positions = keeper.positions
        agrees = positions.net(request.pair) == self._accounts.net(request.pair, request.account)
        return positions.is_known and keeper.is_reconciled and (agrees or request.pair in positions.differing)
