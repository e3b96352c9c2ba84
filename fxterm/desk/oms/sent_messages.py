"""Putting the FIX that we sent into the history of the order that it places, amends or cancels."""

import time
from datetime import timedelta

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.domain.orders import Order
from fxterm.fix import identify, wire
from fxterm.fix.session import SentMessage
from fxterm.fix.tags import Msg, Tag


class SentMessages:
    """Copies order messages from the sessions to the audit trail, after they have left, so that none is delayed.

    A session notes a message before its bytes leave, and `record` runs before any change to an order is stored. So a
    message always comes before its answer, and usually shares that answer's commit.
    """

    def __init__(self, *, venues: Venues, cache: OrderCache, journal: Journal, clock: Clock) -> None:
        self._venues = venues
        self._cache = cache
        self._journal = journal
        self._clock = clock

    def tick(self, now: float) -> None:
        self.record()

    def record(self) -> None:
        self._journal.assert_lock_held()
        for venue in self._venues.values():
            for session in venue.sessions.values():
                while session.orders_sent:
                    self._record(venue.name, session.orders_sent.popleft())

    def _record(self, venue: str, sent: SentMessage) -> None:
        moment = self._clock.now() - timedelta(seconds=time.monotonic() - sent.at)
        stamp = moment.isoformat(timespec="milliseconds")
        text = f"{identify.type_name(identify.type_of(sent.raw))} to {venue}"
        message = sent.raw.encode(errors="replace").decode()
        sql = "INSERT INTO events (time, order_id, kind, text, message) VALUES (?, ?, 'sent', ?, ?)"
        for order in self._orders_of(venue, sent.raw):
            self._journal.write(sql, stamp, order.id, text, message)

    def _orders_of(self, venue: str, raw: str) -> list[Order]:
        if identify.type_of(raw) != Msg.OrderMassCancelRequest:
            found = self._cache.find(venue, identify.subject_of(raw))
            return [found.order] if found else []
        symbol = wire.field_of(raw, Tag.Symbol)
        there = (order for order in self._cache.open_at_venues() if order.request.venue == venue)
        return [order for order in there if order.cancelling and symbol in ("", str(order.request.pair))]
