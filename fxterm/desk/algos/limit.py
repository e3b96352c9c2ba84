"""The algo of a synthetic limit order, such as a take-profit."""

from decimal import Decimal

from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.synthetic import SyntheticAlgo
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order


class Limit(SyntheticAlgo):
    """Works a synthetic limit. It deals while the reference price and its own best price are at the limit or better."""

    def _due(self, order: Order, market: MarketCache) -> Decimal:
        tops = (market.reference(order.request), market.best_for(order.request))
        return order.uncommitted_qty if all(top and order.request.is_reached_by(top) for top in tops) else ZERO
