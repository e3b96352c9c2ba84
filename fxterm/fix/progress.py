"""How far a FIX session has got, as the journal and the sequence files each record it."""

from typing import NamedTuple

from fxterm.fix.file_store import FileStore, SeqNums


class Progress(NamedTuple):
    """A session's next sequence numbers. Two records can be compared only if they are of the same numbering."""

    numbering: int  # how many times the numbers have been reset or changed
    next_out: int
    next_in: int

    def __str__(self) -> str:
        return f"next out {self.next_out}, next in {self.next_in}"


class ProgressTracker:
    """Follows a session's numbers as its messages come and go. It is never ahead of what has been delivered."""

    def __init__(self, files: FileStore) -> None:
        self.current: Progress | None = None
        self.must_mirror = False  # QuickFIX has the numbers only in memory
        self._files = files
        self._last_sent = 0

    def start_at(self, progress: Progress) -> None:
        self.current = progress
        self._last_sent = 0

    def sent(self, number: int) -> None:
        self._last_sent = number
        if self.must_mirror and self.current:
            self._files.mirror(SeqNums(number + 1, self.current.next_in))

    def delivering(self, next_in: int) -> None:
        """Note that every message before this number has been delivered, or is being."""
        if current := self.current:
            self.current = Progress(current.numbering, max(current.next_out, self._last_sent), next_in)

    def at_rest(self, numbers: SeqNums) -> None:
        """Take QuickFIX's own numbers, between two connections."""
        if self.current:
            self.start_at(Progress(self.current.numbering, *numbers))

    def renumbered(self, next_out: int | None, next_in: int | None) -> None:
        """Begin a new numbering. Call it before QuickFIX's numbers change."""
        if current := self.current:
            self._files.store_numbering(current.numbering + 1)
            self.start_at(Progress(current.numbering + 1, next_out or current.next_out, next_in or current.next_in))
