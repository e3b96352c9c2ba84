"""The FIX inspector: the end of the message log."""

from collections.abc import Sequence

from fxterm.commands import grammar
from fxterm.desk.views import LoggedMessage
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.input.editor import Editor
from fxterm.ui.panes.table import Column, Table
from fxterm.ui.state import Page


class Inspector(Table[LoggedMessage]):
    scope = "fix"
    about = "The newest messages first, without heartbeats or prices. fxterm log searches the whole log."
    empty = "No recent message matches."

    def heading(self) -> tuple[Row, Row]:
        return [], [(grammar.write("", **self.ctx.log_filter), "warning")]

    def columns(self) -> Sequence[Column]:
        return (
            Column("Time", 12),
            Column("Connection", 15, spare=1),
            Column("", 3),
            Column("Type", 15),
            Column("", 30, rest=True),
        )

    def items(self) -> Sequence[LoggedMessage]:
        return self.door.fix_log.recent(self.ctx.log_filter)

    def cells(self, item: LoggedMessage) -> Sequence[Span | Row]:
        return (
            (item.time[11:23], "dim"), (item.connection, ""), (item.direction, "dim"),
            (item.type_name, "strong"), (item.summary, "dim"),
        )  # fmt: skip

    def do_open(self) -> None:
        entry = self.chosen()
        lines: list[Row] = [
            [(f"{tag:>6} ", "dim"), (rows.cell(name, 26), ""), (value, "strong")] for tag, name, value in entry.fields
        ]
        self.ctx.dialog = Page(f"{entry.type_name}, {entry.direction}, {entry.connection}", lambda _: lines)

    def do_filter(self) -> None:
        self.ctx.line = Editor(grammar.write("log", **self.ctx.log_filter) + " ")
