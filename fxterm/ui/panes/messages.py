"""Everything that has been said in this run."""

from collections.abc import Sequence

from fxterm.desk.events import Notice
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.table import Column, Table
from fxterm.ui.state import LOOKS, Page


class Messages(Table[Notice]):
    scope = "messages"
    about = "Outcomes, refusals and alarms, newest first."
    empty = "Nothing yet."

    def columns(self) -> Sequence[Column]:
        return Column("Time", 8), Column("Message", 20, rest=True)

    def items(self) -> Sequence[Notice]:
        return list(reversed(self.ctx.notices))

    def cells(self, item: Notice) -> Sequence[Span | Row]:
        return (f"{item.time:%H:%M:%S}", "dim"), (item.text, LOOKS[item.severity])

    def do_open(self) -> None:
        notice = self.chosen()
        self.ctx.dialog = Page(f"{notice.time:%H:%M:%S}", lambda width: rows.wrapped(notice.text, width))
