"""A limit order that the desk holds, such as a take-profit."""

from decimal import Decimal

from fxterm.desk.algos.held import HeldOrder
from fxterm.desk.algos.tape import Tape
from fxterm.desk.planning import prices
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order


class Limit(HeldOrder):
    """Deals while the reference price is at its limit or better."""

    def _due(self, order: Order, tape: Tape) -> Decimal:
        reference = tape.reference(order.request)
        if reference is None or tape.picture(order.request.instrument).is_pending:
            return ZERO
        return order.unclaimed if prices.is_reached(order.request, reference) else ZERO
