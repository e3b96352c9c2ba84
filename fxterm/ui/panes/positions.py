"""The positions pane."""

from collections.abc import Hashable, Sequence
from decimal import Decimal
from enum import Enum
from typing import NamedTuple

from fxterm.desk.views import Marked
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.pairs import Pair
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.rows import Row, Span, signed
from fxterm.ui.input.keys import Key
from fxterm.ui.input.runner import Runner
from fxterm.ui.panes.pane import Group, Redraw
from fxterm.ui.panes.table import Table
from fxterm.ui.state import ScreenState


class View(Enum):
    """The ways to list what we hold, in the order in which the key goes through them."""

    BY_PAIR = "By pair"
    BY_CURRENCY = "By currency"
    CASH_FLOWS = "Cash flows"


class Line(NamedTuple):
    """A row of any view."""

    identity: Hashable
    cells: Sequence[Span]
    pair: Pair | None = None


class Positions(Table[Line]):
    """Positions by pair and by currency, and cash flows by value date, under the total P&L."""

    name = "positions"
    title = "Positions"
    group = Group("positions", "f7", "P&L")
    summary = "Positions, cash flows and P&L"
    about = "P&L is at average cost, marked at the price that would close the position. :pnl eur changes its currency."
    empty = "Flat."
    redraw = Redraw.WITH_PRICES

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._view = View.BY_PAIR
        self._items: list[Line] = []

    def columns(self) -> Sequence[Column]:
        ccy = self.state.pnl_currency
        if self._view is View.BY_CURRENCY:
            return (
                Column("Currency", 9),
                Column("Net", 18, right=True),
                Column(f"In {ccy}", 16, right=True),
            )
        if self._view is View.CASH_FLOWS:
            return (
                Column("Value date", 15),
                Column("Currency", 9),
                Column("We receive", 18, right=True),
            )
        return (
            Column("Pair", 7),
            Column("Value", 5),
            Column("Position", 16, right=True),
            Column("Average", 10, right=True, spare=2),
            Column("Mark", 10, right=True, spare=1),
            Column(f"Realised {ccy}", 13, right=True),
            Column(f"Live {ccy}", 11, right=True),
            Column("", 16, rest=True),
        )

    def items(self) -> Sequence[Line]:
        return self._items

    def identity(self, item: Line) -> Hashable:
        return item.identity

    def cells(self, item: Line) -> Sequence[Cell]:
        return item.cells

    def draw(self, width: int, height: int) -> list[Row]:
        positions = self.door.portfolio.positions(self.state.pnl_currency)
        if self._view is View.BY_PAIR:
            self._items = [_by_pair(marked) for marked in positions]
        elif self._view is View.BY_CURRENCY:
            self._items = self._by_currency()
        else:
            self._items = self._cash_flows()
        return [self._totals(positions), *self.table(width, height - 1, above=1)]

    def _by_currency(self) -> list[Line]:
        portfolio = self.door.portfolio
        lines = []
        for ccy, net in portfolio.currencies().items():
            worth = portfolio.convert(net, ccy, self.state.pnl_currency)
            lines.append(Line(ccy, [(ccy, "strong"), signed(net, 2), signed(worth)]))
        return lines

    def _cash_flows(self) -> list[Line]:
        today = self.door.now().date()
        return [
            Line((day, ccy), [(words.day(day), ""), (ccy, "strong"), signed(amount, 2)])
            for (day, ccy), amount in sorted(self.door.portfolio.cash_flows().items())
            if amount and day >= today
        ]

    def _totals(self, positions: Sequence[Marked]) -> Row:
        realised = sum((marked.realised or ZERO for marked in positions), ZERO)
        live = sum((marked.unrealised or ZERO for marked in positions), ZERO)
        unpriced = sum(bool(marked.why) for marked in positions)
        line = [
            (f" {self._view.value}   ", "strong"),
            (f"P&L in {self.state.pnl_currency}: realised ", "dim"),
            _profit(realised),
            ("  live ", "dim"),
            _profit(live),
            ("  total ", "dim"),
            _profit(realised + live),
        ]
        if unpriced:
            line.append((f"  without {unpriced} unpriced", "warning"))
        return line

    def next_view(self) -> None:
        views = list(View)
        self._view = views[(views.index(self._view) + 1) % len(views)]

    def flatten(self) -> None:
        pair = self.chosen().pair
        if pair is None:
            raise Refusal("Select a position in the view by pair.")
        self.runner.run(f"flatten {pair}")

    keys = (
        Key("view", "v", "view", "By pair, by currency, or cash flows by value date", next_view),
        Key("flatten", "f", "flatten", "Flatten the pair's net position", flatten),
    )


def _by_pair(marked: Marked) -> Line:
    position = marked.position
    pair = position.pair
    cells = [
        (str(pair), "strong"),
        (str(position.value_date or "spot"), ""),
        _holding(position.base),
        _rate(pair, position.average),
        _rate(pair, marked.mark),
        _profit(marked.realised),
        _profit(marked.unrealised),
        (marked.why, "warning"),
    ]
    return Line((pair, position.value_date), cells, pair)


def _holding(base: Decimal) -> Span:
    size = grouped(round(abs(base), 2))
    if base > 0:
        return f"long {size}", "buy"
    if base < 0:
        return f"short {size}", "sell"
    return "flat", "dim"


def _rate(pair: Pair, rate: Decimal | None) -> Span:
    return words.average_rate(pair, rate) if rate else "", ""


def _profit(value: Decimal | None) -> Span:
    text, look = signed(value)
    whole = round(value or ZERO)
    if whole > 0:
        look = "good"
    elif whole < 0:
        look = "alarm"
    return text, look
