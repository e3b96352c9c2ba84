"""A limit order that the desk holds, such as a take-profit."""

from decimal import Decimal

from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.synthetic import SyntheticAlgo
from fxterm.desk.planning import prices
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order


class Limit(SyntheticAlgo):
    """Deals while the reference price, and one that it could take, are at its limit or better."""

    def _due(self, order: Order, market: MarketCache) -> Decimal:
        tops = (market.reference(order.request), market.best_for(order.request))
        return order.uncommitted_qty if all(top and prices.is_reached(order.request, top) for top in tops) else ZERO
