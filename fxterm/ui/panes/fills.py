"""The blotter's fills."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache

from fxterm.desk.views import Query
from fxterm.domain import words
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import grouped, plain, short
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes import blotter_cells
from fxterm.ui.panes.blotter import PRICE_WIDTH, Blotter
from fxterm.ui.panes.order_history import history_page
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

_AMOUNT_WIDTH = 16
_AGAINST_WIDTH = 17
_VENUE_WIDTH = 10


class Fills(Blotter[Fill]):
    """The pane that lists every fill, including those that were busted or corrected."""

    name = "fills"
    title = "Fills"
    summary = "fills"
    about = (
        "Side and amount are the dealt currency's, as on the order; a swap is B/S or S/B, near leg first. A busted "
        "fill is struck out. Click the selected row for its order's history."
    )
    empty = "No fills."

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._dealt_currency = lru_cache(maxsize=512)(self.api.orders.dealt_currency)

    def query(self) -> Query:
        return self.state.query.by_dealt_side()

    def columns(self) -> Sequence[Column]:
        return (
            Column("#", 6, spare=1, fixed=True),
            Column("Time", self.widths.time, spare=5, fixed=True),
            Column("Side", 4, fixed=True),
            Column("Amount", _AMOUNT_WIDTH, right=True, fixed=True),
            Column("Pair", 7, fixed=True),
            Column("Price", PRICE_WIDTH, fixed=True),
            Column("Against", _AGAINST_WIDTH, right=True, spare=6, fixed=True),
            Column("Value", 10, spare=3, fixed=True),
            *self.account_column(spare=2),
            Column("Venue", _VENUE_WIDTH, spare=4, fixed=True),
            Column("", len("CORRECTED…"), rest=True),
        )

    def read(self, offset: int, limit: int) -> Sequence[Fill]:
        return self.api.orders.stored_fills(self.query(), offset, limit)

    def in_memory(self) -> Sequence[Fill]:
        return self.api.orders.recent_fills()

    def count(self, most: int = -1) -> int:
        return self.api.orders.count_fills(self.query(), most)

    def cells(self, item: Fill) -> Sequence[Cell]:
        pair = item.pair
        ccy = self._dealt_currency(item)
        other = pair.other(ccy)
        side = item.side.in_base(pair, ccy)
        far_amount = None
        if item.far:
            far_amount = item.far.base_amount if ccy == pair.base else item.far.term_amount
        cells = [
            (str(item.order_id), "dim"),
            self.time_cell(item.time),
            (words.direction(side, is_swap=item.far is not None), side),
            (blotter_cells.legs_amounts(item.dealt_amount(ccy), far_amount, ccy, _AMOUNT_WIDTH, needs_ccy=True), ""),
            (str(pair), "strong"),
            (blotter_cells.rate(pair, item.near.price, PRICE_WIDTH), ""),
            (_against(item.dealt_amount(other), other), ""),
            (str(item.near.value_date or ""), ""),
            *self.account_cell([item.account]),
            (blotter_cells.venue([item.venue], item.lp, _VENUE_WIDTH), ""),
        ]
        if item.busted:
            struck = [(text, "dim strike") for text, _ in cells]
            return [*struck, (_details(item), "alarm")]
        return [*cells, (_details(item), "dim")]

    def detail(self, width: int) -> list[Row]:
        fill = self.selected
        if fill is None:
            return []
        where = f"{fill.venue} {fill.lp}".rstrip()
        return self.in_full(fill.time, f"#{fill.order_id} {words.dealt(fill)} on {where}, {_details(fill)}", width)

    def buttons(self) -> Mapping[str, Callable[[], object]]:
        return {"history": self.show_history, **self.filter_buttons()}

    def show_history(self) -> None:
        self.state.dialog = history_page(self.state, self.chosen().order_id)

    def export(self) -> None:
        self.state.open_line("export csv ")

    keys = (
        Key("story", "enter", "history", "The order's full history", show_history),
        Key("filter", "f", "filter", "Filter", Blotter.edit_filter),
        Key("sort", "o", "sort", "Sort by the next column", Blotter.sort_by_next),
        Key("export", "e", "export", "Export the fills", export),
    )


def _against(amount: Decimal, ccy: str) -> str:
    """The amount of the other currency, in all its digits if they fit."""
    forms = (f"{grouped(amount)} {ccy}", blotter_cells.amount(amount, ccy, _AGAINST_WIDTH, needs_ccy=True))
    return rows.first_to_fit(_AGAINST_WIDTH, forms)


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
