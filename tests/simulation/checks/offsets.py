"""Positions and orders that offset each other do not come apart in silence."""

from tests.simulation.checks.check import Check, is_against
from tests.simulation.ledger import DUST, net
from tests.simulation.market import amount_typed
from tests.simulation.timeline import TICK

_ALARM_WITHIN = 2.5
_RATE_DOUBT = 1.05


class Hedges(Check):
    """In a hedging account, a synthetic exit that closes one position can leave the one that it offset with no stop."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._watched = {}  # by trade: when it was told, and for how long the desk has run since

    def told(self, trade, change):
        order = trade.order
        if trade.position.id and order and order.is_exit and order.synthetic_row and not trade.is_busted:
            self._watched[trade] = [self.now, 0.0]

    def tick(self, rows):
        for trade, times in tuple(self._watched.items()):
            left = net(self.ledger.told, trade.position.pair, trade.position.account)
            has_stop = any(row.stop is not None and is_against(row, trade.position, left) for row in rows)
            times[1] += TICK
            if left * trade.order.side <= DUST or has_stop:
                del self._watched[trade]
            elif times[1] > _ALARM_WITHIN:
                del self._watched[trade]
                has_alarm = bool(self.world.alarms_since(times[0]))
                self.judge("hedge_or_alarm", has_alarm, f"an exit has left a net of {left:f}, with no stop or alarm")

    def down(self):
        self._watched.clear()


class WorkingOrders(Check):
    """A fill is judged if the desk has had time to speak since the deal before it."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._limit = float(amount_typed(world.risk.get("max_position", "0")))
        self._is_told = False
        self._quiet_for = 0.0

    def confirmed(self, ticket):
        self._is_told |= any("the position limit" in text for text in ticket.confirmation.warnings)

    def alarm(self, text):
        self._is_told |= "the position limit" in text

    def tick(self, rows):
        self._quiet_for += TICK

    def down(self):
        self._quiet_for = 0.0

    def told(self, trade, change):
        had_time = self._quiet_for > _ALARM_WITHIN
        self._quiet_for = 0.0
        order = trade.order
        if not (self._limit and had_time and order) or order.is_swap or trade.is_busted:
            return
        after = net(self.ledger.told, order.pair)
        if abs(after) > abs(after - change) and after * change > 0:
            dollars = float(self.market.dollars(order.pair, abs(after)))
            is_right = self._is_told or dollars <= self._limit * _RATE_DOUBT
            self.judge("limit_or_warning", is_right, f"a fill makes a position of {dollars:.0f} USD, with no warning")
