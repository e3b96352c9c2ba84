"""The blotter's fills."""

from collections.abc import Sequence

from fxterm.domain import words
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import grouped, plain, short
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.panes.blotter import Blotter
from fxterm.ui.state.keys import Key


class Fills(Blotter[Fill]):
    """The pane that lists every fill, including those that were busted or corrected."""

    name = "fills"
    title = "Fills"
    summary = "fills"
    about = (
        "Side and amounts are the base currency's; a swap is B/S or S/B, near leg first. A busted fill is struck out."
    )
    empty = "No fills."

    def columns(self) -> Sequence[Column]:
        return (
            Column("#", 4, spare=2),
            Column("Time", 8, spare=3),
            Column("Side", 4),
            Column("Pair", 7),
            Column("Base", 10, right=True),
            Column("Price", 8, right=True),
            Column("Term", 12, right=True, spare=4),
            Column("Value", 10),
            Column("Venue", 9, spare=1),
            Column("", 20, rest=True),
        )

    def read(self, offset: int, limit: int) -> Sequence[Fill]:
        return self.api.orders.stored_fills(self.state.query, offset, limit)

    def in_memory(self) -> Sequence[Fill]:
        return self.api.orders.recent_fills()

    def count(self) -> int:
        return self.api.orders.count_fills(self.state.query)

    def cells(self, item: Fill) -> Sequence[Cell]:
        near = item.near
        cells = [
            (str(item.order_id), "dim"),
            self.time_cell(item.time),
            (_side(item), item.side),
            (str(item.pair), "strong"),
            (grouped(near.base_amount), ""),
            (words.rate(item.pair, near.price), ""),
            (grouped(near.term_amount), ""),
            (str(near.value_date or ""), ""),
            (f"{item.venue} {item.lp}"[:16], ""),
        ]
        if item.busted:
            struck = [(text, "dim strike") for text, _ in cells]
            return [*struck, (_details(item), "alarm")]
        return [*cells, (_details(item), "dim")]

    def show_history(self) -> None:
        self.open_history(self.chosen().order_id)

    def export(self) -> None:
        self.state.open_line("export csv ")

    keys = (
        Key("story", "enter", "history", "The order's full history", show_history),
        Key("filter", "f", "filter", "Filter", Blotter.edit_filter),
        Key("sort", "o", "sort", "Sort by the next column", Blotter.sort_by_next),
        Key("export", "e", "export", "Export the fills", export),
    )


def _side(fill: Fill) -> str:
    """BUY or SELL; for a swap, B/S or S/B, near leg first."""
    return words.direction(fill.side, is_swap=fill.far is not None)


def _details(fill: Fill) -> str:
    near = fill.near
    far = fill.far
    details = []
    if fill.busted:
        details.append("CORRECTED" if fill.corrected_by else "BUSTED")
    if far:
        details.append(f"far {plain(far.price)} {far.value_date} for {short(far.base_amount)}")
        details.append(f"{words.pips(fill.pair, fill.price)} pts")
    elif not fill.is_spot and near.spot and near.points is not None:
        details.append(f"spot {plain(near.spot)}, {words.pips(fill.pair, near.points)} pts")
    details += [f"UTI {leg.uti}" for _, leg in fill.legs() if leg.uti]
    details.append(fill.exec_id)
    return ", ".join(details)
