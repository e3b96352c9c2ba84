"""The top line."""

import re
from collections.abc import Sequence
from functools import partial

from fxterm.desk.views import VenueView
from fxterm.domain.numbers import brief, short
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState
from fxterm.domain.valuation import USD
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import Region, Wish
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes import money
from fxterm.ui.panes.health import trouble
from fxterm.ui.panes.pane import Pane

_CLOCK_WIDTH = 9
_HEALTH_WIDTH = 14
_LEAST_HEALTH_WIDTH = 7
_WIDTH_FOR_ZONE = 100
_SHORTER = {"SIMULATED": "SIM", "REAL MONEY": "REAL", "REDUCE ONLY": "REDUCE"}


class StatusBar(Pane):
    """What must never be out of sight."""

    name = "status"
    wish = Wish(Region.BANNER, height=1)
    framed = False

    def draw(self, width: int, height: int) -> list[Row]:
        venues = self.api.health.venues()
        left, standing = self._essentials(width)
        room = width - rows.width_of([*left, *standing])
        health = _health(venues, room - _CLOCK_WIDTH)
        if rows.width_of(health) <= room:
            left += health
        right = list(standing)
        zone = " UTC " if width >= _WIDTH_FOR_ZONE else " "
        clock: Span = (f"{self.api.now():%H:%M:%S}{zone}", "")
        if rows.width_of([*left, *right, clock]) <= width:
            right.append(clock)
        for span in (*self._working(), self._traffic(venues)):
            if rows.width_of([*left, *right, span]) <= width:
                right.insert(0, span)
        self.spot(0, width // 2, width, partial(self.state.go, "positions"))
        self.spot(0, 0, width // 2, partial(self.state.go, "lps"))
        return [rows.on(rows.spread_out(left, right, width), "surface", width)]

    def _essentials(self, width: int) -> tuple[list[Span], list[Span]]:
        """The flags and where we stand, in the roomiest form that fits. All else gives way to them."""
        flags = self._flags()
        left = _badges(flags, " ")
        standing = self._standing(compact=False)
        if rows.width_of([*left, *standing]) + _CLOCK_WIDTH + _HEALTH_WIDTH <= width:
            return left, standing
        standing = self._standing(compact=True)
        if rows.width_of([*left, *standing]) + _LEAST_HEALTH_WIDTH > width:
            left = _badges(flags, "")
        if rows.width_of([*left, *standing]) + _LEAST_HEALTH_WIDTH > width:
            left = _badges([(_SHORTER.get(text, text), look) for text, look in flags], "")
            standing = [(re.sub(" +", " ", text), look) for text, look in standing]
        if rows.width_of([*left, *standing]) > width:
            standing = [(text.replace("today", "day").replace("/", ""), look) for text, look in standing[:-1]]
        return left, standing

    def _flags(self) -> list[Span]:
        status = self.api.health.status()
        flags = [("REAL MONEY", "good")]
        if self.api.config.simulated:
            flags = [("SIMULATED", "accent")]
        if status.killed:
            flags.append(("KILLED", "alarm"))
        elif status.reducing:
            flags.append(("REDUCE ONLY", "alarm"))
        unknown = sum(_is_unknown(order) for order in self.api.orders.outstanding() if not order.is_parent)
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
        portfolio = self.api.portfolio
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
        """A held order counts once, whatever children it has out."""
        live = self.api.orders.outstanding()
        held = {order.id for order in live if order.custody and order.expects_children}
        count = len(held) + sum(not (order.is_parent or order.parent in held or _is_unknown(order)) for order in live)
        return [(f"{count} working  ", "")] if count else []

    def _traffic(self, venues: Sequence[VenueView]) -> Span:
        rate = self.state.rate
        lag = 0.0
        if rate:
            lags = (
                connection.lag for venue in venues for connection in venue.connections if connection.role.carries_prices
            )
            lag = max(lags, default=0)
        return f"{rate:,} msg/s  lag {lag * 1000:,.0f} ms  ", "dim"


def _badges(flags: Sequence[Span], margin: str) -> list[Span]:
    spans: list[Span] = []
    for text, look in flags:
        spans += [(f"{margin}{text}{margin}", f"{look} bold reverse"), (" ", "")]
    return spans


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
    return order.state is OrderState.UNKNOWN or bool(order.missing)
