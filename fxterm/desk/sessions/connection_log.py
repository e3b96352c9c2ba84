"""Since when each connection has been up or down, and the record of those changes in the audit trail."""

import re
from collections import deque
from dataclasses import dataclass, field
from datetime import datetime

from fxterm.desk.journal.writer import Journal
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.fix.session import CONNECTING, FixSession

_MOST_REASONS = 5  # in one outage
_BURST = 10  # so many changes within _BURST_SECONDS are flapping
_BURST_SECONDS = 300.0
_STEADY_SECONDS = 60.0  # with no change, after which it has stopped flapping
_SUMMARY_SECONDS = 900.0
_NUMBER = re.compile("[0-9]+")


@dataclass
class _Flapping:
    """The drops of a flapping connection that have been counted since its last entry."""

    counted_from: float
    drops: int = 0
    last_reason: str = ""


@dataclass
class _History:
    """What is remembered of one connection. All times but `since` are on the monotonic clock."""

    since: datetime
    is_up: bool = False
    changes: deque[float] = field(default_factory=lambda: deque(maxlen=_BURST))
    reasons: list[str] = field(default_factory=list)  # recorded in this outage, without their numbers
    flapping: _Flapping | None = None


class ConnectionLog:
    """Follows each connection up and down. One is up while it takes requests, as F6 and `fxterm status` have it."""

    def __init__(self, *, venues: Venues, journal: Journal, clock: Clock) -> None:
        self._venues = venues
        self._journal = journal
        self._clock = clock
        self._started = clock.now()
        self._histories: dict[FixSession, _History] = {}

    def since(self, session: FixSession) -> datetime:
        """When the connection came up or went down, or when the desk started. Any thread may ask."""
        history = self._histories.get(session) or _History(self._started)
        if history.is_up != (self._obstacle(session) is None):  # it has only just changed
            return self._clock.now()
        return history.since

    def update(self, session: FixSession) -> None:
        """Record any change in the connection's state, or any new reason why it stays down."""
        self._journal.assert_lock_held()
        if session not in self._histories:
            self._histories[session] = _History(self._started)
        history = self._histories[session]
        obstacle = self._obstacle(session)
        if history.is_up != (obstacle is None):
            self._change(session, history, obstacle)
        elif obstacle and not (session.up or history.flapping or session.reason in ("", CONNECTING)):
            self._stay_down(session, history, obstacle)

    def tick(self, now: float) -> None:
        """Notice the end of a reconciliation, which no callback announces, and sum up any flapping."""
        for session in self._venues.sessions:
            self.update(session)
            history = self._histories[session]
            if history.flapping is None:
                continue
            if now - history.changes[-1] >= _STEADY_SECONDS:
                self._end_flapping(session, history)
            elif now - history.flapping.counted_from >= _SUMMARY_SECONDS:
                self._journal.note("flapping", f"{session} is still flapping. {_summary(history.flapping)}")
                history.flapping = _Flapping(now)

    def close(self) -> None:
        """Complete the record, once the sessions have been stopped. One may not have reported its logout."""
        for session, history in self._histories.items():
            if history.flapping:
                self._end_flapping(session, history)
            if history.is_up:
                self._journal.note("down", f"{session} is down: fxterm stopped")

    def _obstacle(self, session: FixSession) -> str | None:
        return self._venues[session.venue].obstacle(session.role)

    def _change(self, session: FixSession, history: _History, obstacle: str | None) -> None:
        now = self._clock.monotonic()
        history.since = self._clock.now()
        history.is_up = obstacle is None
        history.changes.append(now)
        history.reasons.clear()
        if history.flapping:
            if obstacle:
                history.flapping.drops += 1
                history.flapping.last_reason = session.reason or obstacle
            return
        if obstacle:
            self._note_down(history, obstacle)
        else:
            self._journal.note("up", f"{session} is up")
        if len(history.changes) == _BURST and now - history.changes[0] < _BURST_SECONDS:
            history.flapping = _Flapping(now)
            self._journal.note("flapping", f"{session} is flapping. Until it settles, its drops are only counted.")

    def _stay_down(self, session: FixSession, history: _History, obstacle: str) -> None:
        """A retry that fails is news only if its reason is. A reason that has merely gained advice is not."""
        if not history.reasons:
            self._note_down(history, obstacle)
        elif len(history.reasons) < _MOST_REASONS and not _gist(obstacle).startswith(tuple(history.reasons)):
            history.reasons.append(_gist(obstacle))
            self._journal.note("down", f"{session} is still down: {session.reason}")

    def _end_flapping(self, session: FixSession, history: _History) -> None:
        assert history.flapping is not None
        self._journal.note("flapping", f"{session} has stopped flapping. {_summary(history.flapping)}")
        history.flapping = None
        history.changes.clear()
        since = f"since {history.since.isoformat(timespec='seconds')}"
        if history.is_up:
            self._journal.note("up", f"{session} is up, {since}")
        else:
            history.reasons.append(_gist(self._obstacle(session) or ""))
            self._journal.note("down", f"{session} is down, {since}: {session.reason or 'it is not open'}")

    def _note_down(self, history: _History, obstacle: str) -> None:
        history.reasons.append(_gist(obstacle))
        self._journal.note("down", obstacle)


def _gist(reason: str) -> str:
    return _NUMBER.sub("", reason).rstrip(".")


def _summary(flapping: _Flapping) -> str:
    if not flapping.drops:
        return "It has not dropped again."
    return f"It has dropped {flapping.drops} more time(s). The last reason: {flapping.last_reason}"
