"""The top line: what must never be out of sight."""

from datetime import UTC, datetime

from fxterm.config.connection import Role
from fxterm.desk.sessions.venue import Venue
from fxterm.domain.numbers import short
from fxterm.domain.states import State
from fxterm.ui import rows
from fxterm.ui.pane import Pane
from fxterm.ui.rows import Row, Span

SKEW_WORTH_SHOWING = 2.0


def health(venue: Venue) -> tuple[str, str]:
    """A word for what is wrong, or nothing; and its look."""
    down = [role for role in venue.links if venue.why_not(role)]
    if down:
        return ("DOWN", "alarm bold") if len(down) == len(venue.links) else (f"{len(down)} DOWN", "warning bold")
    if fault := next((venue.price_fault(role) for role in venue.links if role is Role.MARKET_DATA), ""):
        return fault.upper(), "warning bold"
    if any(abs(link.clock.skew) > SKEW_WORTH_SHOWING for link in venue.links.values()):
        return "SKEW", "warning"
    return "", "good"


class StatusBar(Pane):
    scope = "status"
    framed = False

    def draw(self, width: int, height: int) -> list[Row]:
        desk = self.desk
        flags = [("SIMULATED", "accent") if desk.config.simulated else ("LIVE", "good")]
        if desk.risk.killed:
            flags.append(("KILLED", "alarm"))
        if overdue := desk.trading.cancels.overdue:
            flags.append((f"{len(overdue)} NOT CANCELLED", "alarm"))
        if desk.core.journal.problem:
            flags.append(("NO JOURNAL", "alarm"))
        if self.ctx.armed:
            flags.append((f"ARMED {short(self.ctx.amount)}", "warning"))
        left = [span for text, look in flags for span in ((f" {text} ", f"{look} bold reverse"), (" ", ""))]
        left += self._health(width - rows.width_of(left) - 9)
        live = [order for order in desk.records.live.values() if not order.children]
        unknown = sum(order.state is State.UNKNOWN or bool(order.missing) for order in live)
        lag = max((link.lag for link in desk.links if link.role.carries_prices), default=0) if self.ctx.rate else 0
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

    def _health(self, room: int) -> list[Span]:
        states = {name: health(venue) for name, venue in self.desk.venues.items()}
        spans: list[Span] = []
        for name, (word, look) in states.items():
            spans += [(f"{name} ", ""), (f"{word or '✓'}  ", look)]
        if rows.width_of(spans) <= room:
            return spans
        well = sum(not word for word, _ in states.values())
        return [(f"{well}/{len(states)} venues up ", "good" if well == len(states) else "alarm bold")]
