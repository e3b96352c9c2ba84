"""The top line."""

from collections.abc import Sequence
from functools import partial

from fxterm.desk.views import VenueView
from fxterm.domain.numbers import short
from fxterm.domain.states import State
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import Region, Wish
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.health import trouble
from fxterm.ui.panes.pane import Pane

_CLOCK_WIDTH = 9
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
        left += _health(venues, width - rows.width_of(left) - _CLOCK_WIDTH)
        zone = " UTC " if width >= _WIDTH_FOR_ZONE else " "
        right: list[Span] = [(f"{self.door.now():%H:%M:%S}{zone}", "")]
        for span in (*self._order_counts(), self._traffic(venues)):
            if rows.width_of([*left, *right, span]) <= width:
                right.insert(-1, span)
        self.spot(0, 0, width // 2, partial(self.state.go, "lps"))
        return [rows.on(rows.spread_out(left, right, width), "surface", width)]

    def _flags(self) -> list[Span]:
        status = self.door.desk.status()
        flags = [("LIVE", "good")]
        if self.door.config.simulated:
            flags = [("SIMULATED", "accent")]
        if status.killed:
            flags.append(("KILLED", "alarm"))
        if status.not_cancelled:
            flags.append((f"{status.not_cancelled} NOT CANCELLED", "alarm"))
        if status.journal_problem:
            flags.append(("NO JOURNAL", "alarm"))
        if self.state.arming.armed:
            flags.append((f"ARMED {short(self.state.amount)}", "warning"))
        return flags

    def _order_counts(self) -> list[Span]:
        live = [order for order in self.door.orders.live() if not order.is_parent]
        unknown = sum(order.state is State.UNKNOWN or bool(order.missing) for order in live)
        counts = []
        if unknown:
            counts.append((f"{unknown} UNKNOWN  ", "warning bold"))
        if len(live) > unknown:
            counts.append((f"{len(live) - unknown} working  ", ""))
        return counts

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
    return [(f"{well}/{len(venues)} venues up ", look)]
