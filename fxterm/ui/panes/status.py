"""The top line: what must never be out of sight."""

from collections.abc import Sequence
from datetime import UTC, datetime

from fxterm.desk.views import VenueView
from fxterm.domain.numbers import short
from fxterm.domain.states import State
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import Pane

SKEW_WORTH_SHOWING = 2.0


def health(venue: VenueView) -> tuple[str, str]:
    """A word for what is wrong, or nothing; and its look."""
    down = [link for link in venue.connections if not link.ready]
    if down:
        return ("DOWN", "alarm bold") if len(down) == len(venue.connections) else (f"{len(down)} DOWN", "warning bold")
    if venue.price_fault:
        return venue.price_fault.upper(), "warning bold"
    if any(abs(link.skew) > SKEW_WORTH_SHOWING for link in venue.connections):
        return "SKEW", "warning"
    return "", "good"


class StatusBar(Pane):
    scope = "status"
    framed = False

    def draw(self, width: int, height: int) -> list[Row]:
        door = self.door
        status = door.desk.status()
        venues = door.desk.venues()
        flags = [("SIMULATED", "accent") if door.config.simulated else ("LIVE", "good")]
        if status.killed:
            flags.append(("KILLED", "alarm"))
        if status.not_cancelled:
            flags.append((f"{status.not_cancelled} NOT CANCELLED", "alarm"))
        if status.journal_problem:
            flags.append(("NO JOURNAL", "alarm"))
        if self.ctx.armed:
            flags.append((f"ARMED {short(self.ctx.amount)}", "warning"))
        left = [span for text, look in flags for span in ((f" {text} ", f"{look} bold reverse"), (" ", ""))]
        left += self._health(venues, width - rows.width_of(left) - 9)
        live = [order for order in door.orders.live() if not order.is_parent]
        unknown = sum(order.state is State.UNKNOWN or bool(order.missing) for order in live)
        lag = (
            max((link.lag for venue in venues for link in venue.connections if link.role.carries_prices), default=0)
            if self.ctx.rate
            else 0
        )
        wanted: list[Span] = [
            (f"{unknown} UNKNOWN  " if unknown else "", "warning bold"),
            (f"{len(live) - unknown} working  " if len(live) > unknown else "", ""),
            (f"{self.ctx.rate:,} msg/s  lag {lag * 1000:,.0f} ms  ", "dim"),
        ]
        right: list[Span] = [(f"{datetime.now(UTC):%H:%M:%S}" + (" UTC " if width >= 100 else " "), "")]
        for span in wanted:
            if rows.width_of([*left, *right, span]) <= width:
                right.insert(-1, span)
        self.spot(0, 0, width // 2, lambda: self.ctx.go("lps"))
        return [rows.on(rows.spread_out(left, right, width), "surface", width)]

    def _health(self, venues: Sequence[VenueView], room: int) -> list[Span]:
        states = {venue.name: health(venue) for venue in venues}
        spans: list[Span] = []
        for name, (word, look) in states.items():
            spans += [(f"{name} ", ""), (f"{word or '✓'}  ", look)]
        if rows.width_of(spans) <= room:
            return spans
        well = sum(not word for word, _ in states.values())
        return [(f"{well}/{len(states)} venues up ", "good" if well == len(states) else "alarm bold")]
