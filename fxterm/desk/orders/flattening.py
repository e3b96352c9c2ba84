"""Planning the spot deal that closes a pair's position."""

from collections.abc import Sequence
from dataclasses import replace

from fxterm.desk.journal.records import Records
from fxterm.desk.orders.plan import Plan
from fxterm.desk.orders.planner import Planner
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import grouped
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.states import State


class Flattener:
    """It deals only on a position that is certain, and only while that has not changed."""

    def __init__(self, *, planner: Planner, holdings: Holdings, records: Records) -> None:
        self._planner = planner
        self._holdings = holdings
        self._records = records

    def plan(self, pair: Pair, venue: str, shown: Sequence[Book]) -> Plan:
        net = self._holdings.net(pair)
        if not net:
            raise Refusal(f"{pair} is flat.")
        pending = [order for order in self._records.live.values() if order.request.pair == pair and order.at_risk]
        for order in pending:
            if order.request.is_immediate or order.missing or order.state is State.UNKNOWN:
                raise Refusal(f"The {pair} position is not certain while #{order.id} is {order.status}.")
        side = Side.SELL if net > 0 else Side.BUY
        request = OrderRequest(Instrument(pair), side, abs(net), pair.base, OrderType.SWEEP, venue)
        plan = self._planner.plan(request, shown)
        title = f"Flatten {pair}, now {'long' if net > 0 else 'short'} {grouped(abs(net))} {pair.base}"
        notes = plan.notes
        if pending:
            resting = ", ".join(f"#{order.id}" for order in pending)
            notes += (f"{resting} will go on working, and could open a new position.",)
        return replace(plan, words=(title, *plan.words), notes=notes, flattens=net)

    def require_unchanged(self, plan: Plan) -> None:
        pair = plan.asked.pair
        if plan.flattens is not None and plan.flattens != self._holdings.net(pair):
            raise Refusal(f"The {pair} position has changed since, so this would not flatten it.")
