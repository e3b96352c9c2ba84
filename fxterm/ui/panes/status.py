"""The status bar, on the screen's top line."""

import re
from collections.abc import Sequence
from functools import partial

from fxterm.config.difference import Difference
from fxterm.desk.views import VenueView
from fxterm.domain.numbers import brief, short
from fxterm.domain.valuation import USD
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import LayoutHint, Region
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes import money
from fxterm.ui.panes.health import venue_problem
from fxterm.ui.panes.pane import Pane
from fxterm.ui.state.dialogs import Confirmation

_HEALTH_WIDTH = 14
_LEAST_HEALTH_WIDTH = 7
_WIDTH_FOR_UTC = 100
_LONGEST_NAMES = 24  # of what needs a restart
_SHORTER = {"SIMULATED": "SIM", "REAL MONEY": "REAL", "REDUCE ONLY": "REDUCE"}


class StatusBar(Pane):
    """The top line, which always shows the desk's flags, the venues' health, the day's P&L and the position."""

    name = "status"
    layout_hint = LayoutHint(Region.BANNER, height=1)
    framed = False

    def draw(self, width: int, height: int) -> list[Row]:
        venues = self.api.health.venues()
        clock = self._clock(width)
        clock_width = rows.width_of([clock])
        difference = self.api.health.config_difference()
        if any(difference):
            left, figures = self._essentials_and_config(difference, width, clock_width)
        else:
            left, figures = self._essentials(width, clock_width)
        room = width - rows.width_of([*left, *figures])
        health = _health(venues, room - clock_width)
        if rows.width_of(health) <= room:
            left += health
        right = list(figures)
        if rows.width_of([*left, *right, clock]) <= width:
            right.append(clock)
        for span in (*self._working(), self._traffic(venues)):
            if rows.width_of([*left, *right, span]) <= width:
                right.insert(0, span)
        self.on_click(0, width // 2, width, partial(self.state.go, "positions"))
        self.on_click(0, 0, width // 2, partial(self.state.go, "lps"))
        return [rows.on(rows.spread_out(left, right, width), "surface", width)]

    def _clock(self, width: int) -> Span:
        """The time, with its zone. Only UTC may go without saying."""
        now = self.state.local(self.api.now())
        if now.tzname() == "UTC" and width < _WIDTH_FOR_UTC:
            return f"{now:%H:%M:%S} ", ""
        return f"{now:%H:%M:%S %Z} ", ""

    def _essentials_and_config(
        self, difference: Difference, width: int, clock_width: int
    ) -> tuple[list[Span], list[Span]]:
        """The essentials, with the config file's flags in the roomiest form that fits.

        The clock gives way to those flags, and they give way to the essentials.
        """
        full, shorter, least = _config_flags(difference)
        for form, for_clock in ((full, clock_width), (shorter, clock_width), (shorter, 0), (least, 0)):
            room = width - rows.width_of(form) - for_clock
            left, figures = self._essentials(room, 0)
            if rows.width_of([*left, *figures]) + _LEAST_HEALTH_WIDTH <= room:
                break
        if rows.width_of([*left, *form, *figures]) > width:
            return self._essentials(width, clock_width)
        start = rows.width_of(left)
        self.on_click(0, start, start + rows.width_of(form), partial(self._offer_reload, difference))
        return [*left, *form], figures

    def _offer_reload(self, difference: Difference) -> None:
        lines = [(sentence, "") for sentence in difference.sentences]
        self.state.dialog = Confirmation("The config file", lines, "reload", partial(self.runner.run, "reload"))

    def _essentials(self, width: int, clock_width: int) -> tuple[list[Span], list[Span]]:
        """The flags, the P&L and the position, in the roomiest form that fits. All else gives way to them."""
        flags = self._flags()
        left = _badges(flags, " ")
        figures = self._pnl_and_position(compact=False)
        if rows.width_of([*left, *figures]) + clock_width + _HEALTH_WIDTH <= width:
            return left, figures
        figures = self._pnl_and_position(compact=True)
        if rows.width_of([*left, *figures]) + _LEAST_HEALTH_WIDTH > width:
            left = _badges(flags, "")
        if rows.width_of([*left, *figures]) + _LEAST_HEALTH_WIDTH > width:
            left = _badges([(_SHORTER.get(text, text), look) for text, look in flags], "")
            figures = [(re.sub(" +", " ", text), look) for text, look in figures]
        if rows.width_of([*left, *figures]) > width:
            figures = [(text.replace("today", "day").replace("/", ""), look) for text, look in figures[:-1]]
        return left, figures

    def _flags(self) -> list[Span]:
        status = self.api.health.status()
        flags = [("REAL MONEY", "good")]
        if self.api.config.simulated:
            flags = [("SIMULATED", "accent")]
        if status.killed:
            flags.append(("KILLED", "alarm"))
        elif status.reducing:
            flags.append(("REDUCE ONLY", "alarm"))
        unknown = sum(order.has_unknown_outcome for order in self.api.orders.outstanding() if not order.is_parent)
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

    def _pnl_and_position(self, *, compact: bool) -> list[Span]:
        """Today's P&L, and the net position in the active pair."""
        portfolio = self.api.portfolio
        ccy = self.state.pnl_currency
        today = portfolio.convert(portfolio.today().total, USD, ccy)
        spans = [("today ", "dim"), money.pnl(today, compact=compact), ("  " if compact else f" {ccy}  ", "dim")]
        instrument = self.state.instrument
        if instrument:
            net = portfolio.net(instrument.pair)
            is_round = short(abs(net)) == brief(abs(net))
            position = money.position(net, compact=compact or is_round)
            if not net and self.api.health.status().is_journal_damaged:
                position = ("?", "warning")
            spans += [(f"{instrument.pair} ", "dim"), position, ("  ", "")]
        return spans

    def _working(self) -> list[Span]:
        """The count of working orders. A synthetic order counts once, however many child orders it has."""
        orders = self.api.orders.outstanding()
        synthetic = {order.id for order in orders if order.is_synthetic and order.expects_children}
        at_venues = [order for order in orders if not (order.is_parent or order.parent in synthetic)]
        count = len(synthetic) + sum(not order.has_unknown_outcome for order in at_venues)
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


def _config_flags(difference: Difference) -> list[list[Span]]:
    """The flags that say how the config file differs from what is running, in three forms from the roomiest down."""
    if difference.problem:
        bad = _badges([("BAD CONFIG", "alarm")], "")
        return [_badges([("CONFIG BROKEN", "alarm")], " "), bad, bad]
    full = []
    shorter = []
    least = []
    if difference.changes:
        full.append("CONFIG CHANGED")
        shorter.append("RELOAD")
        least.append("RELOAD")
    if difference.needs_restart:
        names = list(dict.fromkeys(key.removeprefix("venues.").partition(".")[0] for key in difference.needs_restart))
        first = names[0] if len(names) == 1 else f"{names[0]}+{len(names) - 1}"
        every = ", ".join(names)
        full.append(f"RESTART FOR {every if len(every) <= _LONGEST_NAMES else first}")
        shorter.append(f"RESTART {first}")
        least.append("RESTART")
    forms = ((full, " "), (shorter, ""), (least[:1], ""))
    return [_badges([(text, "warning") for text in texts], margin) for texts, margin in forms]


def _badges(flags: Sequence[Span], margin: str) -> list[Span]:
    spans: list[Span] = []
    for text, look in flags:
        spans += [(f"{margin}{text}{margin}", f"{look} bold reverse"), (" ", "")]
    return spans


def _health(venues: Sequence[VenueView], room: int) -> list[Span]:
    """Each venue by name if they fit, and otherwise a count."""
    spans: list[Span] = []
    for venue in venues:
        word, look = venue_problem(venue) or ("✓", "good")
        spans += [(f"{venue.name} ", ""), (f"{word}  ", look)]
    if rows.width_of(spans) <= room:
        return spans
    well = sum(venue_problem(venue) is None for venue in venues)
    look = "good" if well == len(venues) else "alarm bold"
    label = " venues up " if room >= _HEALTH_WIDTH else " up "
    return [(f"{well}/{len(venues)}{label}", look)]
