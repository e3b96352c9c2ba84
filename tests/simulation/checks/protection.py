"""No position loses its stop in silence."""

from dataclasses import dataclass
from decimal import Decimal

from tests.simulation.checks.check import Check, is_against
from tests.simulation.ledger import DUST, ZERO
from tests.simulation.timeline import TICK

_ALARM_WITHIN = 2.5
_ANSWER_WITHIN = 4.5
_ROUNDING = Decimal("0.03")  # a term-currency stop's base amount moves with the market


@dataclass
class Exposure:
    """`by_choice` is the most of a position that the trader has left without a stop."""

    opened_at: float
    by_choice: Decimal = ZERO
    bare_for: float = 0.0
    had_stop: bool = False


class Protection(Check):
    """Whatever the trader's own cancel or new amount touches is from then on without a stop by choice. Not so kill."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._exposures = {}
        self._given_up = set()
        self._killed_at = -_ALARM_WITHIN

    def told(self, trade, change):
        if trade.order and trade.order.is_swap:
            return
        after = self.ledger.told[trade.position]
        before = after - change
        if before * after <= 0 or abs(before) <= DUST:
            self._exposures[trade.position] = Exposure(self.now)
            before = ZERO
        exposure = self._exposures.setdefault(trade.position, Exposure(self.now))
        if abs(after) > abs(before) and not self._has_stop_loss(trade, change):
            exposure.by_choice += abs(after) - abs(before)

    def _has_stop_loss(self, trade, change):
        """It is a bracket's entry that has filled, or one of its exits that has been busted."""
        ticket = trade.order and trade.order.ticket
        if not ticket or ticket in self._given_up:
            return False
        return "sl" in ticket.options and ticket.side * change > 0

    def confirmed(self, ticket):
        if ticket.verb not in ("cancel", "kill") and not (ticket.verb == "amend" and "amount" in ticket.options):
            return
        tickets = self.world.trader.tickets
        self._given_up.update([tickets.get(ticket.target)] if ticket.target else tickets.values())
        if ticket.verb == "kill":
            self._killed_at = self.now
        else:
            self._leave_bare()

    def down(self):
        if self.now - self._killed_at < _ALARM_WITHIN:  # it had no time to speak
            self._leave_bare()

    def _leave_bare(self):
        for position, exposure in self._exposures.items():
            exposure.by_choice = abs(self.ledger.told[position])

    def tick(self, rows):
        stops = [row for row in rows if row.stop is not None]
        for position, exposure in self._exposures.items():
            base = self.ledger.told[position]
            if abs(base) > DUST:
                self._watch(position, base, exposure, [row for row in stops if is_against(row, position, base)])

    def _watch(self, position, base, exposure, stops):
        if not position.id:
            placed = sum(self.left_of(row) for row in stops if self._is_placed_for(row, position))
            exposure.by_choice = min(exposure.by_choice, max(ZERO, abs(base) - placed))
        owed = abs(base) - exposure.by_choice
        if owed > DUST and not exposure.had_stop:
            exposure.had_stop = True
            self.judge("stop_or_alarm", True)
        bare = (
            owed - sum(map(self.left_of, stops)) - min(sum(row.taken for row in stops), self._closing(position, base))
        )
        if bare <= DUST + abs(base) * _ROUNDING:
            exposure.bare_for = 0.0
            return
        if self.world.terminal.disk == "busy" and bare <= sum(row.taken for row in stops):
            return  # its take-profit's order waits for the disk, as the stop's own would
        exposure.bare_for += TICK
        if exposure.bare_for > _ALARM_WITHIN:
            exposure.by_choice = abs(base)
            has_alarm = bool(self.world.alarms_since(exposure.opened_at, "UNPROTECTED"))
            self.judge("stop_or_alarm", has_alarm, f"{bare:f} of {position} has lost its stop, with no alarm")

    def _closing(self, position, base):
        """What a stop's take-profit has sent may count for the stop, until it has plainly had no answer."""
        sent = (
            order for order in self.ledger.orders if order.synthetic_row and self.now - order.sent_at < _ANSWER_WITHIN
        )
        closers = (order for order in sent if order.position == position and order.side * base < 0)
        return sum(order.leaves if order.status == "lost" else order.untold_base for order in closers)

    def _is_placed_for(self, row, position):
        """A stop that the trader typed by itself, and that is working in the position's own account."""
        ticket = self.ticket_of(row)
        if not ticket or ticket in self._given_up or ticket.verb != row.side or "ccy" in ticket.options:
            return False
        may_stray = row.is_synthetic and not row.account and any(venue.account for venue in self.world.venues.values())
        is_sure = row.account == position.account and not may_stray
        return is_sure and row.status == "working" and "sl" not in ticket.options
