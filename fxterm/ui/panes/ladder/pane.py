"""The ladder pane."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple, Self

from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import short
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import LADDER, MAX_LADDERS, LayoutHint, Region, ladder_id
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.ladder.axis import draw_axis
from fxterm.ui.panes.ladder.buttons import button_label
from fxterm.ui.panes.ladder.by_amount import ByAmount
from fxterm.ui.panes.ladder.depth import draw_depth
from fxterm.ui.panes.ladder.dragging import Dragging
from fxterm.ui.panes.ladder.model import LadderModel
from fxterm.ui.panes.ladder.orders import LadderOrders
from fxterm.ui.panes.ladder.position_line import position_line
from fxterm.ui.panes.ladder.snapshot import LadderRows, LadderSnapshot, what_is_missing
from fxterm.ui.panes.ladder.toolbar import Tool, toolbar
from fxterm.ui.panes.pane import TITLE_BAR, Pane, PaneGroup
from fxterm.ui.safety.intent import at_market
from fxterm.ui.saved_state import DepthBy, LadderView
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_TICKS_TO_A_ROW = (1, 2, 5, 10, 20, 50, 100)
_LADDER_STEPS = {"left": -1, "right": 1}
_CURSOR_STEPS = {"up": 1, "down": -1, "pageup": 10, "pagedown": -10}
_FIRST_ROW = 1  # of the prices, under the position
_BUTTON_ROWS = 3
_CORNER_WIDTH = 10


class _Frame(NamedTuple):
    """The rows that one frame showed. A click goes by them, since the book may have moved since."""

    instrument: Instrument
    rows: LadderRows


def _on_its_orders(key: Key) -> Key:
    return key._replace(run=lambda ladder: key.run(ladder.orders))


class Ladder(Pane):
    """The pane that shows one instrument's prices and our orders in it, with the keys that deal."""

    name = LADDER
    title = "Ladder"
    layout_hint = LayoutHint(Region.LADDERS, width=36)
    group = PaneGroup("ladder", "f3", "ladder")
    summary = "Ladder; again for the next one"
    about = (
        "Up and down move the cursor, which holds a price; left and right choose a ladder; 1 to 9 set the amount. "
        "With the cursor on the other side's price, b or s deals at that price or better; elsewhere it places a limit "
        "order. Marks: band (bands do not add up), ind (indicative), own (our order), aon (all or none), min (has a "
        "minimum or an increment), date (another value date), ×3 (three quotes at one price), ◇ (a synthetic "
        "order). ! on a button is a limit that would deal at once. By amount, up and down choose the amount. With "
        "the mouse, click a price for the cursor, and drag an order to move it."
    )
    redraw = Redraw.EVERY_FRAME

    def __init__(self, state: ScreenState, runner: Runner, index: int) -> None:
        super().__init__(state, runner)
        self.id = ladder_id(index)
        self._index = index
        self._model = LadderModel(state, index)
        self.orders = LadderOrders(state, runner, self._model)
        self._dragging = Dragging(self._model, self.orders)
        self._by_amount = ByAmount(self, self._model.books_at_key)
        self._is_stale = False

    @classmethod
    def instances(cls, state: ScreenState, runner: Runner) -> Sequence[Self]:
        return [cls(state, runner, index) for index in range(MAX_LADDERS)]

    @property
    def is_open(self) -> bool:
        return self._index < len(self.state.saved.ladders)

    @property
    def in_focus(self) -> bool:
        return self.state.focus == LADDER and self.state.active == self._index

    def take_focus(self) -> None:
        self.state.go_to_ladder(self._index)

    @property
    def view(self) -> LadderView:
        return self._model.view

    def catch_up(self) -> None:
        self._model.catch_up()
        price = self.state.wanted_price
        if price is not None and self.in_focus:
            self.state.wanted_price = None
            self._model.put_cursor_on(price)

    def heading(self) -> Row:
        view = self.view
        heading = [(str(view.instrument or self.title), "" if self.in_focus else "strong bold")]
        if len(self.api.config.venues) > 1:
            start = rows.width_of(heading) + 2
            heading.append((f" {view.venue or 'all venues'}", "dim"))
            self.on_click(TITLE_BAR, start, rows.width_of(heading) + 1, self.next_venue)
        return heading

    def corner(self) -> Row:
        if self._model.cursor_state.moving_order:
            return [(f"moving #{self._model.cursor_state.moving_order.id}", "warning bold")]
        if self._is_stale:
            return [(" NOT LIVE ", "warning bold reverse")]
        if self.state.arming.armed and self._index == self.state.active:
            return [(" ARMED ", "warning bold reverse")]
        if self.view.axis:
            return [(f"axis ×{self.view.group}", "dim")]
        return [(f"by {self.view.depth_by}", "dim")]

    def draw(self, width: int, height: int) -> list[Row]:
        try:
            books = self._model.books_to_draw()
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "dim")
        snapshot = self._model.snapshot(books)
        self._is_stale = bool(books) and snapshot.is_stale
        notes = what_is_missing(books, width)
        room = height - _FIRST_ROW - len(notes) - _BUTTON_ROWS
        drawing = self._prices(snapshot, books, width, room)
        places = LadderRows([], drawing.targets, drawing.orders)  # the history would keep seconds of text alive
        self._dragging.drawing = places
        self.state.display_history.draw_frame(self.id, _Frame(snapshot.instrument, places))
        self.on_click(TITLE_BAR, width - _CORNER_WIDTH, width, self.group_more if self.view.axis else self.next_depth)
        sell = self._label(Side.SELL, books, snapshot.pip, width // 2)
        buy = self._label(Side.BUY, books, snapshot.pip, width // 2)
        return [
            self._position(width),
            *rows.filled(drawing.lines[:room], room),
            *notes,
            *self.kept(self._toolbars, self.api.config.ui.amounts, self._model.amount, width, height - _BUTTON_ROWS),
            self.side_buttons(height - 1, width, (sell, self.orders.sell), (buy, self.orders.buy)),
        ]

    def _prices(self, snapshot: LadderSnapshot, books: Sequence[Book], width: int, room: int) -> LadderRows:
        if self.view.axis:
            step = self._model.step
            return draw_axis(snapshot, width, room, self._model.cursor_state.axis_centre(books, step, room), step)
        if self.view.lists_amounts:
            return LadderRows(self._by_amount.draw(snapshot, books, width, room, _FIRST_ROW))
        return draw_depth(snapshot, width, room)

    def _position(self, width: int) -> Row:
        pair = self._model.instrument.pair
        ccy = self.state.pnl_currency
        self.on_click(0, 0, width, self.orders.flatten)
        if self.api.health.status().is_journal_damaged:
            return [(" position not known", "warning")]
        return position_line(self.api.portfolio.holding(pair, ccy), pair, ccy, width)

    def _toolbars(self, presets: Sequence[Decimal], chosen: Decimal, width: int, y: int) -> list[Row]:
        amounts = []
        for amount in presets:
            look = "accent bold underline" if amount == chosen else "dim"
            amounts.append(Tool(short(amount), partial(self._by_amount.choose, amount), look))
        views = [Tool("Axis", self.toggle_axis, "dim"), Tool("Centre", self.recentre, "dim")]
        joins = [
            Tool("Join bid", self.orders.join_bid, Side.BUY),
            Tool("Join offer", self.orders.join_offer, Side.SELL),
        ]
        return [
            toolbar(self, y, width, amounts, [*views, Tool("Cancel", self.orders.cancel)]),
            toolbar(self, y + 1, width, joins, [Tool("Stop", self.orders.place_stop), Tool("Pull", self.orders.pull)]),
        ]

    def _label(self, side: Side, books: Sequence[Book], pip: Decimal, width: int) -> Row:
        """The label of a side's button, which says what its key would deal at this moment."""
        try:
            intent = self._model.cursor_state.intent(self.state, side, books, self.view.venue)
        except Refusal:
            nothing = at_market(self.api, self._model.instrument, side, self._model.amount, books=())
            why = "needs venue" if self._model.cursor_state.places_limit(side) else "no price"
            return button_label(nothing, pip, width, why)
        return button_label(intent, pip, width)

    def press(self, key: str, char: str) -> bool:
        if key in _LADDER_STEPS:
            self.state.go_to_ladder((self._index + _LADDER_STEPS[key]) % len(self.state.saved.ladders))
        elif key in _CURSOR_STEPS:
            self._move_cursor(_CURSOR_STEPS[key])
        elif key == "escape" and (self._model.cursor_state.cursor or self._model.cursor_state.moving_order):
            self.recentre()
        else:
            return False
        return True

    def _move_cursor(self, steps: int) -> None:
        if self.view.lists_amounts:
            self._by_amount.step(steps)
            return
        for _ in range(abs(steps)):
            self._model.move_cursor(1 if steps > 0 else -1)

    def click_at(self, screen_x: int, screen_y: int) -> None:
        self._dragging.let_go()
        super().click_at(screen_x, screen_y)

    def clicked(self, x: int, y: int) -> None:
        assert self.area is not None
        seen = self.state.display_history.frame_at(self.state.keystroke, self.id, _Frame)
        if seen and seen.instrument == self.view.instrument:
            self._dragging.press(seen.rows, y - _FIRST_ROW, is_left=x < self.area.width // 2)

    def drag_to(self, screen_x: int, screen_y: int) -> None:
        self._dragging.move(self._row_under(screen_x, screen_y))

    def drop_at(self, screen_x: int, screen_y: int) -> None:
        self._dragging.release(self._row_under(screen_x, screen_y))

    def _row_under(self, screen_x: int, screen_y: int) -> int | None:
        if self.area and self.area.contains(screen_x, screen_y):
            return self.in_body(screen_x, screen_y)[1] - _FIRST_ROW
        return None

    def ask_price(self) -> None:
        self.state.open_line("at ")

    def toggle_arming(self) -> None:
        self.runner.run("disarm" if self.state.arming.armed else "arm")

    def next_venue(self) -> None:
        """Show the next venue. After the last venue come all of them together."""
        view = self.view
        venues = dict.fromkeys(book.venue for book in self.api.market.books(self._model.instrument))
        following = dict(zip(("", *venues), venues, strict=False))
        view.venue = following.get(view.venue, "")
        self._model.cursor_state.cursor = None

    def toggle_axis(self) -> None:
        self.view.axis = not self.view.axis

    def next_depth(self) -> None:
        view = self.view
        if not view.axis:
            kinds = list(DepthBy)
            view.depth_by = kinds[(kinds.index(view.depth_by) + 1) % len(kinds)]
        view.axis = False

    def group_more(self) -> None:
        view = self.view
        if view.axis:
            view.group = next((ticks for ticks in _TICKS_TO_A_ROW if ticks > view.group), 1)
        view.axis = True

    def recentre(self) -> None:
        self._model.cursor_state.reset()

    def open_another(self) -> None:
        ladders = self.state.saved.ladders
        if len(ladders) >= MAX_LADDERS:
            raise Refusal(f"{MAX_LADDERS} ladders are open, which is the limit.")
        shown = {view.instrument for view in ladders}
        not_shown = (instrument for instrument in self.api.market.watched() if instrument not in shown)
        ladders.append(LadderView(next(not_shown, self.view.instrument)))
        self.state.go_to_ladder(len(ladders) - 1)

    def close(self) -> None:
        ladders = self.state.saved.ladders
        if len(ladders) == 1:
            raise Refusal("The last ladder stays open.")
        del ladders[self._index]
        self.state.arming.ladder_closed()
        self.state.go_to_ladder(max(0, self._index - 1))

    keys = (
        *map(_on_its_orders, LadderOrders.keys),
        Key("price", "i", "price", "Type a price for the cursor", ask_price, gives_way=True),
        Key("arm", "a", "arm", "Arm or disarm one-key dealing", toggle_arming),
        Key("venue", "v", "venue", "Show the next venue, or all of them", next_venue),
        Key("depth", "d", "depth", "Show the depth by LP, by price or by amount", next_depth, gives_way=True),
        Key("axis", "t", "axis", "Switch between depth and a fixed price axis", toggle_axis),
        Key("group", "g", None, "Group more ticks into each row of the axis", group_more),
        Key("centre", "c", None, "Recentre, and drop the cursor", recentre),
        Key("add", "n", None, "Open another ladder", open_another),
        Key("close", "w", None, "Close this ladder", close),
    )
