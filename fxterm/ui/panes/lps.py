"""Every connection and every LP."""

from fxterm.desk.views import VenueView
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.pane import Pane
from fxterm.ui.panes.status import SKEW_WORTH_SHOWING, health
from fxterm.ui.state import ScreenState


def _chip(name: str, up: bool) -> Row:
    return [("✓", "good"), (name, "")] if up else [(f"✗{name}", "alarm bold")]


class LpStatus(Pane):
    scope = "lps"
    about = "✓ is up and ✗ is down. The clock is the venue's less ours. Up and down scroll."

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self._top = self._below = 0

    def heading(self) -> tuple[Row, Row]:
        return [("LP status", "")], [(f"{self._below} more ↓" if self._below else "", "dim")]

    def draw(self, width: int, height: int) -> list[Row]:
        troubled_first = sorted(self.door.desk.venues(), key=lambda venue: not health(venue)[0])
        lines = [line for venue in troubled_first for line in self._venue(venue, width)]
        self._top = max(0, min(self._top, len(lines) - height))
        self._below = max(0, len(lines) - self._top - height)
        return lines[self._top :]

    def _venue(self, venue: VenueView, width: int) -> list[Row]:
        word, look = health(venue)
        notes = [note for note, true in (("read-only", venue.read_only), ("simulated", venue.simulated)) if true]
        skew = max((link.skew for link in venue.connections if link.up), key=abs, default=None)
        clock = (
            []
            if skew is None
            else [(f"clock {round(skew, 1) + 0:+.1f}s ", "warning" if abs(skew) > SKEW_WORTH_SHOWING else "dim")]
        )
        title = [(f" {venue.name} ", "strong bold"), (word or "up", look), (" " + " ".join(notes), "dim")]
        lines: list[Row] = [rows.spread_out(title, clock, width)]
        lines += rows.flowed((_chip(link.role, link.ready) for link in venue.connections), width, "  ")
        reasons: dict[str, list[str]] = {}
        for link in venue.connections:
            if not link.ready:
                reasons.setdefault(link.reason or "waiting for the venue to open the session", []).append(link.role)
        for reason, roles in reasons.items():
            lines += rows.wrapped(f"{', '.join(roles)}: {reason}", width, "warning", "  ")
        if any(link.up and link.role.carries_prices for link in venue.connections):
            lines += rows.flowed((_chip(lp, up) for lp, up in sorted(venue.lps.items())), width, "  ")
        return lines

    def press(self, key: str, char: str) -> bool:
        self._top += {"up": -1, "down": 1}.get(key, 0)
        return key in ("up", "down")
