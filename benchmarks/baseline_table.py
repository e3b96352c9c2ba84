"""Baseline C: four ladders in Textual DataTables, with every row changing twelve times a second."""

from rich.text import Text
from textual.app import App, ComposeResult
from textual.containers import Horizontal
from textual.coordinate import Coordinate
from textual.widgets import DataTable

from benchmarks import market


class Tables(App[None]):
    CSS = "DataTable { width: 1fr; }"

    def compose(self) -> ComposeResult:
        yield Horizontal(*(DataTable(cell_padding=0) for _ in range(4)))

    def on_mount(self) -> None:
        self.books = [market.books(pair) for pair in market.pairs(4)]
        self.serial = 0
        for table in self.query(DataTable):
            for title, width in (("Price", 8), ("Size", 6), ("Total", 6), ("", 9), ("LP", 7)):
                table.add_column(title, width=width)
            table.add_rows([("",) * 5] * 2 * market.DEPTH)
        self.set_interval(1 / 12, self.tick)

    def tick(self) -> None:
        self.serial += 1
        for table, books in zip(self.query(DataTable), self.books, strict=True):
            total = 0
            for row, entry in enumerate(books[self.serial % market.VARIANTS]):
                colour, total = "blue" if entry.side else "red", total + entry.size
                price = Text.assemble(
                    entry.price[:4], (entry.price[4:6], "bold underline"), entry.price[6:], style=colour
                )
                lp = f"M{self.serial:05}" if row == 0 and books is self.books[0] else entry.lp
                bar = Text("━" * (entry.size // 1_100_000), colour)
                for column, value in enumerate((price, f"{entry.size / 1e6:g}m", f"{total / 1e6:g}m", bar, lp)):
                    table.update_cell_at(Coordinate(row, column), value)


if __name__ == "__main__":
    Tables().run()
