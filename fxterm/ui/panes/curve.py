"""Forward points by tenor, from the active pair's streamed swaps and outrights."""

from collections.abc import Hashable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.domain.book import Level, best_level
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import ladder_name
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.table import Column, Table
from fxterm.ui.state import ScreenState

_BAR = 30


class Point(NamedTuple):
    instrument: Instrument
    day: date | None
    points: tuple[Decimal | None, ...]  # the bid and the offer, in price units
    why: str


def _points(instrument: Instrument, level: Level | None) -> Decimal | None:
    if level is None or instrument.is_swap:
        return level.price if level else None
    return level.price - Decimal(level.spot) if level.spot else None


class Curve(Table[Point]):
    scope = "curve"
    about = "Points in pips for each forward and swap that is watched. Add a tenor with: watch eurusd 3M/6M"
    empty = "No forwards or swaps of this pair are watched. Press : and type curve"
    shows_prices = True

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self._points: list[Point] = []

    def heading(self) -> tuple[Row, Row]:
        return [], [(str(self.ctx.instrument.pair) if self.ctx.instrument else "", "strong")]

    def columns(self) -> Sequence[Column]:
        return (
            Column("Tenor", 8), Column("Product", 8), Column("Value", 10), Column("Bid pts", 10, True),
            Column("Offer pts", 10, True), Column("", 10, rest=True),
        )  # fmt: skip

    def draw(self, width: int, height: int) -> list[Row]:
        active, self._points = self.ctx.instrument, []
        for instrument in self.door.market.watched():
            if active and instrument.pair == active.pair and not instrument.is_spot:
                books = self.ctx.books(instrument)
                levels = [best_level(books, side) for side in (Side.SELL, Side.BUY)]
                day = next((level.far_date or level.value_date for level in levels if level), None)
                why = "" if any(levels) else next((book.stale for book in books if book.stale), "no prices")
                self._points.append(Point(instrument, day, tuple(_points(instrument, x) for x in levels), why))
        self._points.sort(key=lambda point: point.day or date.max)
        return self.table(width, height)

    def items(self) -> Sequence[Point]:
        return self._points

    def identity(self, item: Point) -> Hashable:
        return item.instrument

    def cells(self, item: Point) -> Sequence[Span | Row]:
        what = item.instrument
        largest = max(abs(point.points[0] or ZERO) for point in self._points) or 1
        as_points = Instrument(what.pair, what.tenor, what.far_tenor or what.tenor)
        prices = [
            () if points is None else rows.price_spans(as_points, points, what.pair.pip, side, 0)
            for side, points in zip((Side.SELL, Side.BUY), item.points, strict=True)
        ]
        bar = " " + "━" * round(abs(item.points[0] or ZERO) / largest * _BAR)
        head = (what.legs, "strong"), ("swap" if what.is_swap else "outright", "dim"), (str(item.day or ""), "")
        return *head, *prices, (item.why, "warning") if item.why else (bar, "dim")

    def do_load(self) -> None:
        self.ctx.run("curve")

    def do_open(self) -> None:
        what = self.chosen().instrument
        self.ctx.run(grammar.write("watch", what.pair, what.legs))
        self.ctx.go(ladder_name(self.ctx.active))
