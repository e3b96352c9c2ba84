"""The FIX inspector: the end of the message log."""

from collections.abc import Sequence

from fxterm.commands import grammar
from fxterm.fix.log import Entry, log_file, read_log
from fxterm.ui import rows
from fxterm.ui.context import Context, Page
from fxterm.ui.editor import Editor
from fxterm.ui.rows import Row, Span
from fxterm.ui.table import Column, Table
from fxterm.venues import inspector

_TAIL_BYTES = 400_000


class Inspector(Table[Entry]):
    scope = "fix"
    about = "The newest messages first, without heartbeats or prices. fxterm log searches the whole log."
    empty = "No recent message matches."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._read: object = None
        self._entries: list[Entry] = []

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

    def items(self) -> Sequence[Entry]:
        path, wanted = log_file(self.desk.state_dir), self.ctx.log_filter
        if self._read != (state := (path.stat().st_size if path.exists() else 0, dict(wanted))):
            matches = inspector.matcher(
                self.desk.history.names, *(wanted.get(name, "") for name in ("order", "type", "venue"))
            )
            self._read, self._entries = state, list(filter(matches, read_log(self.desk.state_dir, _TAIL_BYTES)))[::-1]
        return self._entries

    def cells(self, item: Entry) -> Sequence[Span | Row]:
        return (
            (item.time[11:23], "dim"), (f"{item.venue} {item.role}", ""), (item.direction, "dim"),
            (inspector.type_name(item), "strong"), (inspector.summary(item), "dim"),
        )  # fmt: skip

    def do_open(self) -> None:
        entry = self.chosen()
        lines: list[Row] = [
            [(f"{tag:>6} ", "dim"), (rows.cell(name, 26), ""), (value, "strong")]
            for tag, name, value in inspector.decoded(entry)
        ]
        self.ctx.dialog = Page(
            f"{inspector.type_name(entry)}, {entry.direction}, {entry.venue} {entry.role}", lambda _: lines
        )

    def do_filter(self) -> None:
        self.ctx.line = Editor(grammar.write("log", **self.ctx.log_filter) + " ")
