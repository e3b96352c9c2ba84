"""The top line."""

from collections.abc import Sequence
from functools import partial

from fxterm.desk.views import VenueView
from fxterm.domain.numbers import brief, short
from fxterm.domain.orders import Order
from fxterm.domain.states import State
from fxterm.domain.valuation import USD
from fxterm.ui.drawing import money, rows
from fxterm.ui.drawing.layout import Region, Wish
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.health import trouble
from fxterm.ui.panes.pane import Pane

_CLOCK_WIDTH = 9
_HEALTH_WIDTH = 14
_WIDTH_FOR_ZONE = 100


class StatusBar(Pane):
    """What must never be out of sight."""

    name = "status"
    wish = Wish(Region.BANNER, height=1)
    framed = False

    def draw(self, width: int, height: int) -> list[Row]:
        venues = self.door.desk.venues()
        left: list[Span] = []
        for text, look in self._flags():
            left += [(f" {text} ", f"{look} bold reverse"), (" ", "")]
        # What does not fit gives way in this order: the counts, the venues' names, the digits, and the clock.
        standing = self._standing(compact=False)
        if rows.width_of([*left, *standing]) + _CLOCK_WIDTH + _HEALTH_WIDTH > width:
            standing = self._standing(compact=True)
        room = width - rows.width_of([*left, *standing])
        left += _health(venues, room - _CLOCK_WIDTH)
        right = list(standing)
        zone = " UTC " if width >= _WIDTH_FOR_ZONE else " "
        clock: Span = (f"{self.door.now():%H:%M:%S}{zone}", "")
        if rows.width_of([*left, *right, clock]) <= width:
            right.append(clock)
        for span in (*self._working(), self._traffic(venues)):
            if rows.width_of([*left, *right, span]) <= width:
                right.insert(0, span)
        self.spot(0, width // 2, width, partial(self.state.go, "positions"))
        self.spot(0, 0, width // 2, partial(self.state.go, "lps"))
        return [rows.on(rows.spread_out(left, right, width), "surface", width)]

    def _flags(self) -> list[Span]:
        status = self.door.desk.status()
        flags = [("LIVE", "good")]
        if self.door.config.simulated:
            flags = [("SIMULATED", "accent")]
        if status.killed:
            flags.append(("KILLED", "alarm"))
        elif status.reducing:
            flags.append(("REDUCE ONLY", "alarm"))
        unknown = sum(_is_unknown(order) for order in self.door.orders.live() if not order.is_parent)
        if unknown:
            flags.append((f"{unknown} UNKNOWN", "warning"))
        if status.unprotected:
            flags.append(("UNPROTECTED", "alarm"))
        if status.not_cancelled:
            flags.append((f"{status.not_cancelled} NOT CANCELLED", "alarm"))
        if status.journal_problem:
            flags.append(("NO JOURNAL", "alarm"))
        if self.state.arming.armed:
            flags.append((f"ARMED {short(self.state.amount)}", "warning"))
        return flags

    def _standing(self, *, compact: bool) -> list[Span]:
        """Today's P&L, and the net position in the active pair."""
        portfolio = self.door.portfolio
        ccy = self.state.pnl_currency
        today = portfolio.convert(portfolio.today().total, USD, ccy)
        spans = [("today ", "dim"), money.profit(today, compact=compact), ("  " if compact else f" {ccy}  ", "dim")]
        instrument = self.state.instrument
        if instrument:
            net = portfolio.net(instrument.pair)
            is_round = short(abs(net)) == brief(abs(net))
            spans += [(f"{instrument.pair} ", "dim"), money.holding(net, compact=compact or is_round), ("  ", "")]
        return spans

    def _working(self) -> list[Span]:
        count = sum(not (order.is_parent or _is_unknown(order)) for order in self.door.orders.live())
        return [(f"{count} working  ", "")] if count else []

    def _traffic(self, venues: Sequence[VenueView]) -> Span:
        rate = self.state.rate
        lag = 0.0
        if rate:
            lags = (link.lag for venue in venues for link in venue.connections if link.role.carries_prices)
            lag = max(lags, default=0)
        return f"{rate:,} msg/s  lag {lag * 1000:,.0f} ms  ", "dim"


def _health(venues: Sequence[VenueView], room: int) -> list[Span]:
    """Each venue by name if they fit, and otherwise a count."""
    spans: list[Span] = []
    for venue in venues:
        word, look = trouble(venue) or ("✓", "good")
        spans += [(f"{venue.name} ", ""), (f"{word}  ", look)]
    if rows.width_of(spans) <= room:
        return spans
    well = sum(trouble(venue) is None for venue in venues)
    look = "good" if well == len(venues) else "alarm bold"
    label = " venues up " if room >= _HEALTH_WIDTH else " up "
    return [(f"{well}/{len(venues)}{label}", look)]


def _is_unknown(order: Order) -> bool:
    return order.state is State.UNKNOWN or bool(order.missing)
