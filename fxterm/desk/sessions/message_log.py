"""The tail of the FIX log, for a front end that knows nothing of FIX."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from fxterm.config import role_words
from fxterm.desk.journal.reader import JournalReader
from fxterm.fix.log import LogEntry, log_file, read_log
from fxterm.venues import inspector

_TAIL_BYTES = 400_000


class LoggedMessage(NamedTuple):
    """One message in the FIX log. It is decoded only when it is looked at."""

    entry: LogEntry

    @property
    def time(self) -> str:
        return self.entry.time

    @property
    def connection(self) -> str:
        return f"{self.entry.venue} {role_words.label(self.entry.role)}"

    @property
    def direction(self) -> str:
        return self.entry.direction

    @property
    def type_name(self) -> str:
        return inspector.type_name(self.entry)

    @property
    def summary(self) -> str:
        return inspector.summary(self.entry)

    @property
    def fields(self) -> tuple[tuple[str, str, str], ...]:
        """Each field's tag, name and value."""
        return tuple(inspector.decoded(self.entry))


class MessageLogReader:
    """Reads the latest messages of the FIX log. A filter may have the keys `order`, `type` and `venue`."""

    def __init__(self, *, state_dir: Path, history: JournalReader) -> None:
        self._state_dir = state_dir
        self._history = history
        self._read_for: tuple[int, dict[str, str]] | None = None
        self._messages: tuple[LoggedMessage, ...] = ()

    def check(self, wanted: Mapping[str, str]) -> None:
        """Refuse a filter that names an unknown type."""
        inspector.matcher(self._history.cl_ord_ids, kind=wanted.get("type", ""))

    def recent(self, wanted: Mapping[str, str]) -> tuple[LoggedMessage, ...]:
        """The matching messages, newest first. The file is reread only when it has grown or the filter has changed."""
        path = log_file(self._state_dir)
        size = path.stat().st_size if path.exists() else 0
        if self._read_for != (size, wanted):
            words = (wanted.get(name, "") for name in ("order", "type", "venue"))
            matches = inspector.matcher(self._history.cl_ord_ids, *words)
            entries = list(filter(matches, read_log(self._state_dir, _TAIL_BYTES)))
            self._messages = tuple(map(LoggedMessage, reversed(entries)))
            self._read_for = (size, dict(wanted))
        return self._messages
