"""What a screen is given when it attaches to a background desk (`fxterm attach`)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from fxterm.desk.events import Notice
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row
from fxterm.ui.state.dialogs import Page
from fxterm.ui.state.notices import LOOKS
from fxterm.ui.terminal.remote import RemoteTerminal


@dataclass(frozen=True)
class Attachment:
    """The attaching terminal, with the news that has gathered since a trader last looked."""

    terminal: RemoteTerminal
    folder: Path  # the working directory of the attaching shell
    away_since: datetime
    news: Mapping[str, Sequence[Notice]]  # by heading
    process_problems: Sequence[str]

    def page(self, local: Callable[[datetime], datetime]) -> Page | None:
        """The "While you were away" page, or None if there is nothing to tell."""
        if not (self.news or self.process_problems):
            return None
        return Page(
            f"While you were away, since {local(self.away_since):%a %d %b %H:%M:%S %Z}", partial(self._rows, local)
        )

    def _rows(self, local: Callable[[datetime], datetime], width: int) -> list[Row]:
        summary = ", ".join(f"{heading}: {len(notices)}" for heading, notices in self.news.items())
        lines: list[Row] = [*rows.wrapped(summary, width, "strong bold")]
        for problem in self.process_problems:
            lines += rows.wrapped(problem, width, "alarm")
        for heading, notices in self.news.items():
            lines += [(), [(f" {heading}", "accent bold")]]
            for notice in notices:
                lines += rows.wrapped(f"{local(notice.time):%a %H:%M:%S}  {notice.text}", width, LOOKS[notice.severity])
        return lines
