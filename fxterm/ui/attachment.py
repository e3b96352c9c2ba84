"""What is different about a screen that is attached to a started desk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from pathlib import Path

from fxterm.desk.events import Notice
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row
from fxterm.ui.state.dialogs import Page
from fxterm.ui.state.notices import LOOKS
from fxterm.ui.terminal.remote import RemoteTerminal


class Leaving(Enum):
    """How the trader has chosen to go."""

    DETACH = auto()
    STOP = auto()


@dataclass(frozen=True)
class Attachment:
    """The terminal, and what has happened since a trader last looked."""

    terminal: RemoteTerminal
    folder: Path  # the attaching shell's
    away_since: datetime
    news: Mapping[str, Sequence[Notice]]  # by heading
    process_problems: Sequence[str]

    def page(self) -> Page | None:
        if not (self.news or self.process_problems):
            return None
        return Page(f"While you were away, since {self.away_since:%a %d %b %H:%M:%S} UTC", self._rows)

    def _rows(self, width: int) -> list[Row]:
        summary = ", ".join(f"{heading}: {len(notices)}" for heading, notices in self.news.items())
        lines: list[Row] = [*rows.wrapped(summary, width, "strong bold")]
        for trouble in self.process_problems:
            lines += rows.wrapped(trouble, width, "alarm")
        for heading, notices in self.news.items():
            lines += [(), [(f" {heading}", "accent bold")]]
            for notice in notices:
                lines += rows.wrapped(f"{notice.time:%a %H:%M:%S}  {notice.text}", width, LOOKS[notice.severity])
        return lines
