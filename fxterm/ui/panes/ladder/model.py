"""What one ladder is looking at: its instrument, its books, our orders in it, and its cursor."""

from collections.abc import Sequence
from decimal import Decimal

from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.orders import Order
from fxterm.ui.drawing.layout import ladder_id
from fxterm.ui.panes.ladder import rungs
from fxterm.ui.panes.ladder.cursor import CursorState, rests_in
from fxterm.ui.panes.ladder.snapshot import LadderSnapshot
from fxterm.ui.saved_state import DepthBy, LadderView
from fxterm.ui.state.screen import ScreenState


class LadderModel:
    """The state that a ladder's drawing, its keys and its mouse share."""

    def __init__(self, state: ScreenState, index: int) -> None:
        self._state = state
        self._market = state.api.market
        self._index = index
        self.cursor_state = CursorState(LadderView())

    @property
    def view(self) -> LadderView:
        return self._state.saved.ladders[self._index]

    @property
    def instrument(self) -> Instrument:
        instrument = self.view.instrument
        if instrument is None:
            key = self._state.keymap.key("app_securities")
            raise Refusal(f"No pair is open. Choose one with {key}, or type :watch eurusd")
        return instrument

    @property
    def amount(self) -> Decimal:
        return self._state.amount_for(self.instrument.pair)

    @property
    def step(self) -> Decimal:
        """The price from one row of the axis to the next."""
        tick = self._market.pip(self.instrument) / 10
        if not self.instrument.is_swap:
            tick = self._market.tick(self.instrument, self.view.venue) or tick
        return tick * max(1, self.view.group)

    def catch_up(self) -> None:
        """Drop the cursor, and any order that is being moved, if the ladder's instrument or form has changed."""
        if not self.cursor_state.belongs_to(self.view):
            self.cursor_state = CursorState(self.view)

    def put_cursor_on(self, price: Decimal) -> None:
        """The cursor needs a row, so the view changes if it has none for that price."""
        view = self.view
        if view.axis and price % self.step:
            view.axis = False
        if view.lists_amounts:
            view.depth_by = DepthBy.LP
        self.catch_up()
        self.cursor_state.jump_to(price, self._market.books(self.instrument, view.venue))

    def move_cursor(self, direction: int) -> None:
        books = self.books_at_key()
        if self.view.axis:
            self.cursor_state.move_on_axis(books, self.step, direction, is_swap=self.instrument.is_swap)
        else:
            self.cursor_state.move_in_depth(self.snapshot(books), direction)

    def books_to_draw(self) -> Sequence[Book]:
        return self._of_its_venue(self._state.display_history.draw_books(self.instrument, ladder_id(self._index)))

    def books_at_key(self) -> Sequence[Book]:
        state = self._state
        books = state.display_history.books_at(state.keystroke, self.instrument, ladder_id(self._index))
        return self._of_its_venue(books)

    def snapshot(self, books: Sequence[Book]) -> LadderSnapshot:
        pip = self._market.pip(self.instrument)
        visible = rungs.visible_books(books)
        by_price = self.view.depth_by is DepthBy.PRICE
        return LadderSnapshot(self.instrument, pip, visible, self._orders(), self.cursor_state.cursor, by_price)

    def orders_under_cursor(self) -> list[Order]:
        return self.cursor_state.orders_under_cursor(self._orders(), self.step)

    def _of_its_venue(self, books: Sequence[Book]) -> Sequence[Book]:
        if self.view.venue:
            return [book for book in books if book.venue == self.view.venue]
        return books

    def _orders(self) -> list[Order]:
        view = self.view
        return [order for order in self._state.api.orders.outstanding() if rests_in(view, order)]
