"""A synthetic stop acts on the market, and not on one LP."""

from collections import Counter
from decimal import Decimal

from tests.simulation.checks.check import Check, is_against
from tests.simulation.checks.promises import worst_of_stop
from tests.simulation.ledger import DUST
from tests.simulation.market import BUY, FORWARD_PIPS, PAIRS
from tests.simulation.timeline import TICK
from tests.simulation.trader import SIDES

_OUT_WITHIN = 5.0
_ALARM_WITHIN = 6.0
_ALARM_ON_A_BUSY_DISK = 8.0  # a stop may take two seconds to fire, and the disk five more to count as stalled
_IN_FLIGHT = 1.0  # an order that has had no answer for longer may rightly hold a stop back
_FIRST_TRIES = 0.5
_FAR = Decimal("0.004")  # the worst price is 1% away, and is reached in two seconds


def _synthetic_stops(rows):
    return [row for row in rows if row.is_synthetic and row.stop is not None]


def in_spot_terms(row, price):
    return price - FORWARD_PIPS * PAIRS[row.pair].pip * row.is_forward


def _reaches(prices, side, stop):
    return prices.high >= stop if side == BUY else prices.low <= stop


def _venues_of(world, row):
    """Those at which a synthetic order can surely deal."""
    named = [world.venues[name] for name in row.venue.split("+") if name in world.venues]
    sound = [venue for venue in named if venue.fill_ratio == 1 and not venue.has_wrong_prices]
    if row.is_forward:
        return [venue for venue in sound if venue.name == "fss"]
    if len(named) == 1:
        return sound
    return [venue for venue in sound if venue.account == row.account]


class Triggers(Check):
    """A stop fires only if a credible price has reached it since its line was typed."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._stops = []
        self._tempted = set()
        self._fired_at = {}
        self._mids = {}  # at the last tick
        self._near = {}  # by order: the best price that an honest LP would have dealt it at
        self._disk_changed_at = None

    def disk_changed(self):
        self._disk_changed_at = self.now

    def tick(self, rows):
        self._stops = [row for row in _synthetic_stops(rows) if row.status == "working"]
        self._mids = {pair: self.market.mid(pair) for pair in self.market.pairs}

    def quoted(self):
        """Each stop that a false price reaches is a case."""
        for row in self._stops:
            pair = PAIRS[row.pair]
            level = in_spot_terms(row, row.stop)
            is_shown = _reaches(self.evidence.shown[pair], SIDES[row.side], level)
            is_true = _reaches(self.evidence.credible[pair], SIDES[row.side], level)
            if is_shown and not is_true and row.number not in self._tempted:
                self._tempted.add(row.number)
                self.judge("no_false_trigger", True)

    def sent(self, order):
        row = order.synthetic_row
        if row is None or row.stop is None or SIDES[row.side] != order.side:
            return
        if row.number not in self._fired_at:
            self._fired_at[row.number] = self.now
            self.world.tally.totals["stops fired"] += 1
            credible = self.evidence.credible_since(order.pair, order.ticket.asked_at if order.ticket else 0)
            is_true = _reaches(credible, order.side, in_spot_terms(row, row.stop) - order.side * order.pair.pip)
            mid = self.market.mid(order.pair)
            self.judge("no_false_trigger", is_true, f"the stop at {row.stop} fired with the market at {mid}")
        has_waited_for_disk = self._fired_at[row.number] == self._disk_changed_at  # so its price is from earlier
        if self.now - self._fired_at[row.number] <= _FIRST_TRIES and not has_waited_for_disk:
            self._note_near_price(order, row)

    def _note_near_price(self, order, row):
        venues = [venue for venue in _venues_of(self.world, row) if venue.sessions.is_sound]
        lps = [lp for venue in venues for lp in venue.lps if not lp.fault and lp.misses < 3]
        if self.evidence.is_plain and any(lp.size(order.pair) >= self.left_of(row) for lp in lps):
            # The desk may not have heard from every venue that the market has just come back.
            mid = self.market.mid(order.pair)
            recovery = max(0, (self._mids.get(order.pair, mid) - mid) * order.side)
            self._near[order] = self.market.price(lps[0], order.pair, order.side) + recovery * order.side

    def trading(self, trade):
        order = trade.order
        if near := self._near.get(order):
            limit = order.price or trade.price
            is_near = min((price - near) * order.side for price in (limit, trade.price)) <= near * _FAR
            self.judge("near_market_first", is_near, f"a stop dealt at {trade.price} at once, with {near} to be had")


class GettingOut(Check):
    """While the market is through a stop that has a position to close, it deals; or it cannot, and says so."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._seconds = Counter()  # by the stop's number, what it has dealt, and whether it has a way
        self._judged = set()
        self._cancelled = set()

    def confirmed(self, ticket):
        """A stop that the trader has cancelled stays open for as long as its last order has no answer."""
        if ticket.verb in ("cancel", "kill"):
            tickets = self.world.trader.tickets
            self._cancelled.update([tickets.get(ticket.target)] if ticket.target else tickets.values())

    def down(self):
        self._seconds.clear()

    def disk_changed(self):
        self._seconds.clear()

    def sent(self, order):
        """Each stop that starts to deal is a case."""
        row = order.synthetic_row
        if row and row.stop is not None and row.number not in self._judged:
            self._judged.add(row.number)
            self.judge("stop_gets_out", True)

    def tick(self, rows):
        seconds = Counter()
        for row in _synthetic_stops(rows):
            if self.ticket_of(row) not in self._cancelled and self._is_due(row):
                has_way = self._has_way(row)
                key = (row.number, row.filled, has_way)
                seconds[key] = self._seconds[key] + TICK
                self._judge(row, seconds[key], has_way)
        self._seconds = seconds

    def _judge(self, row, seconds, has_way):
        stop = f"the stop at {row.stop}, with the market at {self.market.mid(PAIRS[row.pair])},"
        if has_way and seconds == _OUT_WITHIN:
            self.judge("stop_gets_out", False, f"{stop} has not dealt for {seconds:g} s")
        alarm_within = _ALARM_ON_A_BUSY_DISK if self.world.terminal.disk == "busy" else _ALARM_WITHIN
        if not has_way and seconds == alarm_within:
            ticket = self.ticket_of(row)
            has_alarm = bool(self.world.alarms_since(ticket.confirmed_at if ticket else 0))
            self.judge("no_way_out_alarm", has_alarm, f"{stop} cannot deal, and there is no alarm")

    def _is_due(self, row):
        pair = PAIRS[row.pair]
        is_through = (self.market.mid(pair) - in_spot_terms(row, row.stop)) * SIDES[row.side] >= pair.pip
        is_visible = self.evidence.is_plain or not self.evidence.voices
        is_working = row.status not in ("waiting", "cancelling") and self.left_of(row) > DUST
        return is_through and is_visible and is_working and self._position_of(row) > DUST

    def _position_of(self, row):
        return sum(abs(base) for at, base in self.ledger.told.items() if is_against(row, at, base))

    def _has_way(self, row):
        world = self.world
        pair = PAIRS[row.pair]
        side = SIDES[row.side]
        ticket = self.ticket_of(row)
        if not all(venue.sessions.is_sound for venue in world.venues.values()) or self._is_in_doubt(pair):
            return False
        if world.terminal.disk != "sound":
            return False
        is_exit = ticket is None or ticket.is_exit(side)
        if not is_exit and (world.risk.keys() - {"max_order"} or world.terminal.top_line().reducing):
            return False
        if not is_exit and self.market.dollars(pair, self.left_of(row)) > world.max_order:
            return False
        worst = in_spot_terms(row, worst_of_stop(row, ticket, min)) - side * 2 * pair.pip
        lps = [lp for venue in _venues_of(world, row) for lp in venue.lps if not (lp.fault or lp.rejects)]
        return any((worst - self.market.price(lp, pair, side)) * side >= 0 for lp in lps)

    def _is_in_doubt(self, pair):
        """An order with no answer is never sent again, and nor is a busted one."""
        for order in self.ledger.orders:
            is_late = order.is_immediate and not order.is_end_told and self.now - order.sent_at > _IN_FLIGHT
            is_busted = order.synthetic_row and order.standing != order.trades
            if order.pair == pair and (is_late or is_busted or order.status == "lost"):
                return True
        return False
