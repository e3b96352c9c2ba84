"""The forward curve."""

from collections.abc import Hashable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.domain.book import Book, Level, best_level
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO, padded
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
    note: str = ""  # why it has no points, or why they are not the best


class Curve(Table[CurvePoint]):
    """The pane that shows forward points by tenor, from the active pair's streamed swaps and outrights."""

    name = "curve"
    title = "Curve"
    group = MORE
    summary = "the curve"
    about = (
        "Points in pips for each forward and swap that is watched. B/S is the bid: you buy the base currency on the "
        "near date and sell it on the far date. S/B is the offer. Add a tenor with: watch eurusd 3M/6M"
    )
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
            Column("B/S pts", 10, right=True),
            Column("S/B pts", 10, right=True),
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
        bid_points = _points(instrument, bid)
        offer_points = _points(instrument, offer)
        if bid_points is not None and offer_points is not None and bid_points > offer_points:
            return _of_one_lp(instrument, day, books)
        return CurvePoint(instrument, day, bid_points, offer_points)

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
        if tenor.note:
            return f" {tenor.note}", "warning"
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


def _of_one_lp(instrument: Instrument, day: date | None, books: Sequence[Book]) -> CurvePoint:
    """The tightest two-way points of any one LP. Those of two LPs can cross, as when each has its own spot."""
    two_way = []
    for book in books:
        if book.stale:
            continue
        offers = _points_by_lp(instrument, book.offers)
        for lp, bid in _points_by_lp(instrument, book.bids).items():
            if lp in offers and bid <= offers[lp]:
                two_way.append((offers[lp] - bid, lp or book.venue, bid, offers[lp]))
    if not two_way:
        return CurvePoint(instrument, day, None, None, "LPs cross")
    _, name, bid, offer = min(two_way)
    return CurvePoint(instrument, day, bid, offer, f"{name} only: LPs cross")


def _points_by_lp(instrument: Instrument, levels: Sequence[Level]) -> dict[str, Decimal]:
    """The points of each LP's best level."""
    found: dict[str, Decimal] = {}
    for level in levels:
        points = _points(instrument, level)
        if level.sets_the_market and points is not None:
            found.setdefault(level.lp, points)
    return found


def _points_cell(instrument: Instrument, points: Decimal | None, side: Side) -> Row:
    if points is None:
        return BLANK
    return [(padded(points / instrument.pair.pip, 2), f"{side} bold")]
