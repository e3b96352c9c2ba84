"""IOC emulation, for a venue that has no immediate-or-cancel: the desk cancels what is left of the order."""

from dataclasses import replace

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.domain.states import OrderState

_WITHOUT_AN_ACK = 1.0  # more seconds, since a cancel that overtook its order would find nothing


class IocEmulator:
    """Cancels the remainder of each emulated IOC order once its time is up.

    It keeps no state of its own, so an order that a restart has interrupted is cancelled too.
    """

    def __init__(
        self, *, store: OrderStore, cache: OrderCache, venues: Venues, pursuit: CancelPursuit, clock: Clock
    ) -> None:
        self._store = store
        self._cache = cache
        self._venues = venues
        self._pursuit = pursuit
        self._clock = clock

    def tick(self, now: float) -> None:
        for order in self._cache.open_at_venues():
            venue = self._venues.get(order.request.venue)
            if (
                venue is None
                or order.cancelling
                or order.origin
                or not venue.dialect.needs_ioc_emulation(order.request)
            ):
                continue
            wait = venue.dialect.cancel_after
            if order.state is OrderState.SENT:
                wait += _WITHOUT_AN_ACK
            age = (self._clock.now() - order.created).total_seconds()
            if not 0 <= age < wait:  # a clock that has stepped back must not leave it resting
                self._pursuit.start(self._store.update(replace(order, cancelling=True), "cancel"))
