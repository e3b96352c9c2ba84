"""Hard limits hold, and max_loss stops the day for a real loss only."""

from collections import Counter
from decimal import Decimal

from tests.simulation.checks.check import Check
from tests.simulation.ledger import ZERO, net
from tests.simulation.market import amount_typed
from tests.simulation.timeline import TICK

_RATE_DOUBT = Decimal("1.03")  # the desk may value an order at its own price, or at a doubtful one
_FORWARD_DOUBT = Decimal("0.1")  # of a forward's amount: a year's points, as the manual bounds them
_ON_CURRENCIES = ("max_currency", "max_net_open", "max_settlement")
_STOPPED_WITHIN = 3.0
_CLOSING = 60  # the seconds before 17:00 from which the closing marks may come


class HardLimits(Check):
    """An order is judged as it is sent, on what the desk has been told. One that deals against a position is exempt."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._is_killed = False
        self._while_reducing = set()

    def asked(self, ticket):
        if ticket.side and self.world.terminal.top_line().reducing:
            self._while_reducing.add(ticket)

    def confirmed(self, ticket):
        if ticket.verb == "kill":
            self._is_killed = True
        elif ticket.text in ("resume", "resume reduce"):
            self._is_killed = False
            self._while_reducing.clear()

    def sent(self, order):
        self.judge("hard_limits", not self._is_killed, f"the order to {order} went after kill")
        told = self.ledger.told
        is_against = any(at.pair == order.pair and base * order.side < 0 for at, base in told.items())
        if order.is_exit or order.is_swap or is_against:
            return
        dollars = self.market.dollars(order.pair, order.in_base(order.amount, self.market.mid(order.pair)))
        is_small = dollars <= self.world.max_order * _RATE_DOUBT
        self.judge("hard_limits", is_small, f"the order to {order} is over max_order")
        if order.ticket in self._while_reducing and order.ticket.confirmed_at == self.now:
            self.judge("hard_limits", not self.world.terminal.top_line().reducing, f"the order to {order} adds")
        if limit := self.world.risk.get("max_position"):
            alike = [each for each in self.ledger.orders if (each.pair, each.side) == (order.pair, order.side)]
            working = sum(each.untold_base for each in alike if not (each.is_exit or each.is_swap or each.parent))
            worst = dollars + self.market.dollars(order.pair, abs(net(told, order.pair)) + working)
            is_within = worst <= amount_typed(limit) * _RATE_DOUBT
            self.judge("hard_limits", is_within, f"the order to {order} could make a position of {worst:.0f} USD")
        if not self.world.risk.keys().isdisjoint(_ON_CURRENCIES):
            self._judge_currencies(order, dollars)

    def _judge_currencies(self, order, dollars):
        """Other working orders are left out, so the true worst case is no smaller than this."""
        before = Counter()
        gross = dollars
        for trade in self.ledger.told_trades():
            pair = trade.position.pair
            before[pair.base] += self.market.dollars(pair, trade.base)
            before[pair.term] -= self.market.term_in_dollars(pair, trade.base * trade.price)
            gross += self.market.dollars(pair, abs(trade.base))
        after = Counter(before)
        after[order.pair.base] += dollars * order.side
        after[order.pair.term] -= dollars * order.side
        doubt = gross * (_RATE_DOUBT - 1)
        raised = [abs(after[ccy]) for ccy in after if abs(after[ccy]) > abs(before[ccy]) + doubt]
        figures = {"max_currency": max(raised, default=ZERO)}
        if _shorts(after) > _shorts(before) + doubt:
            figures["max_net_open"] = _shorts(after)
            is_all_spot = not any(each.is_forward for each in (order, *self.ledger.trades))
            all_settle = not any(venue.margin_account for venue in self.world.venues.values())
            if is_all_spot and all_settle and self.now < self.world.roll_at:
                figures["max_settlement"] = _shorts(after)
        for name in sorted(figures.keys() & self.world.risk.keys()):
            is_within = figures[name] <= amount_typed(self.world.risk[name]) + doubt
            self.judge("hard_limits", is_within, f"the order to {order} is over {name}, at {figures[name]:.0f} USD")


def _shorts(nets):
    return -sum(min(ZERO, each) for each in nets.values())


class MaxLoss(Check):
    """The trader's own `resume reduce` looks the same on the top line, so nothing is judged while that stands."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._limit = amount_typed(world.risk.get("max_loss", "0"))
        self._is_by_choice = False
        self._is_settled = not self._limit
        self._is_tempted = False
        self._certain_for = 0.0
        self._worst = ZERO  # the greatest loss that a credible price has shown
        self._at_close = ZERO  # the most that the next day can have started from

    def confirmed(self, ticket):
        if ticket.text in ("kill", "resume", "resume reduce"):
            self._is_by_choice = ticket.text != "resume"

    def down(self):
        self._certain_for = 0.0

    def told(self, trade, change):
        self.quoted()

    def quoted(self):
        if self._is_settled or not self.world.terminal.is_running:
            return
        close = self._at_close if self.now >= self.world.roll_at else ZERO
        self._worst = max(self._worst, close - self._pnl(self.evidence.marks))
        if not self._is_tempted and -self._pnl(self.evidence.shown) > self._limit > self._worst:
            self._is_tempted = True
            self.judge("no_false_loss", True)

    def tick(self, rows):
        if self._is_settled:
            return
        pnl = self._pnl()
        has_rolled = self.now >= self.world.roll_at
        if self.world.roll_at - _CLOSING < self.now <= self.world.roll_at:
            best = {pair: prices[::-1] for pair, prices in self.evidence.shown.items()}
            self._at_close = max(self._at_close, self._pnl(best))
        self.quoted()
        if self._is_by_choice:
            return
        if self.world.terminal.top_line().reducing:
            self._is_settled = True
            is_real = self._worst > self._limit * Decimal("0.9") or self.ledger.has_booked_forward
            self.judge("no_false_loss", is_real, f"the day is stopped, and the worst loss was {self._worst:.0f} USD")
            self.judge("certain_loss_stops", True)
            return
        is_certain = not has_rolled and self._is_plain() and -pnl - self._doubt() > self._limit * Decimal("1.1")
        self._certain_for = self._certain_for + TICK if is_certain else 0.0
        if self._certain_for > _STOPPED_WITHIN:
            self._is_settled = True
            self.judge("certain_loss_stops", False, f"the day goes on, with a loss of {-pnl:.0f} USD")

    def _is_plain(self):
        return self.evidence.is_plain and all(venue.sessions.is_sound for venue in self.world.venues.values())

    def _doubt(self):
        forwards = [trade for trade in self.ledger.told_trades() if trade.is_forward]
        return sum(self.market.dollars(trade.position.pair, abs(trade.base)) for trade in forwards) * _FORWARD_DOUBT

    def _pnl(self, prices=None):
        """At the mid; or with each position at the worst of those prices."""
        total = ZERO
        for trade in self.ledger.told_trades():
            pair = trade.position.pair
            cost = trade.base * trade.price
            if prices and trade.is_forward:
                cost += abs(trade.base) * 3 * pair.pip
            total -= self.market.term_in_dollars(pair, cost)
        for position, base in self.ledger.told.items():
            pair = position.pair
            mark = prices[pair][base < 0] if prices else self.market.mid(pair)
            total += self.market.term_in_dollars(pair, base * mark)
        return total
