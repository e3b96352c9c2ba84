"""IOC emulation, for a venue that has no immediate-or-cancel: the desk cancels what is left of the order."""

from dataclasses import replace
from datetime import datetime

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.oms.sending import Sender
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.domain.states import OrderState

_WITHOUT_AN_ACK = 1.0  # more seconds, since a cancel that overtook its order would find nothing


class IocEmulator:
    """Cancels the remainder of each emulated IOC order once its time is up.

    That time runs from when the order left. An order that a restart has interrupted is cancelled too.
    """

    def __init__(
        self,
        *,
        store: OrderStore,
        cache: OrderCache,
        venues: Venues,
        sender: Sender,
        pursuit: CancelPursuit,
        clock: Clock,
    ) -> None:
        self._store = store
        self._cache = cache
        self._venues = venues
        self._sender = sender
        self._pursuit = pursuit
        self._clock = clock
        self._unsent_at: dict[int, datetime] = {}  # when each order was last seen waiting for the disk

    def tick(self, now: float) -> None:
        self._unsent_at = {number: at for number, at in self._unsent_at.items() if number in self._cache.outstanding}
        self._unsent_at |= {order.id: self._clock.now() for order in self._sender.unsent()}
        for order in self._cache.open_at_venues():
            venue = self._venues.get(order.request.venue)
            if (
                venue is None
                or order.cancelling
                or order.origin
                or self._sender.is_unsent(order)
                or not venue.dialect.needs_ioc_emulation(order.request)
            ):
                continue
            wait = venue.dialect.cancel_after
            if order.state is OrderState.SENT:
                wait += _WITHOUT_AN_ACK
            age = (self._clock.now() - self._unsent_at.get(order.id, order.created)).total_seconds()
            if not 0 <= age < wait:  # a clock that has stepped back must not leave it resting
                self._pursuit.start(self._store.update(replace(order, cancelling=True), "cancel"))
