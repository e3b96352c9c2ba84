"""A limit order that the desk holds, such as a take-profit."""

from decimal import Decimal

from fxterm.desk.algos.held import HeldOrder
from fxterm.desk.algos.tape import Tape
from fxterm.desk.planning import prices
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order


class Limit(HeldOrder):
    """Deals while the reference price, and one that it could take, are at its limit or better."""

    def _due(self, order: Order, tape: Tape) -> Decimal:
        tops = (tape.reference(order.request), tape.best_for(order.request))
        return order.unclaimed if all(top and prices.is_reached(order.request, top) for top in tops) else ZERO
