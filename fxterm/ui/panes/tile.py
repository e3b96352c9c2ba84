"""One price tile: a pair priced in large figures for its amount, with the day's change, high and low."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from fxterm.desk.views import DayPrices, PriceTrace
from fxterm.domain.book import Book, best_level
from fxterm.domain.instruments import Instrument, Side
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import PriceParts, Row, Span, size_text
from fxterm.ui.panes.day_range import change_in_pips, coverage, range_text
from fxterm.ui.safety.intent import OrderIntent, at_market
from fxterm.ui.state.screen import ScreenState

HEIGHT = 5
_LEAST_SPARK = 6  # columns
_BLOCKS = "▁▂▃▄▅▆▇"
_SPARK_STEP = 2  # seconds between samples


class _Half(NamedTuple):
    """The bid's or the offer's half of a tile."""

    side: Side
    price: Decimal | None = None
    size: str = ""  # what the price is good for


class TileDrawer:
    """Draws the tiles of one pane."""

    def __init__(self, state: ScreenState, pane_id: str) -> None:
        self._state = state
        self._market = state.api.market
        self._pane_id = pane_id
        self._moves: dict[Instrument, tuple[Decimal, str]] = {}  # the last mid, and the arrow that led to it
        self._days: dict[Instrument, tuple[object, Row]] = {}  # what each last row was made from, and the row

    def draw(self, instrument: Instrument, width: int, *, has_cursor: bool) -> list[Row]:
        books = self._state.display_history.draw_books(instrument, self._pane_id)
        pip = self._market.pip(instrument)
        today = self._market.today(instrument)
        trace = self._market.trace(instrument)
        bid = self._half(instrument, books, Side.SELL, pip)
        offer = self._half(instrument, books, Side.BUY, pip)
        look = "accent bold" if instrument == self._state.instrument else "strong bold"
        title = [(rows.marker(has_cursor), look), ("  ", ""), (str(instrument), look)]
        if not (bid.price or offer.price):
            why = next((book.stale for book in books if book.stale), "no prices")
            return [title, (), [(f" NOT LIVE: {why}", "warning")], (), ()]
        if bid.price and offer.price:
            title[1] = (f"{self._arrow(instrument, (bid.price + offer.price) / 2)} ", "")
            if today and trace and trace.is_live:
                title.append((f" {change_in_pips(today.change, pip)}", ""))
            spread = rows.spread_in_pips(bid.price, offer.price, pip)
            title = rows.spread_out(title, [(" spread ", "dim"), (f"{spread} ", "")], width)
        figures: list[list[Span]] = [[], [], []]
        for half in (bid, offer):
            for y, part in enumerate(_figures(half, pip)):
                figures[y] += rows.fit(part, width // 2)
        sources = (today, trace, pip, width)  # a sample changes them once a second, and not at each frame
        made_from, day = self._days.get(instrument, (None, ()))
        if sources != made_from:
            day = self._day(*sources)
            self._days[instrument] = (sources, day)
        return [title, *figures, day]

    def _half(self, instrument: Instrument, books: Sequence[Book], side: Side, pip: Decimal) -> _Half:
        """One side of a tile: the price that a click would deal, or the top of a book that cannot deal the amount."""
        order = intent(self._state, instrument, books, side)
        if order.price is not None:
            return _Half(side, order.shown_price(pip), size_text(order.amount))
        level = best_level(books, side)
        if level:
            return _Half(side, level.price, "top")
        return _Half(side)

    def _arrow(self, instrument: Instrument, mid: Decimal) -> str:
        """The way that the mid last moved."""
        before, arrow = self._moves.get(instrument, (mid, " "))
        if mid > before:
            arrow = "▲"
        elif mid < before:
            arrow = "▼"
        self._moves[instrument] = (mid, arrow)
        return arrow

    def _day(self, today: DayPrices | None, trace: PriceTrace | None, pip: Decimal, width: int) -> Row:
        """The day's high and low, and the last moves in whatever room they leave."""
        if today is None:
            return ()
        text = range_text(today.high, today.low, pip, coverage(self._state, today), width)
        row = [(text, "dim")]
        room = width - len(text) - 2
        if trace is None or room < _LEAST_SPARK:
            return row
        last = trace.second // _SPARK_STEP * _SPARK_STEP
        return [*row, (" " + sparkline(trace, last, room), "rule")]


def intent(state: ScreenState, instrument: Instrument, books: Sequence[Book], side: Side) -> OrderIntent:
    """The order behind one of a tile's prices."""
    return at_market(state.api, instrument, side, state.amount_for(instrument.pair), books)


def side_at(x: int, y: int, width: int) -> Side | None:
    """The side whose price is at that cell of a tile. The first row and the last have none."""
    if y in (0, HEIGHT - 1):
        return None
    if x < width // 2:
        return Side.SELL
    return Side.BUY


@lru_cache(maxsize=1024)
def _figures(half: _Half, pip: Decimal) -> list[Row]:
    """Three rows: the side, the size and the big figure, beside the large pips."""
    parts = PriceParts("", "", "")
    if half.price:
        parts = rows.split_price(half.price, pip)
    side = half.side
    lead = max(4, len(parts.figure), len(half.size))
    top, middle, bottom = _large(parts.pips)
    return [
        [(f" {side.upper():<{lead}}", "dim"), (top, side)],
        [(f" {half.size:<{lead}}", "dim"), (middle, side)],
        [(f" {parts.figure:>{lead}}", side), (bottom, side), (parts.rest, side)],
    ]


@lru_cache(maxsize=256)
def _large(text: str) -> tuple[str, ...]:
    # Imported here so that `fxterm check`, which reads the panes' keys, need not load Textual.
    from fxterm.ui.terminal.textual_internals import large_digit

    glyphs = [large_digit(char) if char.isdigit() else [" ", " ", char] for char in text]
    return tuple("".join(glyph[line] for glyph in glyphs) for line in range(3))


@lru_cache(maxsize=64)
def sparkline(trace: PriceTrace, last: int, width: int) -> str:
    """A column for each move of the mid up to that second, so that a still market leaves it still."""
    samples = (sum(trace.at(last - _SPARK_STEP * back)) for back in range(2 * width, -1, -1))
    mids = [mid for mid, _ in groupby(mid for mid in samples if not math.isnan(mid))][-width:]
    low = min(mids, default=0)
    span = max(mids, default=0) - low
    if not span:
        return " " * width
    return "".join(_BLOCKS[round((mid - low) / span * 6)] for mid in mids).rjust(width)
