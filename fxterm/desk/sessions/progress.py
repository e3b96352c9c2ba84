"""The journal's record of how far each session has got, and its comparison with the sequence files at the start."""

from fxterm.desk.journal.writer import Journal
from fxterm.fix.progress import Progress
from fxterm.fix.session import FixSession


class ProgressRecord:
    """Writes each session's sequence numbers to the journal, in the same transaction as what its messages booked."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._recorded = {name: Progress(*numbers) for name, *numbers in journal.query("SELECT * FROM progress")}

    def record(self, session: FixSession) -> None:
        progress = session.progress
        if progress:
            self._write(session, progress)

    def compare(self, session: FixSession, *, was_closed: bool, is_behind: bool) -> str | None:
        """Tell a session at which numbers to start, and say how the journal and its sequence files disagree.

        After a crash, the files may rightly be a little ahead of the journal. If the journal `was_closed`, they may
        not. `is_behind` says that the journal is already known to lack something.
        """
        name = str(session.spec.session_name)
        files = session.stored_progress()
        if files is None:
            if self._recorded.pop(name, None):
                self._journal.write("DELETE FROM progress WHERE session = ?", name)
            return None
        recorded = self._recorded.get(name)
        is_new = self._journal.commits_found == 0
        start = _starting_point(recorded, files, is_lacking=is_behind or is_new)
        session.start_at(start, has_history=max(start.next_in, files.next_in) > 1)
        self._write(session, start)
        if recorded is None:
            return f"the journal is empty, but {session} has been used before" if is_new and start != files else None
        both = f"the files have {files}, and the journal has {recorded}"
        if (files.numbering, files.next_out) < (recorded.numbering, recorded.next_out):
            return f"the sequence files of {session} are older than the journal ({both})"
        is_ahead = start.numbering > recorded.numbering or start.next_out > recorded.next_out
        if was_closed and (is_ahead or files.next_in > recorded.next_in):
            return f"the journal is older than the sequence files of {session} ({both})"
        return None

    def _write(self, session: FixSession, progress: Progress) -> None:
        name = str(session.spec.session_name)
        if self._recorded.get(name) != progress:
            self._recorded[name] = progress
            self._journal.write("INSERT OR REPLACE INTO progress VALUES (?, ?, ?, ?)", name, *progress)


def _starting_point(recorded: Progress | None, files: Progress, *, is_lacking: bool) -> Progress:
    """Send no number twice, and ask for everything that the journal may lack."""
    if recorded is None:
        return files._replace(next_in=1) if is_lacking else files
    if files.numbering > recorded.numbering:
        return files._replace(next_in=1)
    if files.numbering < recorded.numbering:
        return recorded
    return recorded._replace(next_out=max(recorded.next_out, files.next_out))
