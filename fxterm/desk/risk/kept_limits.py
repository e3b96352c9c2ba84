"""The limits that a stop or an exit keeps when a reload tightens them."""

from collections.abc import Iterable

from fxterm.config.models import RiskConfig
from fxterm.desk.journal.order_cache import OrderCache

# The limits that could refuse an order that closes a position, or cut it into slices too small to be of use.
_KEPT = ("collar", "warn_collar", "max_order", "max_orders_per_second")


class KeptLimits:
    """Remembers, for each stop and exit that was working at a reload, the loosest limits that it has had.

    The trader relies on such an order as it was confirmed, so a tighter limit must not keep it from dealing.
    """

    def __init__(self, cache: OrderCache) -> None:
        self._cache = cache
        self._by_order: dict[int, RiskConfig] = {}  # replaced, never changed in place, because other threads read it

    def keep(self, old: RiskConfig, new: RiskConfig) -> None:
        """Note that the running limits are about to change."""
        self._by_order = {
            order.id: _loosest(self._by_order.get(order.id, old), new)
            for order in self._cache.outstanding.values()
            if order.request.reduce or order.request.stop is not None
        }

    def of(self, order_ids: Iterable[int]) -> RiskConfig | None:
        return next(filter(None, map(self._by_order.get, order_ids)), None)


def _loosest(old: RiskConfig, new: RiskConfig) -> RiskConfig:
    kept = {}
    for key in _KEPT:
        values = (getattr(old, key), getattr(new, key))
        kept[key] = None if None in values else max(values)
    return new.model_copy(update=kept)
