"""A plain order that was typed to close a position with a stop does not reverse it in silence."""

from tests.simulation.checks.check import Check, is_against
from tests.simulation.ledger import DUST, to_close
from tests.simulation.market import BUY, PAIRS, SELL, amount_typed
from tests.simulation.timeline import TICK
from tests.simulation.trader import SIDES

_ALARM_WITHIN = 2.5


class PlainCloses(Check):
    """It counts as one if it fits the position when it is asked for, or when a stop is placed beside it."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._room_when_asked = {}  # by ticket
        self._closing = set()  # of tickets, each with its position and side
        self._watched = {}  # by trade: when it was done, and for how long the desk has known of it

    def asked(self, ticket):
        self._room_when_asked[ticket] = self._rooms()

    def confirmed(self, ticket):
        if "stop" not in ticket.options or "ccy" in ticket.options:
            return
        rows = [row for row in self.world.terminal.open_orders() if row.parent is None and row.stop is None]
        stops = [row for row in self.world.terminal.open_orders() if row.number in ticket.numbers]
        for (position, side), room in self._rooms(stops).items():
            for row in rows:
                is_plain = row.account == position.account and row.ccy == PAIRS[row.pair].base
                if is_plain and is_against(row, position, -side) and DUST < self.left_of(row) <= room:
                    self._closing.add((self.ticket_of(row), position, side))

    def sent(self, order):
        ticket = order.ticket
        if ticket is None or order.is_swap or order.in_term or ticket.verb not in ("deal", *SIDES):
            return
        amount = order.amount if ticket.verb == "deal" else amount_typed(ticket.words[1])
        is_where_asked = ticket.verb == "deal" or "venue" in ticket.options
        if is_where_asked and amount <= self._room_when_asked[ticket].get((order.position, order.side), 0):
            self._closing.add((ticket, order.position, order.side))

    def told(self, trade, change):
        order = trade.order
        if (
            not order
            or trade.is_busted
            or order.is_exit
            or (order.ticket, trade.position, order.side) not in self._closing
        ):
            return
        ticket = order.ticket
        if ticket is None or ticket.amendments or ticket.confirmation.warnings:
            return
        if self.ledger.told[trade.position] * order.side > DUST:
            self._watched[trade] = [self.now, 0.0]
        else:
            self.judge("close_or_alarm", True)

    def tick(self, rows):
        for trade, times in tuple(self._watched.items()):
            opened = to_close(self.ledger.told, trade.position, -trade.order.side)
            times[1] += TICK
            if opened <= DUST or times[1] > _ALARM_WITHIN:
                del self._watched[trade]
                is_right = opened <= DUST or bool(self.world.alarms_since(times[0]))
                self.judge("close_or_alarm", is_right, f"the order to {trade.order} opened {opened:f}, with no alarm")

    def down(self):
        self._watched.clear()

    def _rooms(self, rows=None):
        """What each side could close, of each netted position that has a working stop."""
        rows = self.world.terminal.open_orders() if rows is None else rows
        stops = [row for row in rows if row.stop is not None and row.status == "working" and self.left_of(row) > DUST]
        return {
            (position, side): to_close(self.ledger.told, position, side)
            for position in tuple(self.ledger.told)
            for side in (BUY, SELL)
            if not position.id
            and any(row.account == position.account and is_against(row, position, -side) for row in stops)
        }
