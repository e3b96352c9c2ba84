"""The messages pane."""

from collections.abc import Sequence
from functools import partial

from fxterm.desk.events import Notice
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.panes.pane import MORE
from fxterm.ui.panes.table import Table
from fxterm.ui.state.dialogs import Page
from fxterm.ui.state.keys import Key
from fxterm.ui.state.notices import LOOKS


class Messages(Table[Notice]):
    """The list of this screen's messages, with the alarms that were unacknowledged when it opened."""

    name = "messages"
    title = "Messages"
    group = MORE
    summary = "messages"
    about = "Outcomes, refusals and alarms, newest first."
    empty = "Nothing yet."

    def columns(self) -> Sequence[Column]:
        return (
            Column("Time", 8),
            Column("Message", 20, rest=True),
        )

    def items(self) -> Sequence[Notice]:
        return list(reversed(self.state.notices.all))

    def left_out(self) -> str:
        notices = self.state.notices.all
        return f"Only the last {len(notices):,} are kept." if len(notices) == notices.maxlen else ""

    def cells(self, item: Notice) -> Sequence[Cell]:
        return (
            (f"{self.state.local(item.time):%H:%M:%S}", "dim"),
            (item.text, LOOKS[item.severity]),
        )

    def read(self) -> None:
        notice = self.chosen()
        self.state.dialog = Page(f"{self.state.local(notice.time):%H:%M:%S}", partial(rows.wrapped, notice.text))

    keys = (Key("open", "enter", "read", "Read the whole message", read),)
