"""Reading orders and fills."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.reader import AuditEvent, Family, JournalReader, Query, read_filters
from fxterm.desk.lock import DeskLock
from fxterm.desk.planning.wording import fate_at_logout
from fxterm.desk.rfs.quotes import Rfs
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.domain.dates import trading_day
from fxterm.domain.fills import Fill
from fxterm.domain.orders import Order


class OrderReader:
    """Reads orders, fills and requests for stream. Those in the journal are read a page at a time, by one thread."""

    def __init__(
        self,
        *,
        venues: Venues,
        cache: OrderCache,
        history: JournalReader,
        requests: RfsRequests,
        lock: DeskLock,
        clock: Clock,
    ) -> None:
        self._venues = venues
        self._cache = cache
        self._history = history
        self._requests = requests
        self._lock = lock
        self._clock = clock

    def get(self, order_id: int) -> Order:
        """The order with that number, or the one that an amendment has put in its place."""
        with self._lock:
            return self._cache.current(order_id)

    def outstanding(self) -> tuple[Order, ...]:
        """The orders of which anything more can be expected."""
        return tuple(self._cache.outstanding.values())

    def recent(self) -> tuple[Order, ...]:
        """The outstanding orders and the last few hundred, newest first, even if the journal lacks them."""
        orders = self._cache.recent.copy() | self._cache.outstanding
        return tuple(orders[order_id] for order_id in sorted(orders, reverse=True))

    def recent_fills(self) -> tuple[Fill, ...]:
        """The last few hundred fills, newest first."""
        return tuple(reversed(self._cache.fills.copy().values()))

    def stored(self, query: Query, offset: int, limit: int) -> tuple[Order, ...]:
        return tuple(self._history.orders(query, offset, limit))

    def stored_fills(self, query: Query, offset: int, limit: int) -> tuple[Fill, ...]:
        return tuple(self._history.fills(query, offset, limit))

    def count(self, query: Query, most: int = -1) -> int:
        return self._history.count("orders", query, most)

    def count_fills(self, query: Query, most: int = -1) -> int:
        return self._history.count("fills", query, most)

    def families(self, order_ids: Iterable[int]) -> Mapping[int, Family]:
        return MappingProxyType(self._history.families(order_ids))

    def dealt_currency(self, fill: Fill) -> str:
        """The currency that the fill's order was given in."""
        if order := self._cache.recent.get(fill.order_id):
            return order.request.ccy
        return self._history.dealt_currency(fill.order_id) or fill.pair.base

    def has_several_accounts(self) -> bool:
        """Whether the venues' settings and the recent orders and fills have more than one account between them."""
        configured = {venue.config.account or "" for venue in self._venues.values()}
        if not any(configured):  # a venue with none may be about to name its own
            return len(self._cache.accounts) > 1
        return len(self._cache.accounts | configured) > 1

    def filters(self, typed: Mapping[str, str]) -> Mapping[str, str]:
        """A query's filters, from what the trader typed."""
        return read_filters(typed, trading_day(self._clock.now()))

    def audit_trail(self, order_id: int | None, limit: int = -1) -> tuple[AuditEvent, ...]:
        """The last audit events of an order and its children, oldest first. None gives those of no order."""
        return tuple(self._history.audit_trail(order_id, limit))

    def left_behind(self) -> tuple[str, ...]:
        """What becomes of each open order if fxterm stops now."""
        orders = (order for order in self._cache.outstanding.values() if _is_left_behind(order))
        return tuple(fate_at_logout(self._venues, order) for order in orders)

    def rfs_requests(self) -> tuple[Rfs, ...]:
        """The open requests for stream and the last few that ended, oldest first."""
        return self._requests.all()

    def quote_updates(self) -> int:
        """How many updates the requests have had."""
        return self._requests.updates


def _is_left_behind(order: Order) -> bool:
    if order.is_synthetic:
        return order.expects_children
    return order.state.is_open and not order.is_parent
