"""Positions by pair and by currency, and cash flows by value date."""

from collections.abc import Hashable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.views import Marked
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair
from fxterm.ui.drawing.rows import Row, Span, signed
from fxterm.ui.panes.table import Column, Table
from fxterm.ui.state import ScreenState

VIEWS = ("by pair", "by currency", "cash flows")


class Line(NamedTuple):
    key: Hashable
    cells: Sequence[Span]
    pair: Pair | None = None


def _profit(value: Decimal | None) -> Span:
    return signed(value)[0], "dim" if value is None else "good" if round(value) > 0 else "alarm" if round(value) else ""


class Positions(Table[Line]):
    scope = "positions"
    about = "P&L is at average cost, marked at the price that would close the position. :pnl eur changes its currency."
    empty = "Flat."
    shows_prices = True

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self.view = VIEWS[0]
        self._lines: list[Line] = []

    def columns(self) -> Sequence[Column]:
        ccy = self.ctx.pnl_currency
        if self.view == VIEWS[1]:
            return Column("Currency", 9), Column("Net", 18, True), Column(f"In {ccy}", 16, True)
        if self.view == VIEWS[2]:
            return Column("Value date", 15), Column("Currency", 9), Column("We receive", 18, True)
        return (
            Column("Pair", 7), Column("Value", 5), Column("Position", 16, True), Column("Average", 10, True, 2),
            Column("Mark", 10, True, 1), Column(f"Realised {ccy}", 13, True), Column(f"Live {ccy}", 11, True),
            Column("", 16, rest=True),
        )  # fmt: skip

    def items(self) -> Sequence[Line]:
        return self._lines

    def identity(self, item: Line) -> Hashable:
        return item.key

    def cells(self, item: Line) -> Sequence[Span | Row]:
        return item.cells

    def draw(self, width: int, height: int) -> list[Row]:
        portfolio, ccy = self.door.portfolio, self.ctx.pnl_currency
        marked = portfolio.positions(ccy)
        if self.view == VIEWS[0]:
            self._lines = [self._by_pair(row) for row in marked]
        elif self.view == VIEWS[1]:
            self._lines = [
                Line(name, [(name, "strong"), signed(net, 2), signed(portfolio.convert(net, name, ccy))])
                for name, net in portfolio.currencies().items()
            ]
        else:
            self._lines = [
                Line((day, name), [(words.day(day), ""), (name, "strong"), signed(amount, 2)])
                for (day, name), amount in sorted(portfolio.cash_flows().items())
                if amount and day >= datetime.now(UTC).date()
            ]
        realised = sum((row.realised or ZERO for row in marked), ZERO)
        live = sum((row.unrealised or ZERO for row in marked), ZERO)
        unvalued = sum(bool(row.why) for row in marked)
        total: list[Span] = [
            (f" {self.view.capitalize()}   ", "strong"), (f"P&L in {ccy}: realised ", "dim"), _profit(realised),
            ("  live ", "dim"), _profit(live), ("  total ", "dim"), _profit(realised + live),
            (f"  without {unvalued} unpriced" if unvalued else "", "warning"),
        ]  # fmt: skip
        return [total, *self.table(width, height - 1, 1)]

    def _by_pair(self, row: Marked) -> Line:
        position, pair = row.position, row.position.pair
        way = ("long ", "buy") if position.base > 0 else ("short ", "sell") if position.base else ("flat", "dim")
        cells = [
            (str(pair), "strong"),
            (str(position.value_date or "spot"), ""),
            (way[0] + (signed(position.base, 2)[0][1:] if position.base else ""), way[1]),
            (words.average_rate(pair, position.average) if position.average else "", ""),
            (words.average_rate(pair, row.mark) if row.mark else "", ""),
            _profit(row.realised),
            _profit(row.unrealised),
            (row.why, "warning"),
        ]
        return Line((pair, position.value_date), cells, pair)

    def do_view(self) -> None:
        self.view = VIEWS[(VIEWS.index(self.view) + 1) % len(VIEWS)]

    def do_flatten(self) -> None:
        if (pair := self.chosen().pair) is None:
            raise Refusal("Select a position in the view by pair.")
        self.ctx.run(f"flatten {pair}")
