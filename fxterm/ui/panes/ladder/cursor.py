"""A ladder's cursor: where it goes, and what it makes the dealing keys mean."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.domain.book import Book, best_level, mid_price, no_worse
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.orders import Order, OrderType
from fxterm.ui.panes.ladder import rungs
from fxterm.ui.panes.ladder.rungs import Cursor
from fxterm.ui.safety.intent import OrderIntent, at_market, no_worse_than
from fxterm.ui.saved_state import LadderView
from fxterm.ui.state.screen import ScreenState


class CursorState:
    """A ladder's cursor and the order that it is moving. It lasts while the ladder's instrument and form do."""

    def __init__(self, view: LadderView) -> None:
        self._view = replace(view)
        self.cursor: Cursor | None = None
        self.moving_order: Order | None = None  # picked up, to be moved
        self.targets: dict[int, Cursor] = {}  # where a click on each row puts the cursor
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

    def move_in_depth(self, stops: Sequence[Cursor], direction: int) -> None:
        """Move the cursor along `stops`, which run from the bottom up.

        A new cursor starts at the best price that way.
        """
        if self.cursor is None:
            side = _side_towards(direction)
            self.cursor = next((stop for stop in stops[::direction] if stop.against is side), None)
        else:
            index = stops.index(self.cursor) + direction
            self.cursor = stops[max(0, min(len(stops) - 1, index))]

    def places_limit(self, side: Side) -> bool:
        """Whether the cursor is a limit order's price, as it is on the axis or on the order's own side of the depth."""
        return self.cursor is not None and (self._view.axis or self.cursor.against is not side)

    def orders_under_cursor(self, orders: Sequence[Order], step: Decimal) -> list[Order]:
        if self._view.lists_amounts:
            raise Refusal("The view by amount has no cursor on prices. Change the view, or use the blotter.")
        found = [order for order in orders if self.cursor and self._row_of(order, step) == self.cursor.price]
        if not found:
            raise Refusal("There is no order of yours at the cursor.")
        return found

    def _row_of(self, order: Order, step: Decimal) -> Decimal:
        if self._view.axis:
            return rungs.axis_row(order, step)
        return rungs.resting_price(order)

    def intent(self, state: ScreenState, side: Side, books: Sequence[Book], venue: str) -> OrderIntent:
        """The order that the side's button shows, and that its key sends. Raises Refusal if there is none."""
        instrument = self._view.instrument
        assert instrument is not None
        cursor = self.cursor
        if cursor is None:
            return at_market(state.api, instrument, side, state.amount, books, venue)
        limit_venue = venue or _only_venue(books)
        if self.places_limit(side) and limit_venue:
            return OrderIntent(instrument, side, state.amount, OrderType.LIMIT, cursor.price, limit_venue, books)
        best = best_level(books, side)
        if best and no_worse(side, best.price, cursor.price):
            within = [no_worse_than(book, side, cursor.price) for book in books]
            return at_market(state.api, instrument, side, state.amount, within, venue)
        usual_venue = _usual_venue(state, books)
        if self.places_limit(side) and usual_venue:
            return OrderIntent(instrument, side, state.amount, OrderType.LIMIT, cursor.price, usual_venue, books)
        if self.places_limit(side):
            raise Refusal(f"A limit order needs a venue. Choose one with {state.keymap.key('ladder_venue')}.")
        raise Refusal("There is no live price at the cursor or better.")


def _side_towards(direction: int) -> Side:
    """The side that deals on the prices in that direction. The offers are above, and a buyer deals on them."""
    return Side.BUY if direction > 0 else Side.SELL


def _usual_venue(state: ScreenState, books: Sequence[Book]) -> str | None:
    """The default venue for a limit order. An armed key gets none, because no confirmation would name it."""
    usual = state.api.config.ui.default_venue
    if state.arming.armed or all(book.venue != usual for book in books):
        return None
    return usual


def _only_venue(books: Sequence[Book]) -> str | None:
    venues = {book.venue for book in books}
    if len(venues) == 1:
        return venues.pop()
    return None


def rests_in(view: LadderView, order: Order) -> bool:
    """Whether the order is one of ours that this ladder shows."""
    request = order.request
    if request.instrument != view.instrument or (view.venue and view.venue not in request.venues):
        return False
    if order.is_parent and not (order.is_synthetic and order.expects_children):
        return False
    has_price = request.price is not None or request.stop is not None
    return has_price and order.state.is_open and not request.is_immediate
