"""The positions pane."""

from collections.abc import Hashable, Sequence
from functools import partial

from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.valuation import USD, Figure, Trust
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.layout import LayoutHint, Region
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes import money
from fxterm.ui.panes.pane import PaneGroup
from fxterm.ui.panes.position_views import VIEWS, Listing, ListingRow, tidied
from fxterm.ui.panes.table import Table
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw


class Positions(Table[ListingRow]):
    """The pane that shows the P&L above one view of the positions, settlements or limits."""

    name = "positions"
    title = "Positions"
    layout_hint = LayoutHint(Region.TABS, docks=True)
    group = PaneGroup("positions", "f7", "P&L")
    summary = "Positions, P&L, settlements and limits"
    about = (
        "P&L is at average cost, marked at the price that would close the position. ~ marks an estimate, and ? what is "
        "not live or not known; select the row to read why. :pnl eur changes the currency. "
        ":roll moves the next settlement on by a day."
    )
    redraw = Redraw.WITH_PRICES

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._view = next(iter(VIEWS))
        self._listing = Listing((), ())

    def columns(self) -> Sequence[Column]:
        return self._listing.columns

    def items(self) -> Sequence[ListingRow]:
        return self._listing.lines

    def identity(self, item: ListingRow) -> Hashable:
        return self._view, item.identity

    def cells(self, item: ListingRow) -> Sequence[Cell]:
        return item.cells

    def draw(self, width: int, height: int) -> list[Row]:
        self._listing = tidied(VIEWS[self._view](self.api, self.state.pnl_currency))
        head = [self._totals(width), self._view_names()]
        if self.api.health.status().is_journal_damaged:
            head += rows.wrapped("The journal cannot be used, so positions may be missing.", width, "alarm")
            if not self._listing.lines:
                return head
        if not self._listing.lines:
            return [*head, *rows.wrapped(self._listing.empty, width, "dim")]
        remark = self._remark(width) or self._costs_left_out(width)
        room = height - len(head) - len(remark)
        return [*head, *rows.filled(self.table(width, room, above=len(head)), room), *remark]

    def _remark(self, width: int) -> list[Row]:
        """The full reason why the selected row's figure is in doubt, since its column may have cut it."""
        line = self.selected
        if line is None or not self._listing.columns[-1].rest:
            return []
        text, look = line.cells[-1]
        if look != "warning" or not text[:1].isalpha():  # it is a limit's bar, or there is nothing to say
            return []
        return rows.wrapped(text, width, look)[:2]

    def _costs_left_out(self, width: int) -> list[Row]:
        venues = " and ".join(self.api.config.rolling_accounts.values())
        return rows.wrapped(f"P&L at {venues} {words.COSTS_LEFT_OUT}.", width, "dim")[:2] if venues else []

    def _totals(self, width: int) -> Row:
        """The row of P&L totals. On a narrow screen, the realised and unrealised parts are left out."""
        portfolio = self.api.portfolio
        ccy = self.state.pnl_currency
        realised = Figure()
        unrealised = Figure()
        unpriced = 0
        for marked in portfolio.positions(ccy):
            if marked.total.trust is Trust.UNKNOWN:
                unpriced += 1
            else:
                realised = realised.plus(marked.realised)
                unrealised = unrealised.plus(marked.unrealised)
        today = portfolio.convert(portfolio.today().total, USD, ccy)
        start = [(f" P&L in {ccy}: today ", "dim"), money.pnl(today)]
        parts = [("  realised ", "dim"), money.pnl(realised), ("  unrealised ", "dim"), money.pnl(unrealised)]
        end = [("  total ", "dim"), money.pnl(realised.plus(unrealised))]
        if unpriced:
            end.append((f"  without {unpriced} unpriced", "warning"))
        if rows.width_of([*start, *parts, *end]) > width:
            return [*start, *end]
        return [*start, *parts, *end]

    def _view_names(self) -> Row:
        line: list[Span] = []
        for name in VIEWS:
            start = rows.width_of(line)
            line.append((f"[{name}]", "strong bold") if name == self._view else (f" {name} ", "dim"))
            self.on_click(1, start, rows.width_of(line), partial(self._show, name))
        return line

    def _show(self, view: str) -> None:
        self._view = view

    def next_view(self) -> None:
        names = list(VIEWS)
        self._show(names[(names.index(self._view) + 1) % len(names)])

    def flatten(self) -> None:
        command = self.chosen().flatten
        if command is None:
            raise Refusal("Select a position in the view by date, by pair or by account.")
        self.runner.run(command)

    keys = (
        Key("view", "v", "view", "The next view: positions, settlements or limits", next_view),
        Key("flatten", "f", "flatten", "Flatten the pair's net position", flatten),
    )
