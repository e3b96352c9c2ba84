"""The forward curve."""

from collections.abc import Hashable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.domain.book import Level, best_level
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import BLANK, Cell, Column
from fxterm.ui.drawing.layout import LADDER
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import MORE
from fxterm.ui.panes.table import Table
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_BAR = 30


class CurvePoint(NamedTuple):
    """One row of the curve. Its points are in price units."""

    instrument: Instrument
    day: date | None
    bid: Decimal | None
    offer: Decimal | None
    why_unpriced: str | None = None


class Curve(Table[CurvePoint]):
    """The pane that shows forward points by tenor, from the active pair's streamed swaps and outrights."""

    name = "curve"
    title = "Curve"
    group = MORE
    summary = "the curve"
    about = "Points in pips for each forward and swap that is watched. Add a tenor with: watch eurusd 3M/6M"
    empty = "No forwards or swaps of this pair are watched. Press : and type curve"
    redraw = Redraw.WITH_PRICES

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._curve: list[CurvePoint] = []

    def corner(self) -> Row:
        if self.state.instrument is None:
            return []
        return [(str(self.state.instrument.pair), "strong")]

    def columns(self) -> Sequence[Column]:
        return (
            Column("Tenor", 8),
            Column("Product", 8),
            Column("Value", 10),
            Column("Bid pts", 10, right=True),
            Column("Offer pts", 10, right=True),
            Column("", 10, rest=True),
        )

    def draw(self, width: int, height: int) -> list[Row]:
        active = self.state.instrument
        self._curve = [
            self._curve_point(instrument)
            for instrument in self.api.market.streamed()
            if active and instrument.pair == active.pair and not instrument.is_spot
        ]
        self._curve.sort(key=lambda tenor: tenor.day or date.max)
        return self.table(width, height)

    def _curve_point(self, instrument: Instrument) -> CurvePoint:
        books = self.state.display_history.draw_books(instrument)
        bid = best_level(books, Side.SELL)
        offer = best_level(books, Side.BUY)
        either = bid or offer
        if either is None:
            return CurvePoint(
                instrument, None, None, None, next((book.stale for book in books if book.stale), "no prices")
            )
        day = either.far_date or either.value_date
        return CurvePoint(instrument, day, _points(instrument, bid), _points(instrument, offer))

    def items(self) -> Sequence[CurvePoint]:
        return self._curve

    def identity(self, item: CurvePoint) -> Hashable:
        return item.instrument

    def cells(self, item: CurvePoint) -> Sequence[Cell]:
        instrument = item.instrument
        return (
            (instrument.legs, "strong"),
            ("swap" if instrument.is_swap else "outright", "dim"),
            (str(item.day or ""), ""),
            _points_cell(instrument, item.bid, Side.SELL),
            _points_cell(instrument, item.offer, Side.BUY),
            self._bar(item),
        )

    def _bar(self, tenor: CurvePoint) -> Span:
        if tenor.why_unpriced:
            return tenor.why_unpriced, "warning"
        largest = max(abs(other.bid or ZERO) for other in self._curve) or 1
        return " " + "━" * round(abs(tenor.bid or ZERO) / largest * _BAR), "dim"

    def load(self) -> None:
        self.runner.run("curve")

    def open_in_ladder(self) -> None:
        instrument = self.chosen().instrument
        self.runner.run(grammar.write("watch", instrument.pair, instrument.legs))
        self.state.go(LADDER)

    keys = (
        Key("load", "c", "load", "Stream the usual tenors", load),
        Key("open", "enter", "open", "Show the tenor in the ladder", open_in_ladder),
    )


def _points(instrument: Instrument, level: Level | None) -> Decimal | None:
    if level is None:
        return None
    if instrument.is_swap:
        return level.price
    if level.spot:
        return level.price - Decimal(level.spot)
    return None


def _points_cell(instrument: Instrument, points: Decimal | None, side: Side) -> Row:
    """An outright's points are written as a swap's are."""
    if points is None:
        return BLANK
    as_swap = Instrument(instrument.pair, instrument.tenor, instrument.far_tenor or instrument.tenor)
    return rows.price_spans(as_swap, points, instrument.pair.pip, side, 0)
