"""The desk, its venues, their market and its trader, joined together on one timeline."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from tests.simulation.checks.all import Checks
from tests.simulation.ledger import Ledger
from tests.simulation.market import PAIRS, Market, amount_typed
from tests.simulation.stepped import SteppedClock
from tests.simulation.terminal import Terminal
from tests.simulation.timeline import TICK, Timeline
from tests.simulation.trader import Trader
from tests.simulation.venues.kinds import VENUES
from tests.simulation.venues.sessions import PRICES

_FLICKER_EVERY = 0.5
_NEW_YORK = ZoneInfo("America/New_York")
_TUESDAY = date(2027, 3, 2)


class World:
    """`log` gets a line for all that happens, prices aside."""

    def __init__(self, scenario, state_dir, tally, log):
        start = datetime.combine(_TUESDAY, time.fromisoformat(scenario.clock), _NEW_YORK)
        self.roll_at = (datetime.combine(_TUESDAY, time(17), _NEW_YORK) - start).total_seconds()
        self.clock = SteppedClock(start.astimezone(ZoneInfo("UTC")))
        self.timeline = Timeline(self.clock)
        self.tally = tally
        self.risk = scenario.risk
        self.max_order = amount_typed(self.risk["max_order"])
        self.market = Market([PAIRS[name] for name in scenario.pairs])
        self.ledger = Ledger()
        self.venues = {name: VENUES[name](self, name, options) for name, options in scenario.venues.items()}
        table = {"risk": self.risk, "venues": {name: venue.config() for name, venue in self.venues.items()}}
        self.terminal = Terminal(table, state_dir, self.clock, self._deliver)
        self.trader = Trader(self)
        self.alarms = []  # each with its time
        self.checks = Checks(self)
        self._log = log
        self._just_sent = []
        self.timeline.after(TICK, self._tick)
        self.timeline.after(_FLICKER_EVERY, self._flicker)

    def trace(self, first, *more):
        self._log.append(f"{self.timeline.now:8.3f} {first}")
        self._log.extend(f"{'':11}{line}" for line in more)

    def alarms_since(self, moment, containing=""):
        return [text for when, text in self.alarms if when >= moment and containing in text]

    # fxterm and its connections

    def start(self):
        if not self.terminal.is_running:
            self.terminal.start()
            for venue in self.venues.values():
                self.log_on(venue)

    def stop(self, *, crash, pause=None):
        if not self.terminal.is_running:
            return
        self._read_alarms()
        self.terminal.stop(crash=crash, pause=pause)
        self.trader.asked = None
        self.tally.totals["restarts"] += 1
        for venue in self.venues.values():
            self.drop(venue, venue.roles)

    def log_on(self, venue):
        for role in venue.roles:
            if self.terminal.is_running and not venue.sessions.up[role]:
                if role == PRICES:
                    self.checks.tell("prices_logged_on")
                self.terminal.log_on(venue.name, role)
                venue.logged_on(role)
                self.after_desk()

    def drop(self, venue, roles):
        for role in roles:
            if venue.sessions.up[role]:
                venue.dropped(role)
                self.checks.tell("quoted")
                if self.terminal.is_running:
                    self.terminal.drop(venue.name, role)
                    self.after_desk()

    def receive(self, venue, role, kind, fields):
        if kind not in ("W", "X", "i"):
            self.trace(f"{venue} -> {_wire(kind, fields)}")
        self.terminal.receive(venue, role, kind, fields)
        self.after_desk()

    def _deliver(self, venue, role, kind, fields):
        if kind == "1":  # a test request is the session layer's, and its id comes from the host's own clock
            return
        self.trace(f"{venue} <- {_wire(kind, fields)}")
        self.venues[venue].take(role, kind, fields)

    def after_desk(self):
        """The blotter says what each new order is for, but cannot be read while the desk is sending."""
        if not self._just_sent:
            return
        rows = self.trader.read_blotter()
        by_id = {row.cl_ord_id: row for row in rows.values()}
        sent = self._just_sent
        self._just_sent = []
        for order in sent:
            row = by_id[order.cl_ord_id]
            order.ticket = self.trader.tickets[row.number]
            order.is_exit = order.ticket is None or order.ticket.is_exit(order.side)
            while row and not row.is_synthetic:
                row = rows.get(row.parent)
            order.synthetic_row = row
            self.checks.tell("sent", order)
            self.ledger.orders.append(order)

    # What the venues do

    def publish(self):
        self.checks.tell("quoted")
        for venue in self.venues.values():
            venue.publish()

    def order_sent(self, order):
        order.sent_at = self.timeline.now
        self.tally.totals["orders"] += 1
        self._just_sent.append(order)

    def order_made(self, order):
        order.sent_at = self.timeline.now
        order.ticket = order.parent.ticket
        order.is_exit = order.parent.is_exit or order.side != order.parent.side
        self.ledger.orders.append(order)

    def request_sent(self, request_id):
        self.checks.tell("requested", request_id, self.trader.typing)

    def trade(self, trade):
        trade.done_at = self.timeline.now
        self.tally.totals["fills"] += 1
        self.checks.tell("trading", trade)
        self.ledger.add(trade)

    def tell(self, order, trades, busted, *, has_ended):
        """A report is about to reach the desk."""
        order.is_end_told |= has_ended
        self.tell_trades(trades, busted)

    def tell_trades(self, trades, busted):
        for trade in trades:
            if not trade.is_told:
                self.ledger.tell(trade)
                self.checks.tell("told", trade, trade.base)
        for trade in busted:
            if not trade.is_bust_told:
                self.ledger.tell_bust(trade)
                self.checks.tell("told", trade, -trade.base)

    # Time

    def _flicker(self):
        self.timeline.after(_FLICKER_EVERY, self._flicker)
        self.market.flicker()
        self.publish()

    def _tick(self):
        self.timeline.after(TICK, self._tick)
        if not self.terminal.is_running:
            self.checks.tell("down")
            return
        self.terminal.tick()
        self.after_desk()
        self._read_alarms()
        rows = self.terminal.open_orders()
        if any(row.number not in self.trader.tickets for row in rows):
            self.trader.read_blotter()
        self.checks.tell("tick", rows)

    def _read_alarms(self):
        """They are acknowledged at once, so that a second trouble of one kind is told again."""
        for text in self.terminal.alarms():
            self.trace(f"ALARM {text}")
            self.alarms.append((self.timeline.now, text))
            self.checks.tell("alarm", text)
        self.terminal.acknowledge()


def _wire(kind, fields):
    return "|".join([f"35={kind}", *(f"{tag}={value}" for tag, value in fields if value is not None)])
