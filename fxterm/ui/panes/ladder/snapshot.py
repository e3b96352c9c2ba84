"""The data that a ladder is drawn from, and the helpers that its forms share."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from frozendict import frozendict

from fxterm.domain.book import Book
from fxterm.domain.instruments import Instrument
from fxterm.domain.orders import Order
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.ladder.rungs import Cursor

SIZE_WIDTH = 6
BAR_MOST = 24


class LadderRows(NamedTuple):
    """A ladder's rows, where a click on each puts the cursor, and our orders in each."""

    lines: list[Row]
    targets: Mapping[int, Cursor] = frozendict()
    orders: Mapping[int, Sequence[Order]] = frozendict()


class LadderSnapshot(NamedTuple):
    """The books, orders and cursor of one ladder at one moment."""

    instrument: Instrument
    pip: Decimal
    books: Sequence[Book]
    orders: Sequence[Order]  # our resting orders
    cursor: Cursor | None
    by_price: bool = False  # the quotes at one price share a row

    @property
    def is_stale(self) -> bool:
        return all(book.stale for book in self.books)

    def price_room(self, prices: Sequence[Decimal]) -> tuple[int, int]:
        """The width that shows every price in full, and how much of it follows the pips."""
        is_swap = self.instrument.is_swap
        parts = [rows.split_price(price, self.pip, is_swap) for price in prices]
        tail = max([1, *[len(part.rest) for part in parts]])
        width = max([7, *[len(part.figure) + len(part.pips) + tail for part in parts]])
        return width, tail


@lru_cache(maxsize=1024)
def bar_scale(largest: Decimal) -> float:
    """The bars' full length, in steps of 1, 2 and 5, so that they do not all move when one size does."""
    scale = 1000.0
    while scale < largest:
        scale *= 2.5 if f"{scale:.0f}".startswith("2") else 2
    return scale


def what_is_missing(books: Sequence[Book], width: int) -> list[Row]:
    """The venues that the ladder leaves out, and why."""
    if not books:
        return [[(" Not watched here.", "dim")]]
    left_out = ", ".join(f"{book.venue} {book.stale}" for book in books if book.stale)
    if left_out:
        return rows.wrapped(f"NOT LIVE: {left_out}", width, "warning")[:2]
    return []
