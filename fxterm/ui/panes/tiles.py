"""Price tiles for the watch list."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache, partial
from itertools import groupby
from typing import NamedTuple

from fxterm.desk.views import PriceTrace
from fxterm.domain.book import Book, best_level
from fxterm.domain.instruments import Instrument, Side
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import LayoutHint, Region
from fxterm.ui.drawing.rows import PriceParts, Row, Span, size_text
from fxterm.ui.panes.pane import Pane
from fxterm.ui.safety.intent import OrderIntent, at_market
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_LEAST_WIDTH = 32  # with the rule that follows it
_BLOCKS = "▁▂▃▄▅▆▇"
_SPARK_STEP = 2  # seconds between samples


class _Half(NamedTuple):
    """The bid's or the offer's half of a tile."""

    side: Side
    price: Decimal | None = None
    size: str = ""  # what the price is good for


class Tiles(Pane):
    """The banner of price tiles: the first watched pairs, each priced in large figures for the ticket's amount."""

    name = "tiles"
    layout_hint = LayoutHint(Region.BANNER, height=5, least_rows=40)
    framed = False
    redraw = Redraw.WITH_PRICES

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._moves: dict[Instrument, tuple[Decimal, str]] = {}  # the last mid, and the arrow that led to it

    def draw(self, width: int, height: int) -> list[Row]:
        count = max(1, width // _LEAST_WIDTH)
        each = width // count - 1
        shown = [instrument for instrument in self.api.market.watched() if not instrument.is_swap][:count]
        lines: list[list[Span]] = [[] for _ in range(height)]
        for n, instrument in enumerate(shown):
            for line, part in zip(lines, self._tile(instrument, n * (each + 1), each), strict=True):
                line += rows.fit(part, each)
                if n < count - 1:
                    line.append(("│", "rule"))
        return list(lines)

    def _tile(self, instrument: Instrument, x: int, width: int) -> list[Row]:
        books = self.state.display_history.draw_books(instrument, self.id)
        pip = self.api.market.pip(instrument)
        bid = self._half(instrument, books, Side.SELL, pip)
        offer = self._half(instrument, books, Side.BUY, pip)
        for y in (0, 4):
            self.on_click(y, x, x + width, partial(self.state.show, instrument))
        title = [(f" {instrument}", "accent bold" if instrument == self.state.instrument else "strong bold")]
        spark = self._spark(instrument, width)
        if not (bid.price or offer.price):
            why = next((book.stale for book in books if book.stale), "no prices")
            return [title, (), [(f" NOT LIVE: {why}", "warning")], (), spark]
        if bid.price and offer.price:
            title.append((f" {self._arrow(instrument, (bid.price + offer.price) / 2)}", ""))
            spread = rows.spread_in_pips(bid.price, offer.price, pip)
            title = rows.spread_out(title, [("spread ", "dim"), (f"{spread} ", "")], width)
        half_width = width // 2
        figures: list[list[Span]] = [[], [], []]
        for half, left in ((bid, x), (offer, x + half_width)):
            for y, part in enumerate(_figures(half, pip)):
                figures[y] += rows.fit(part, half_width)
                self.on_click(y + 1, left, left + half_width, partial(self._deal, instrument, half.side))
        return [title, *figures, spark]

    def _intent(self, instrument: Instrument, books: Sequence[Book], side: Side) -> OrderIntent:
        return at_market(self.api, instrument, side, self.state.amount, books)

    def _half(self, instrument: Instrument, books: Sequence[Book], side: Side, pip: Decimal) -> _Half:
        """One side of a tile: the price that a click would deal, or the top of a book that cannot deal the amount."""
        intent = self._intent(instrument, books, side)
        if intent.price is not None:
            return _Half(side, intent.shown_price(pip), size_text(intent.amount))
        level = best_level(books, side)
        if level:
            return _Half(side, level.price, "top")
        return _Half(side)

    def _deal(self, instrument: Instrument, side: Side) -> None:
        books = self.state.display_history.books_at(self.state.keystroke, instrument, self.id)
        intent = self._intent(instrument, books, side)
        self.runner.run(intent.command(), books=intent.books)

    def _arrow(self, instrument: Instrument, mid: Decimal) -> str:
        """The way that the mid last moved."""
        before, arrow = self._moves.get(instrument, (mid, " "))
        if mid > before:
            arrow = "▲"
        elif mid < before:
            arrow = "▼"
        self._moves[instrument] = (mid, arrow)
        return arrow

    def _spark(self, instrument: Instrument, width: int) -> Row:
        trace = self.api.market.trace(instrument)
        if not trace:
            return []
        last = trace.second // _SPARK_STEP * _SPARK_STEP
        return [(" " + sparkline(trace, last, width - 2), "rule")]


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
