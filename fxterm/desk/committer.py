"""Committing the journal, and telling the trader when that fails or works again."""

from collections.abc import Callable

from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.writer import Journal


class Committer:
    """Commits the journal. It raises an alarm when the journal cannot be written, and says when it recovers."""

    def __init__(self, *, journal: Journal, bus: Bus, alarms: Alarms, caught_up: Callable[[], None]) -> None:
        """`caught_up` is called when a journal that could not be written has committed its whole backlog."""
        self._journal = journal
        self._bus = bus
        self._alarms = alarms
        self._caught_up = caught_up
        self.checked = False  # nothing is written until the file has been checked for damage
        self._problem_told: str | None = None
        self._commits_told = 0

    def commit(self) -> bool:
        """Returns True when everything written so far is on the disk."""
        self._journal.assert_lock_held()
        done = self.checked and self._journal.commit()
        problem = self._journal.problem
        if problem != self._problem_told:
            self._problem_told = problem
            if problem:
                self._alarms.sound(f"New orders are blocked, but cancels are still sent: {problem}.")
            else:
                self._caught_up()
                self._bus.say(Severity.GOOD, "The journal is writable again and has caught up.")
        if self._commits_told != self._journal.commits:
            self._commits_told = self._journal.commits
            self._bus.changed()
        return done
