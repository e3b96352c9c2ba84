"""The LP status pane."""

from collections.abc import Callable
from datetime import datetime

from fxterm.desk.views import VenueView
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import LayoutHint, Region
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.health import SKEW_WORTH_SHOWING, venue_problem
from fxterm.ui.panes.pane import Pane, PaneGroup
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

_SCROLL = {"up": -1, "down": 1}


class LpStatus(Pane):
    """The pane that shows the state of every connection and LP. Venues with a problem come first."""

    name = "lps"
    title = "LP status"
    layout_hint = LayoutHint(Region.BESIDE_TABS, width=42)
    group = PaneGroup("lps", "f6", "LPs")
    summary = "Connections and LP status"
    about = (
        "✓ is up and ✗ is down, since the time that follows. The clock figure is how far the venue's clock is ahead of "
        "ours. Up and down scroll, and so does the wheel."
    )

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._top = 0
        self._below = 0  # lines that are out of sight

    def corner(self) -> Row:
        hidden = [f"{count} more {arrow}" for count, arrow in ((self._top, "↑"), (self._below, "↓")) if count]
        if hidden:
            return [("  ".join(hidden), "dim")]
        return []

    def draw(self, width: int, height: int) -> list[Row]:
        problems_first = sorted(self.api.health.venues(), key=lambda venue: venue_problem(venue) is None)
        lines = [line for venue in problems_first for line in _venue(venue, width, self._when)]
        self._top = max(0, min(self._top, len(lines) - height))
        self._below = max(0, len(lines) - self._top - height)
        return lines[self._top :]

    def press(self, key: str, char: str) -> bool:
        self._top += _SCROLL.get(key, 0)
        return key in _SCROLL

    def _when(self, moment: datetime) -> str:
        """The time to the minute, with its day unless that is today."""
        local = self.state.local(moment)
        if local.date() == self.state.local(self.api.now()).date():
            return f"{local:%H:%M}"
        return f"{local:%a} {local.day} {local:%b %H:%M}"


def _venue(venue: VenueView, width: int, when: Callable[[datetime], str]) -> list[Row]:
    lines: list[Row] = [rows.spread_out(_title(venue), _clock(venue), width)]
    lines += _connections(venue, width, when)
    roles_by_reason: dict[str, list[str]] = {}
    for connection in venue.connections:
        if not connection.ready:
            reason = connection.reason or "waiting for the venue to open the session"
            roles_by_reason.setdefault(reason, []).append(connection.role.label)
    for reason, roles in roles_by_reason.items():
        lines += rows.wrapped(f"{', '.join(roles)}: {reason}", width, "warning", "  ")
    if any(connection.up and connection.role.carries_prices for connection in venue.connections):
        lines += rows.flowed((_chip(lp, up) for lp, up in sorted(venue.lps.items())), width, "  ")
    return lines


def _connections(venue: VenueView, width: int, when: Callable[[datetime], str]) -> list[Row]:
    """The connections, with those that are down first. Those that changed in the same minute share their time."""
    groups: dict[str, list[Row]] = {}
    for connection in sorted(venue.connections, key=lambda each: each.ready):
        state = "up" if connection.ready else "down"
        chips = groups.setdefault(f"{state} since {when(connection.since)}", [])
        chips.append(_chip(connection.role.label, connection.ready))
    lines = []
    for since, chips in groups.items():
        lines += rows.flowed([*chips, [(since, "dim")]], width, "  ")
    return lines


def _title(venue: VenueView) -> Row:
    notes = []
    if venue.read_only:
        notes.append("read-only")
    if venue.simulated:
        notes.append("simulated")
    return [
        (f" {venue.name} ", "strong bold"),
        venue_problem(venue) or ("up", "good"),
        (" " + " ".join(notes), "dim"),
    ]


def _clock(venue: VenueView) -> Row:
    skew = max((connection.skew for connection in venue.connections if connection.up), key=abs, default=None)
    if skew is None:
        return []
    look = "warning" if abs(skew) > SKEW_WORTH_SHOWING else "dim"
    return [(f"clock {skew:+z.1f}s ", look)]


def _chip(name: str, up: bool) -> Row:
    if up:
        return [("✓", "good"), (name, "")]
    return [(f"✗{name}", "alarm bold")]
