"""The one definition of how much of a position is left to close."""

from collections.abc import Callable, Collection, Iterable, Mapping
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

_Index = dict[tuple[Pair, Side, bool], list[Order]]  # the last part of the key is whether they are synthetic


class LeftToClose(NamedTuple):
    """A position, and how much of it other orders may be closing. Amounts are in the base currency."""

    position: Decimal  # below zero if an order on that side would add to it
    awaited: Decimal = ZERO  # in orders whose answers or fills should be a moment away
    unknown: Decimal = ZERO  # in orders that have had no answer
    closers: tuple[Order, ...] = ()  # all those orders

    @property
    def amount(self) -> Decimal:
        """What can be dealt without going past flat, whatever becomes of those orders."""
        return max(ZERO, self.position - self.awaited - self.unknown)


class ClosingCalculator:
    """Says how much of a position an order could close, and which other orders compete with it.

    A position is a pair's net in one account, over all value dates. Where a venue lists its own positions, those count
    instead. Any thread may call it.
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
        """The position that the order is against, which is negative if the order would add to it.

        In hedging mode, `among` are the ids of the only positions that it may close.
        """
        margin_venue = self._listing_venue(request)
        if margin_venue is None:
            net = sum((self._accounts.net(request.pair, name) for name in self._accounts.of(request)), ZERO)
        elif margin_venue.dialect.in_hedging_mode and (named := margin_venue.dialect.position_id_of(request)):
            net = sum((each.amount for each in margin_venue.positions.of(request.pair) if each.id == named), ZERO)
        elif margin_venue.dialect.in_hedging_mode and request.reduce:
            net = sum((each.amount for each in self.hedged_positions(request, among)), ZERO)
        else:
            net = margin_venue.positions.net(request.pair)
        return -net * request.base_side.sign

    def closable(self, request: OrderRequest) -> Decimal:
        """The position that the order would close some of, or zero. In hedging mode a plain order opens its own."""
        margin_venue = self._venues.margin_venue_of(request.account)
        opens_its_own = (
            margin_venue and margin_venue.dialect.in_hedging_mode and not margin_venue.dialect.position_id_of(request)
        )
        if request.instrument.is_swap or (opens_its_own and not request.reduce):
            return ZERO
        return max(ZERO, self.position(request))

    def hedged_positions(self, request: OrderRequest, among: Collection[str] = ()) -> list[OpenPosition]:
        """The positions in hedging mode that the order could close, oldest first."""
        margin_venue = self._listing_venue(request)
        if margin_venue is None or not margin_venue.dialect.in_hedging_mode:
            return []
        named = margin_venue.dialect.position_id_of(request)
        ids = (named,) if named else among
        against = (each for each in margin_venue.positions.of(request.pair) if each.amount * request.base_side.sign < 0)
        return [each for each in against if not ids or each.id in ids]

    def position_id_of(self, request: OrderRequest) -> str:
        """The venue's id of the one position that the request is tied to, if any."""
        margin_venue = self._venues.margin_venue_of(request.account)
        return margin_venue.dialect.position_id_of(request) if margin_venue else ""

    def closable_by(self, order: Order) -> Collection[str]:
        """The ids of the only positions that the order may close, in hedging mode. Empty if any will do."""
        if named := self.position_id_of(order.request):
            return (named,)
        return order.algo_state.position_ids if order.algo_state else ()

    def left(self, request: OrderRequest, ignored: Collection[int] = (), among: Collection[str] = ()) -> LeftToClose:
        """What is left for the order to close, allowing for all competing orders but the `ignored` ones."""
        competing = [order for order in self.competing(request, among) if order.id not in ignored]
        return self.after(self.position(request, among), competing)

    def after(self, position: Decimal, competing: Collection[Order]) -> LeftToClose:
        """What is left of the position after those orders' amounts in flight and their unreported fills."""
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
        margin_venue = self._venues.margin_venue_of(request.account)
        if margin_venue and margin_venue.capabilities.lists_positions and not self._is_sure(margin_venue, request):
            return None
        if self.hedged_positions(request, among):
            return self.position(request, among)
        return max(ZERO, self.position(request, among) + self.after(ZERO, self._adding(request, among)).awaited)

    def may_have_added(self, request: OrderRequest) -> list[Order]:
        """The orders that would add to the position, and that rest at a venue whose reports we may be missing."""
        resting = (order for order in self._adding(request) if order.is_resting and order.request.venue in self._venues)
        return [order for order in resting if self._venues[order.request.venue].may_owe_reports]

    def competing(self, request: OrderRequest, among: Collection[str] = (), *, synthetic: bool = False) -> list[Order]:
        """The outstanding orders that would close the same position: the synthetic ones, or else all the others."""
        return self._same_position(request, self.on_side(request.pair, request.base_side, synthetic=synthetic), among)

    def all_competing(self, request: OrderRequest) -> list[Order]:
        """The outstanding orders that would close the same position, synthetic or not."""
        return [*self.competing(request), *self.competing(request, synthetic=True)]

    def stops(self, request: OrderRequest) -> list[Order]:
        """The outstanding stops that would close the same position, synthetic or not."""
        return [order for order in self.all_competing(request) if order.request.stop is not None]

    def most_dealt_by(self, orders: Iterable[Order]) -> Decimal:
        """The most that those orders could still deal together, in the base currency."""
        return sum((self.in_base(order.request, order.still_to_deal) for order in orders), ZERO)

    def on_side(self, pair: Pair, side: Side, *, synthetic: bool = False) -> list[Order]:
        """The outstanding orders on that side of the pair, in any account.

        They are either the synthetic ones, or all the others.
        """
        outstanding, index = self._indexed
        if outstanding is not self._cache.outstanding:
            outstanding = self._cache.outstanding
            index = {}
            for order in outstanding.values():
                request = order.request
                if not request.instrument.is_swap:
                    index.setdefault((request.pair, request.base_side, order.is_synthetic), []).append(order)
            self._indexed = (outstanding, index)
        return index.get((pair, side, synthetic), [])

    def in_base(self, request: OrderRequest, amount: Decimal) -> Decimal:
        """An amount of the order's dealt currency in the base currency.

        With no rate it is infinite, which is the safe side.
        """
        if not (request.in_term and amount):
            return amount
        rate = self._rate_of(request)
        return round_cash(amount / rate, request.pair.base) if rate else Decimal("Infinity")

    def in_dealt(self, request: OrderRequest, base_amount: Decimal) -> Decimal:
        if not request.in_term:
            return base_amount
        return round_cash(base_amount * (self._rate_of(request) or ZERO), request.ccy)

    def _adding(self, request: OrderRequest, among: Collection[str] = ()) -> list[Order]:
        """The outstanding orders at venues that would add to the position which the request would close."""
        return self._same_position(request, self.on_side(request.pair, request.base_side.opposite), among)

    def _same_position(self, request: OrderRequest, orders: list[Order], among: Collection[str]) -> list[Order]:
        if not orders:
            return []
        accounts = self._accounts.of(request)
        found = [order for order in orders if not accounts.isdisjoint(self._accounts.of(order.request))]
        margin_venue = self._listing_venue(request)
        if margin_venue is None or not margin_venue.dialect.in_hedging_mode:
            return found
        if not (request.reduce or margin_venue.dialect.position_id_of(request)):
            return found
        ids = {each.id for each in self.hedged_positions(request, among)} or {
            margin_venue.dialect.position_id_of(request)
        }
        return [order for order in found if self._could_close(order, ids)]

    def _could_close(self, order: Order, ids: Collection[str]) -> bool:
        named = self.closable_by(order)
        return any(each in ids for each in named) if named else order.request.reduce

    def _listing_venue(self, request: OrderRequest) -> Venue | None:
        """The venue whose own list of positions counts for the order's account, once that list has arrived."""
        margin_venue = self._venues.margin_venue_of(request.account)
        return margin_venue if margin_venue and margin_venue.positions.is_known else None

    def _is_sure(self, margin_venue: Venue, request: OrderRequest) -> bool:
        """Whether the venue's list of positions can be relied on.

        A list can cross a fill's execution report, so a difference from the journal counts only once it has been seen
        twice.
        """
        positions = margin_venue.positions
        agrees = positions.net(request.pair) == self._accounts.net(request.pair, request.account)
        return positions.is_known and margin_venue.is_reconciled and (agrees or request.pair in positions.differing)
