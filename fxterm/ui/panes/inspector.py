"""The FIX inspector."""

from collections.abc import Sequence

from fxterm.commands import grammar
from fxterm.desk.views import LoggedMessage
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.layout import LayoutHint, Region
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.pane import MORE
from fxterm.ui.panes.table import Table
from fxterm.ui.state.dialogs import Page
from fxterm.ui.state.keys import Key


class Inspector(Table[LoggedMessage]):
    """The pane that lists the latest FIX messages, and decodes the selected one."""

    name = "fix"
    title = "FIX"
    layout_hint = LayoutHint(Region.TABS, tall=True)
    group = MORE
    summary = "FIX inspector"
    about = "The newest messages first, without heartbeats or prices. fxterm log searches the whole log."
    empty = "No recent message matches."

    def corner(self) -> Row:
        return [(grammar.write("", **self.state.log_filter), "warning")]

    def columns(self) -> Sequence[Column]:
        return (
            Column("Time, UTC", 12),
            Column("Connection", 15, spare=1),
            Column("", 3),
            Column("Type", 15),
            Column("", 30, rest=True),
        )

    def items(self) -> Sequence[LoggedMessage]:
        return self.api.fix_log.recent(self.state.log_filter)

    def left_out(self) -> str:
        return "Recent messages only: fxterm log has them all."

    def cells(self, item: LoggedMessage) -> Sequence[Cell]:
        return (
            (item.time[11:23], "dim"),
            (item.connection, ""),
            (item.direction, "dim"),
            (item.type_name, "strong"),
            (item.summary, "dim"),
        )

    def decode(self) -> None:
        entry = self.chosen()
        lines: list[Row] = [
            [(f"{tag:>6} ", "dim"), (rows.cell(name, 26), ""), (value, "strong")] for tag, name, value in entry.fields
        ]
        self.state.dialog = Page(f"{entry.type_name}, {entry.direction}, {entry.connection}", lambda _: lines)

    def edit_filter(self) -> None:
        self.state.open_line(grammar.write("log", **self.state.log_filter) + " ")

    keys = (
        Key("open", "enter", "decode", "Decode the message", decode),
        Key("filter", "f", "filter", "Filter by order, type or venue", edit_filter),
    )
