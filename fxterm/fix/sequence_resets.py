"""Changing a session's sequence numbers between connections: by its schedule, or at the trader's request."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from fxterm.domain.schedule import Schedule
from fxterm.fix.sequence import SequenceChange, SequenceStore
from fxterm.fix.spec import SessionSpec

_CLOCKS_DIFFER = timedelta(minutes=2)  # how far from our end of a window the venue's may be
_CLOCK_WAS_WRONG = timedelta(hours=2)
_CHECK = "Check your trades with the venue."


class SequenceResets:
    """Applies scheduled resets and `fxterm seq` requests, and warns when one may lose an execution report."""

    def __init__(
        self, spec: SessionSpec, store: SequenceStore, schedule: Schedule | None, warn: Callable[[str], None]
    ) -> None:
        self._spec = spec
        self._store = store
        self._schedule = schedule
        self._warn = warn

    def apply_due(self, window: datetime | None, expected: int, apply: Callable[[SequenceChange], None]) -> None:
        """Make the changes that are due before a logon. Each is marked as done last, so a crash only repeats it."""
        if window:
            self._enter_window(window, apply)
        if change := self._store.requested():
            self._apply_request(change, expected, apply)

    def imminent_reset(self) -> datetime | None:
        """The schedule window that the numbers belong to, if it is so near its end that the venue may have reset."""
        if self._schedule is None:
            return None
        now = datetime.now(UTC)
        window = self._store.window()
        if window is None or window > now or self._schedule.opened(now + _CLOCKS_DIFFER) == window:
            return None
        return window

    def has_just_reset(self) -> bool:
        """Whether the schedule window opened so lately that the venue, by its own clock, may not have reset yet."""
        now = datetime.now(UTC)
        window = self._schedule.opened(now) if self._schedule else None
        return window is not None and now - window < _CLOCKS_DIFFER

    def logged_on(self) -> None:
        self._store.forget_caught_up()
        if self._spec.settings.reset_on_logon and not self._spec.role.carries_prices:
            self._warn(
                f"{self._spec} has reset_on_logon, so execution reports sent while it was down cannot be fetched."
            )

    def _enter_window(self, window: datetime, apply: Callable[[SequenceChange], None]) -> None:
        """Reset both sequence numbers to 1, if this schedule window is later than the one that they belong to."""
        previous = self._store.window()
        if previous is None:  # a first schedule resets nothing: the numbers belong to the session under way
            self._store.enter_window(window)
            return
        if previous > datetime.now(UTC) + _CLOCK_WAS_WRONG:  # it would put off every reset until that day
            self._store.enter_window(window)
            return
        if previous >= window:
            return
        if self._spec.keeps_numbers and not self._received_everything(previous, window):
            self._warn(
                f"{self._spec} starts again at 1 by its schedule, but was not connected when the last session ended. "
                f"Execution reports sent while it was down cannot be fetched. {_CHECK}"
            )
        apply(SequenceChange(1, 1))
        self._store.enter_window(window)

    def _received_everything(self, previous: datetime, window: datetime) -> bool:
        """Whether we logged out with no gap as the previous window closed, and no other window came in between."""
        assert self._schedule is not None
        left = self._store.caught_up_at()
        if left is None or left < previous or self._schedule.next_opening(previous) != window:
            return False
        return self._schedule.opened(left + _CLOCKS_DIFFER) != previous

    def _apply_request(self, change: SequenceChange, expected: int, apply: Callable[[SequenceChange], None]) -> None:
        if change.next_in is None and self._store.halt_reason():
            # Left alone, the venue's numbers would climb back to ours, past whatever it has sent meanwhile.
            change = replace(change, next_in=1)
        if change.next_out == change.next_in == 1:
            self._warn(f"{self._spec} starts again at 1, so earlier execution reports cannot be fetched. {_CHECK}")
        elif change.next_in and change.next_in > expected:
            self._warn(f"{self._spec} skips messages {expected} to {change.next_in - 1}, as you asked. {_CHECK}")
        apply(change)
        self._store.applied(change)
