"""Upgrading the open orders of an older journal, whose exits were not reduce-only and had no single account."""

from dataclasses import replace
from decimal import Decimal

from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.oms.execution_reports import as_child_of
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning.account_choice import AccountChoice
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import Order, OrderRequest


class OrderUpgrade:
    """Gives each open order from an older journal the account and the reduce flag that a new order would get.

    An order that has them already is not changed.
    """

    def __init__(
        self, *, store: OrderStore, cache: OrderCache, choice: AccountChoice, venues: Venues, alarms: Alarms
    ) -> None:
        self._store = store
        self._cache = cache
        self._choice = choice
        self._venues = venues
        self._alarms = alarms

    def run(self) -> None:
        for order in tuple(self._cache.outstanding.values()):
            algo_state = order.algo_state
            entry = self._cache.get(order.parent) if order.origin and order.parent else None
            if algo_state and order.expects_children and not algo_state.has_account:
                request = self._in_one_account(order, algo_state)
                self._store.update_quietly(
                    replace(order, request=request, custody=replace(algo_state, has_account=True))
                )
            elif entry and order.is_resting and as_child_of(order, entry).request.reduce != order.request.reduce:
                entry = replace(entry, booked_to=self._cache.account_of_fills([entry.id]))
                self._store.update_quietly(as_child_of(order, entry))

    def _in_one_account(self, order: Order, algo_state: AlgoState) -> OrderRequest:
        request = order.request
        if algo_state.entries:
            request = self._as_an_exit(order, algo_state)
        choices = self._choice.choices(request, [venue.name for venue in self._venues.of(request)])
        if len(choices) < 2 or not choices[0].venue:
            return choices[0] if choices and choices[0].venue else request
        try:
            chosen = self._choice.with_position(choices)
        except Refusal:
            chosen = None
        if chosen is None:
            chosen = choices[0]
            text = f"#{order.id}, {words.headline(request)}, could have dealt in any of several accounts."
            self._alarms.sound(f"{text} It now deals only in {words.account(chosen.account)}. Check that.", order.id)
        return chosen

    def _as_an_exit(self, order: Order, algo_state: AlgoState) -> OrderRequest:
        """A bracket leg as a reduce-only order in its entry's account.

        If it has sent no child, it also changes to the base currency, and its amount then follows the entry's fills.
        """
        entries = [entry for number in algo_state.entries for entry in self._cache.with_successors(number)]
        dealers = [number for entry in entries for number in (entry.id, *entry.children)]
        request = replace(order.request, reduce=True)
        request = replace(request, account=self._cache.account_of_fills(dealers) or request.account)
        rate = request.stop or request.price
        if request.in_term and rate and not any(self._cache.current(number).children for number in order.oco_group):
            amount = round(request.amount / rate)
            request = replace(request, side=request.base_side, ccy=request.pair.base, amount=Decimal(amount))
        return request
