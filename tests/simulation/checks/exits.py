"""An exit belongs to a position: it never opens one or adds to one."""

import re

from tests.simulation.checks.check import Check, is_against
from tests.simulation.ledger import DUST, Position, to_close
from tests.simulation.market import amount_typed
from tests.simulation.timeline import TICK

_REACTION = 1.0  # on top of the round trips that it takes to cancel an order and place a smaller one
_ALARM_WITHIN = 2.0


class Exits(Check):
    """A race that no desk could win is excused.

    That is an immediate order that fitted the position as the desk knew it, less the closing orders in flight; or an
    exit at a venue that dealt before the desk had had time to shrink it, which must raise an alarm.
    """

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._fitted = set()
        self._overtaken = {}  # by each order in flight, the exit that should have waited for it
        self._too_big_for = {}  # the seconds for which the desk could have shrunk each resting exit
        self._owed_alarms = {}  # by trade: when it was done, and for how long the desk has been able to tell

    def sent(self, order):
        if not (order.is_exit and order.is_immediate):
            return
        others = [each for each in self.ledger.orders if each.position == order.position and each.side == order.side]
        in_flight = [each for each in others if each.is_immediate and each.untold_base and not each.is_swap]
        closing = sum(each.untold_base for each in (order, *in_flight))
        warnings = order.ticket.confirmation.warnings if order.ticket else ()
        is_overridden = any("opens the opposite position" in text for text in warnings)
        if is_overridden or closing <= to_close(self.ledger.told, order.position, order.side) + DUST:
            self._fitted.add(order)
        else:
            self._overtaken |= dict.fromkeys(in_flight, order)

    def trading(self, trade):
        order = trade.order
        opened = abs(trade.base) - to_close(self.ledger.true, order.position, order.side)
        if order in self._overtaken and self._overtaken[order].filled:
            self.judge("exit_never_opens", opened <= DUST, f"an exit did not wait for the order to {order}")
        if not order.is_exit:
            return
        if opened <= DUST:
            is_right = True
        elif order.is_immediate:
            is_right = order in self._fitted
        else:
            is_right = self._too_big_for.get(order, 0) <= self._time_to_shrink(order)
            self._owed_alarms[trade] = [self.now, 0.0]
        self.judge("exit_never_opens", is_right, f"the exit to {order} opened {opened:f}")

    def tick(self, rows):
        for order in self.ledger.orders:
            if order.is_exit and order.is_working and not order.is_immediate:
                self._watch_size(order)
        for trade, times in tuple(self._owed_alarms.items()):
            times[1] += TICK * (trade.is_told and trade.order.venue.sessions.is_sound)
            has_alarm = bool(self.world.alarms_since(times[0]))
            if to_close(self.ledger.true, trade.order.position, -trade.order.side) <= DUST:
                del self._owed_alarms[trade]  # something else has closed it since
            elif has_alarm or times[1] > _ALARM_WITHIN:
                del self._owed_alarms[trade]
                self.judge("exit_never_opens", has_alarm, f"the exit to {trade.order} opened a position, with no alarm")

    def down(self):
        self._too_big_for.clear()

    def _watch_size(self, order):
        room = max(to_close(book, order.position, order.side) for book in (self.ledger.told, self.ledger.true))
        is_too_big = order.in_base(order.leaves, self.market.mid(order.pair)) > room + DUST
        if not (is_too_big and order.venue.sessions.is_sound):
            self._too_big_for.pop(order, None)
            return
        seconds = self._too_big_for.get(order, 0) + TICK
        self._too_big_for[order] = seconds
        if seconds > self._time_to_shrink(order) + _REACTION:
            self.judge("exit_ends_with_position", False, f"the exit to {order} rests, with {room:f} to close")

    def told(self, trade, change):
        """Each time that a position shrinks under a resting exit is a case."""
        if self.ledger.told[trade.position] * change <= DUST * abs(change):
            self._owed_alarms.pop(trade, None)  # in the order in which the reports came, it only closed
        for order in self.ledger.orders:
            is_resting = order.is_exit and order.is_working and not order.is_immediate and order is not trade.order
            if is_resting and order.position == trade.position and order.side * change > 0:
                self.judge("exit_ends_with_position", True)

    def _time_to_shrink(self, order):
        return _REACTION + 6 * order.venue.sessions.latency

    def asked(self, ticket):
        """Only the plainest case is judged: a deal on a quote, at a named venue, for the whole position."""
        venue = self.world.venues.get(ticket.options.get("venue"))
        if not (venue and ticket.side and ticket.words[3] == "quote") or ticket.options.keys() & {"ccy", "tenor"}:
            return
        position = Position(ticket.options.get("account", venue.account), ticket.pair)
        net_amount = to_close(self.ledger.told, position, ticket.side)
        if not DUST < net_amount <= amount_typed(ticket.words[1]) or any(
            order.untold_base for order in self._entries()
        ):
            return
        rows = [row for row in self.world.terminal.open_orders() if is_against(row, position, -ticket.side)]
        rows = [row for row in rows if row.account == position.account and row.status in ("working", "triggered")]
        exits = [row.number for row in rows if self._is_bracket_exit(row, ticket.side) and self.left_of(row) > DUST]
        if exits and not ticket.confirmation.refusal:
            named = map(
                int, re.findall(r"#(\d+)", " ".join((*ticket.confirmation.words, *ticket.confirmation.warnings)))
            )
            self.judge("exits_are_named", not set(exits).isdisjoint(named), f"`{ticket.text}` names none of {exits}")

    def _entries(self):
        return [order for order in self.ledger.orders if order.is_immediate or not order.is_exit]

    def _is_bracket_exit(self, row, side):
        ticket = self.ticket_of(row)
        return ticket is not None and ticket.side == -side
