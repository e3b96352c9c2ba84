"""Price tiles for the watch list."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache, partial
from itertools import groupby

from textual.renderables.digits import DIGITS, DIGITS3X3_BOLD

from fxterm.commands import grammar
from fxterm.desk.views import PriceTrace
from fxterm.domain.book import Book, best_level
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.liquidity import round_against
from fxterm.domain.numbers import padded, short
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import Pane
from fxterm.ui.state import ScreenState

_WIDTH = 31
_BLOCKS = "▁▂▃▄▅▆▇"
_SPARK_STEP = 2  # seconds between samples


@lru_cache(maxsize=256)
def _large(text: str) -> tuple[str, ...]:
    def glyph(char: str, line: int) -> str:
        return DIGITS3X3_BOLD[DIGITS.index(char) * 3 + line].ljust(3) if char.isdigit() else char if line == 2 else " "

    return tuple("".join(glyph(char, line) for char in text) for line in range(3))


@lru_cache(maxsize=64)
def sparkline(trace: PriceTrace, last: int, width: int) -> str:
    """A column for each move of the mid up to that second, so that a still market leaves it still."""
    samples = (sum(trace.at(last - _SPARK_STEP * back)) for back in range(2 * width, -1, -1))
    mids = [mid for mid, _ in groupby(mid for mid in samples if not math.isnan(mid))][-width:]
    low, span = min(mids, default=0), max(mids, default=0) - min(mids, default=0)
    return "".join(_BLOCKS[round((mid - low) / span * 6)] for mid in mids if span).rjust(width)


class Tiles(Pane):
    scope = "tiles"
    framed = False
    shows_prices = True

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self._moves: dict[Instrument, tuple[Decimal, str]] = {}

    def draw(self, width: int, height: int) -> list[Row]:
        count = max(1, width // (_WIDTH + 1))
        each = width // count - 1
        lines: list[list[Span]] = [[] for _ in range(height)]
        for n, instrument in enumerate([one for one in self.door.market.watched() if not one.is_swap][:count]):
            for line, part in zip(lines, self._tile(instrument, n * (each + 1), each), strict=True):
                line += [*rows.fit(part, each), ("│" if n < count - 1 else "", "rule")]
        return list(lines)

    def _tile(self, instrument: Instrument, x: int, width: int) -> list[Row]:
        books, pip = self.ctx.books(instrument), self.door.market.pip(instrument)
        (bid, bid_label), (offer, offer_label) = (
            self._price(instrument, books, side) for side in (Side.SELL, Side.BUY)
        )
        name = (f" {instrument}", "accent bold" if instrument == self.ctx.instrument else "strong bold")
        for y in (0, 4):
            self.spot(y, x, x + width, partial(self.ctx.show, instrument))
        trace = self.door.market.trace(instrument)
        spark = (
            [(" " + sparkline(trace, trace.second // _SPARK_STEP * _SPARK_STEP, width - 2), "rule")] if trace else []
        )
        if not (bid or offer):
            why = next((book.stale for book in books if book.stale), "no prices")
            return [[name], (), [(f" NOT LIVE: {why}", "warning")], (), spark]
        title: Row = [name]
        if bid and offer:
            total = bid + offer
            before, arrow = self._moves.get(instrument, (total, " "))
            if total != before:
                arrow = "▲" if total > before else "▼"
            self._moves[instrument] = (total, arrow)
            gap = padded(round((offer - bid) / pip, 1), 1)
            title = rows.spread_out([name, (f" {arrow}", "")], [("spread ", "dim"), (f"{gap} ", "")], width)
        big: list[list[Span]] = [[], [], []]
        for half, (side, price, size) in enumerate(((Side.SELL, bid, bid_label), (Side.BUY, offer, offer_label))):
            figure, pips, rest = rows.split_price(price, pip) if price else ("", "", "")
            lead = max(4, len(figure), len(size))
            labels = (side.upper().ljust(lead), size.ljust(lead), figure.rjust(lead))
            for y, (line, label, digits) in enumerate(zip(big, labels, _large(pips), strict=True)):
                part = [(f" {label}", side if y == 2 else "dim"), (digits, side), (rest if y == 2 else "", side)]
                line += rows.fit(part, width // 2)
                self.spot(
                    y + 1, x + half * (width // 2), x + (half + 1) * (width // 2), partial(self._deal, instrument, side)
                )
        return [title, *big, spark]

    def _price(self, instrument: Instrument, books: Sequence[Book], side: Side) -> tuple[Decimal | None, str]:
        """The price for the ticket's amount, with that amount; or the top of a book that cannot deal it."""
        if price := self.door.market.price_for(books, side, self.ctx.amount):
            step = self.door.market.pip(instrument) / 100
            return round_against(price.average, step, side), rows.size_text(self.ctx.amount)
        level = best_level(books, side)
        return (level.price, "top") if level else (None, "")

    def _deal(self, instrument: Instrument, side: Side) -> None:
        price = self.door.market.price_for(self.ctx.seen(instrument), side, self.ctx.amount)
        kind, tenor = "sweep" if price and price.is_sweep else "quote", instrument.suffix
        self.ctx.run(grammar.write(side, short(self.ctx.amount), instrument.pair, kind, tenor=tenor))
