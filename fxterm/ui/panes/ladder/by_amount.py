"""A ladder's keys and clicks while it lists amounts. The marked row is the pair's amount, which b and s deal."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

from fxterm.domain.book import Book
from fxterm.domain.instruments import Side
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.ladder.amounts import Tier, amounts_listed, draw_amounts
from fxterm.ui.panes.ladder.snapshot import LadderSnapshot
from fxterm.ui.panes.pane import Pane
from fxterm.ui.safety.intent import at_market


class ByAmount:
    """The part of a ladder that draws the rows by amount, and takes their keys and clicks."""

    def __init__(self, ladder: Pane, books_at_key: Callable[[], Sequence[Book]]) -> None:
        self._ladder = ladder
        self._state = ladder.state
        self._books_at_key = books_at_key

    def draw(self, snapshot: LadderSnapshot, books: Sequence[Book], width: int, height: int, top: int) -> list[Row]:
        """`top` is the row of the ladder at which the list starts."""
        chosen = self._state.amount_for(snapshot.instrument.pair)
        intent = partial(at_market, self._state.api, snapshot.instrument, books=books)
        amounts = self._amounts(chosen)[: max(1, height - 1)]
        tiers = [Tier(intent(Side.SELL, amount), intent(Side.BUY, amount)) for amount in amounts]
        drawing = draw_amounts(snapshot, tiers, chosen, width)
        for y, amount in enumerate(amounts, top + 1):
            for side, column in drawing.columns.items():
                self._ladder.on_click(y, column.start, column.stop, partial(self._confirm_deal, side, amount))
            self._ladder.on_click(y, 0, width, partial(self.choose, amount))
        return drawing.lines[:height]

    def step(self, rows_up: int) -> None:
        amounts = self._amounts(self._state.amount)
        index = amounts.index(self._state.amount) - rows_up
        self.choose(amounts[max(0, min(len(amounts) - 1, index))])

    def _amounts(self, chosen: Decimal) -> list[Decimal]:
        return amounts_listed(self._state.api.config.ui.amounts, chosen)

    def choose(self, amount: Decimal) -> None:
        if amount != self._state.amount:
            self._state.arming.amount_stepped()
            self._state.set_amount(amount)

    def _confirm_deal(self, side: Side, amount: Decimal) -> None:
        """Deal a clicked price. It is confirmed even when armed, because the amount need not be the armed one."""
        books = self._books_at_key()
        instrument = self._state.instrument
        assert instrument is not None  # or there would be no books
        intent = at_market(self._state.api, instrument, side, amount, books, self._state.ladder.venue)
        self._ladder.runner.run(intent.command(), books=books)
