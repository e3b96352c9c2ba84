"""A ladder's cursor: where it goes, and what it makes the dealing keys mean."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.domain.book import Book, best_level, mid_price, no_worse
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderType
from fxterm.ui.panes.ladder import rungs
from fxterm.ui.panes.ladder.depth import cursor_stops
from fxterm.ui.panes.ladder.rungs import Cursor
from fxterm.ui.panes.ladder.snapshot import LadderSnapshot
from fxterm.ui.safety.intent import OrderIntent, at_market, no_worse_than
from fxterm.ui.saved_state import LadderView
from fxterm.ui.state.screen import ScreenState


class CursorState:
    """A ladder's cursor and the order that it is moving. It lasts while the ladder's instrument and form do."""

    def __init__(self, view: LadderView) -> None:
        self._view = replace(view)
        self.cursor: Cursor | None = None
        self.moving_order: Order | None = None  # picked up, to be moved
        self.clicked: tuple[Cursor, int] | None = None  # where an order was last clicked, and its id
        self._centre: Decimal | None = None

    def belongs_to(self, view: LadderView) -> bool:
        mine = self._view
        is_same_form = mine.axis == view.axis and mine.group == view.group and mine.depth_by is view.depth_by
        return mine.instrument == view.instrument and is_same_form

    def reset(self) -> None:
        self.cursor = None
        self.moving_order = None
        self._centre = None

    def axis_centre(self, books: Sequence[Book], step: Decimal, room: int) -> Decimal | None:
        """The price at the middle of the axis. It moves to follow the cursor, or the market if there is no cursor."""
        mid = mid_price(books, live_only=False)
        reach = step * max(1, (room - 1) // 2 - 1)
        if self.cursor and self._centre is not None:
            self._centre = min(max(self._centre, self.cursor.price - reach), self.cursor.price + reach)
        elif mid is not None and (self._centre is None or abs(mid - self._centre) > reach):
            self._centre = rungs.bucket(mid, step, up=False)
        return self._centre

    def move_on_axis(self, books: Sequence[Book], step: Decimal, direction: int, *, is_swap: bool) -> None:
        """Move the cursor by one row of the axis. Only swap points go to zero and below."""
        start = self.cursor.price if self.cursor else mid_price(books, live_only=False)
        if start is None:
            return
        price = rungs.bucket(start, step, up=direction < 0) + step * direction
        if price > 0 or is_swap:
            self.cursor = Cursor(price, _side_towards(direction))

    def move_in_depth(self, snapshot: LadderSnapshot, direction: int) -> None:
        """Move the cursor to the next row, or beyond the quotes by a pip. A new cursor starts at the best price."""
        stops = cursor_stops(snapshot)
        cursor = self.cursor
        if cursor is None:
            side = _side_towards(direction)
            self.cursor = next((stop for stop in stops[::direction] if stop.against is side), None)
            return
        index = stops.index(cursor) + direction
        choices = stops[index : index + 1] if index >= 0 else []
        price = rungs.bucket(cursor.price, snapshot.pip, up=direction < 0) + snapshot.pip * direction
        quoted = (level.price for book in snapshot.books for level in book.against(cursor.against))
        is_beyond = all((price - each) * cursor.against.sign > 0 for each in quoted)
        if is_beyond and (price > 0 or snapshot.instrument.is_swap):
            choices.append(Cursor(price, cursor.against))
        self.cursor = min(choices, key=lambda each: abs(each.price - cursor.price), default=cursor)

    def jump_to(self, price: Decimal, books: Sequence[Book]) -> None:
        mid = mid_price(books, live_only=False)
        self.cursor = Cursor(price, Side.BUY if mid is not None and price > mid else Side.SELL)

    def places_limit(self, side: Side) -> bool:
        """Whether the cursor is a limit order's price, as it is on the axis or on the order's own side of the depth."""
        return self.cursor is not None and (self._view.axis or self.cursor.against is not side)

    def orders_under_cursor(self, orders: Sequence[Order], step: Decimal) -> list[Order]:
        """Our orders in the cursor's row, or only the one that was clicked to put the cursor there."""
        if self._view.lists_amounts:
            raise Refusal("The view by amount has no cursor on prices. Change the view, or use the blotter.")
        found = [order for order in orders if self.cursor and self._row_of(order, step) == self.cursor.price]
        if not found:
            raise Refusal("There is no order of yours at the cursor.")
        if self.clicked is None or self.clicked[0] is not self.cursor:
            return found
        clicked = [order for order in found if order.id == self.clicked[1]]
        if not clicked:
            raise Refusal(f"#{self.clicked[1]} is no longer at the cursor.")
        return clicked

    def _row_of(self, order: Order, step: Decimal) -> Decimal:
        if self._view.axis:
            return rungs.axis_row(order, step)
        return rungs.resting_price(order)

    def intent(self, state: ScreenState, side: Side, books: Sequence[Book], venue: str) -> OrderIntent:
        """The order that the side's button shows, and that its key sends. Raises Refusal if there is none."""
        instrument = self._view.instrument
        assert instrument is not None
        cursor = self.cursor
        amount = state.amount_for(instrument.pair)
        if cursor is None:
            return at_market(state.api, instrument, side, amount, books, venue)
        if self.places_limit(side) and (venue or _only_venue(books)):
            return limit_intent(state, instrument, side, cursor.price, books, venue)
        best = best_level(books, side)
        if best and no_worse(side, best.price, cursor.price):
            within = [no_worse_than(book, side, cursor.price) for book in books]
            return at_market(state.api, instrument, side, amount, within, venue)
        if self.places_limit(side):
            return limit_intent(state, instrument, side, cursor.price, books, venue)
        raise Refusal("There is no live price at the cursor or better.")


def limit_intent(
    state: ScreenState, instrument: Instrument, side: Side, price: Decimal, books: Sequence[Book], venue: str
) -> OrderIntent:
    """A limit order for the pair's amount. If the ladder shows several venues, it is left to default_venue."""
    venue = venue or _only_venue(books) or ""
    if not (venue or state.api.config.ui.default_venue):
        key = state.keymap.key("ladder_venue")
        raise Refusal(f"A limit order needs a venue. Choose one with {key}, or set default_venue.")
    return OrderIntent(instrument, side, state.amount_for(instrument.pair), OrderType.LIMIT, price, venue, books)


def _side_towards(direction: int) -> Side:
    """The side that deals on the prices in that direction. The offers are above, and a buyer deals on them."""
    return Side.BUY if direction > 0 else Side.SELL


def _only_venue(books: Sequence[Book]) -> str | None:
    venues = {book.venue for book in books}
    if len(venues) == 1:
        return venues.pop()
    return None


def works_in(view: LadderView, order: Order) -> bool:
    """Whether the order is one of ours that is working in this ladder's instrument and venue."""
    request = order.request
    if request.instrument != view.instrument or (view.venue and view.venue not in request.venues):
        return False
    if order.is_parent and not (order.is_synthetic and order.expects_children):
        return False
    return order.state.is_open and not request.is_immediate


def rests_in(view: LadderView, order: Order) -> bool:
    """Whether the ladder has a row for the order."""
    return works_in(view, order) and (order.request.price is not None or order.request.stop is not None)
