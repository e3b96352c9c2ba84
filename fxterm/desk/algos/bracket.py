"""The algo that ties a synthetic take-profit or stop-loss to its entry order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from fxterm.desk.algos.algo import Algo, AlgoServices
from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.synthetic import SyntheticAlgo, algo_state_of
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order


class Bracket(Algo):
    """Wraps the algo of a take-profit or a stop-loss, and keeps that exit in step with its entry order.

    The exit is as large as the entry's fills, deals in their account, and stays at its distance from their average
    price.
    """

    def __init__(self, leg: SyntheticAlgo, services: AlgoServices) -> None:
        super().__init__(leg.order_id, services)
        self._leg = leg
        self._entries: Sequence[Order] = ()

    def step(self, market: MarketCache | None) -> str | None:
        order = self._order
        may_grow = any(map(self._may_deal, self._entries))
        if may_grow or not self._entries or self._has_changed():
            numbers = algo_state_of(order).entries
            entries = [entry for number in numbers for entry in self._desk.cache.with_successors(number)]
            if entries != self._entries:
                self._entries = entries
                order = self._follow(order)
            may_grow = any(map(self._may_deal, entries))
        if algo_state_of(order).triggered:
            self._after_firing(order)
        obstacle = self._leg.step(market, may_grow=may_grow)
        if may_grow:
            self._start_average_afresh(self._order)
        return obstacle

    def _start_average_afresh(self, order: Order) -> None:
        """Leave the fills so far out of the entry's average price, once the exit has closed them all."""
        algo_state = algo_state_of(order)
        base = sum((entry.filled_base for entry in self._entries), ZERO)
        if order.uncommitted_qty or base == algo_state.closed_base or not order.expects_children:
            return
        value = sum((entry.filled_value for entry in self._entries), ZERO)
        self._desk.store.update_quietly(
            replace(order, custody=replace(algo_state, closed_base=base, closed_value=value))
        )

    def _has_changed(self) -> bool:
        """Whether an entry has changed since the last step. One that has ended can still be busted, or filled late."""
        return any(self._desk.cache.recent.get(entry.id, entry) is not entry for entry in self._entries)

    def _may_deal(self, entry: Order) -> bool:
        """Whether the entry can still get a fill.

        A parent that has ended may have a child whose fill has yet to arrive.
        """
        outstanding = self._desk.cache.outstanding
        return bool(entry.is_outstanding or entry.amendment) or any(number in outstanding for number in entry.children)

    def _follow(self, order: Order) -> Order:
        """Update the exit's amount, price and account from the entry's fills."""
        request = order.request
        algo_state = algo_state_of(order)
        base = sum((entry.filled_base for entry in self._entries), ZERO)
        dealt = sum((entry.filled for entry in self._entries), ZERO) if request.in_term else base
        covered = dealt - algo_state.released
        algo_state = replace(algo_state, waiting=covered < request.dust)
        if not algo_state.waiting:
            request = replace(request, amount=covered)
        if base > algo_state.closed_base and algo_state.offset is not None and not algo_state.triggered:
            value = sum(entry.filled_value for entry in self._entries) - algo_state.closed_value
            average = value / (base - algo_state.closed_base)
            price = round(average + algo_state.offset, request.pair.decimals)
            request = replace(request, price=price) if request.stop is None else replace(request, stop=price)
        followed = self._where_they_dealt(replace(order, request=request, custody=algo_state))
        return order if followed == order else self._desk.store.update(followed, "followed")

    def _where_they_dealt(self, order: Order) -> Order:
        """The exit, aimed at the account and the positions that the entry's fills went to.

        A venue may choose the account itself, and may give each fill a position of its own.
        """
        dealt = [each for each in self._at_venues(self._entries) if each.filled]
        position_ids = tuple(dict.fromkeys(each.position_id for each in dealt))
        if "" in position_ids:  # where a fill did not name its position, any of them will do
            position_ids = ()
        order = replace(order, custody=replace(algo_state_of(order), position_ids=position_ids))
        request = order.request
        accounts = list(dict.fromkeys(each.booked_to for each in dealt if each.booked_to))
        if len(accounts) > 1:
            text = (
                f"UNPROTECTED: #{order.id} deals only in {accounts[0]}, but its entry has dealt in {accounts[1]} too."
            )
            self._desk.alarms.sound_once(text)
        if not accounts or accounts[0] == request.account:
            return order
        names = self._desk.accounts.venues_of(accounts[0], request.venues) or [dealt[0].request.venue]
        return replace(order, request=replace(request, account=accounts[0], venue="+".join(names)))

    def _at_venues(self, orders: Iterable[Order]) -> Iterator[Order]:
        """Those of the orders, and of their children, that went to a venue."""
        for order in orders:
            if not order.is_parent:
                yield order
            yield from self._at_venues(filter(None, map(self._desk.cache.get, order.children)))

    def _after_firing(self, stop_loss: Order) -> None:
        """Stop a synthetic entry once its stop-loss has triggered, since further fills would be closed at once.

        An entry that rests at a venue goes on working, so its stop-loss is armed again when it has dealt its amount.
        """
        for entry in self._entries:
            if entry.uncommitted_qty:
                text = f"#{entry.id} will deal no more, because its stop-loss, #{stop_loss.id}, has fired."
                self._desk.alarms.sound(text, entry.id)
            if entry.expects_children:
                self._desk.store.close_parent(entry.id)
        is_spent = not (
            stop_loss.uncommitted_qty or any(number in self._desk.cache.outstanding for number in stop_loss.children)
        )
        if is_spent and any(entry.is_resting for entry in self._entries):
            self._desk.store.update(
                replace(stop_loss, custody=replace(algo_state_of(stop_loss), triggered=False)), "followed"
            )
